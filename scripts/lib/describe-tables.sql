-- The text of migrations/schema/tables.sql. It is read from the catalogue, since pg_dump's output changes with its
-- version, and scatters each table over the file.
WITH ours AS (
    SELECT oid, relname, relkind
    FROM pg_class
    WHERE relnamespace = current_schema()::regnamespace AND relname <> '_sqlx_migrations'
), columns AS (
    SELECT attrelid AS owner, attnum, concat_ws(' ',
        attname,
        replace(format_type(atttypid, atttypmod), 'timestamp with time zone', 'timestamptz'),
        CASE WHEN attcollation <> typcollation THEN 'COLLATE ' || attcollation::regcollation END,
        CASE WHEN attnotnull THEN 'NOT NULL' END,
        'GENERATED ' || CASE attidentity WHEN 'a' THEN 'ALWAYS' WHEN 'd' THEN 'BY DEFAULT' END || ' AS IDENTITY',
        format(
            CASE WHEN attgenerated <> '' THEN 'GENERATED ALWAYS AS (%s) STORED' WHEN atthasdef THEN 'DEFAULT %s' END,
            replace(pg_get_expr(adbin, adrelid, true), E'\n', '\n')
        )
    ) AS line
    FROM pg_attribute
    JOIN pg_type t ON t.oid = atttypid
    LEFT JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum
    WHERE attrelid IN (SELECT oid FROM ours) AND attnum > 0 AND NOT attisdropped
), constraints AS (
    -- Not triggers, which have their own files, nor each NOT NULL, which Postgres 18 lists here too.
    SELECT conrelid AS owner, conname, strpos('puxfc', contype::text) AS rank,
           format('CONSTRAINT %s%s%s', conname, CASE WHEN length(conname || definition) > 103
               THEN E'\n        ' ELSE ' ' END, definition) AS line
    FROM pg_constraint, pg_get_constraintdef(oid, true) definition
    WHERE contype NOT IN ('t', 'n')
), indexes AS (
    SELECT indrelid AS owner, relname,
           CASE WHEN length(definition) > 119 THEN replace(definition, ' ON ', E'\n    ON ') ELSE definition END AS line
    FROM pg_index
    JOIN ours ON oid = indexrelid,
    replace(pg_get_indexdef(indexrelid, 0, true), ' USING btree', '') definition
    WHERE NOT EXISTS (SELECT FROM pg_constraint WHERE conindid = indexrelid AND conrelid = indrelid AND contype <> 'f')
), statements AS (
    SELECT relname, concat(
        format(CASE relkind WHEN 'c' THEN 'CREATE TYPE %s AS (' ELSE 'CREATE TABLE %s (' END, relname),
        (SELECT string_agg(E'\n    ' || line, ',' ORDER BY attnum) FROM columns WHERE owner = oid),
        (SELECT string_agg(E',\n    ' || line, '' ORDER BY rank, conname) FROM constraints WHERE owner = oid),
        E'\n);\n',
        (SELECT string_agg(line || E';\n', '' ORDER BY i.relname) FROM indexes i WHERE owner = oid)
    ) AS statement
    FROM ours
    WHERE relkind IN ('r', 'p', 'c')
    UNION ALL
    SELECT relname, format(E'CREATE SEQUENCE %s;\n', relname)
    FROM ours
    WHERE relkind = 'S' AND NOT EXISTS (
        SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = ours.oid AND deptype = 'i'
    )
)
SELECT E'-- The tables as the numbered migrations leave them. For reading: scripts/prepare-queries writes it, and\n'
    || E'-- nothing runs it. The reason for a column is in the migration that added it.\n\n'
    || rtrim(string_agg(statement, E'\n' ORDER BY relname), E'\n')
FROM statements
