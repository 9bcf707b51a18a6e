-- Names are folded and sorted by Unicode's rules, whatever the database's locale. A Postgres without ICU keeps to the
-- database's own, and Muster warns of it at start.
DO $$
BEGIN
    CREATE COLLATION unicode_rules (provider = icu, locale = 'und');
EXCEPTION WHEN feature_not_supported THEN
    EXECUTE (SELECT format('CREATE COLLATION unicode_rules (lc_collate = %L, lc_ctype = %L)', datcollate, datctype)
             FROM pg_database WHERE datname = current_database());
END $$;

-- Most text is ASCII. The functions that start with this test are simple enough for Postgres to inline.
CREATE FUNCTION is_ascii(value text) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN value COLLATE "C" !~ '[^\x01-\x7f]';
DO $$
BEGIN
    IF getdatabaseencoding() = 'UTF8' THEN
        CREATE OR REPLACE FUNCTION is_ascii(value text) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE
        RETURN octet_length(value) = length(value);
    END IF;
END $$;

-- Up and then down makes ß ss. The bytes are the final sigma and the usual one.
CREATE FUNCTION caseless(value text) RETURNS text LANGUAGE sql STABLE PARALLEL SAFE
RETURN replace(
    lower(upper(value COLLATE unicode_rules)), convert_from('\xcf82', 'UTF8'), convert_from('\xcf83', 'UTF8')
);

-- Text as searches see it: without case, accents, vowel points or differences of width. Chinese, Japanese and Korean
-- names are written with and without a space, so one between such characters goes too.
CREATE FUNCTION unicode_fold(value text) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN getdatabaseencoding() = 'UTF8'
    THEN regexp_replace(
        caseless(unaccent('unaccent'::regdictionary, normalize(
            regexp_replace(normalize(value, NFKD), '[\u0300-\u036f\u05b0-\u05bd\u064b-\u065f]', '', 'g'), NFC
        ))),
        '([\u3005-\ud7a3\U00020000-\U0003ffff]) +(?=[\u3005-\ud7a3\U00020000-\U0003ffff])', '\1', 'g'
    )
    ELSE lower(unaccent('unaccent'::regdictionary, value))
END;

CREATE OR REPLACE FUNCTION fold(value text) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN is_ascii(value) THEN lower(value COLLATE "C") ELSE unicode_fold(value) END;

-- Accents stay, for the collation to weigh: in Cyrillic they make letters of their own.
CREATE FUNCTION unicode_sort_key(value text) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN getdatabaseencoding() = 'UTF8' THEN caseless(normalize(value, NFKC)) ELSE unicode_fold(value) END;

CREATE FUNCTION sort_key(value text) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN left(CASE WHEN is_ascii(value) THEN lower(value COLLATE "C") ELSE unicode_sort_key(value) END, 200);

ALTER TABLE members
    DROP COLUMN sort_name,
    DROP COLUMN search_text,
    ADD COLUMN sort_name text COLLATE unicode_rules GENERATED ALWAYS AS (sort_key(full_name)) STORED,
    ADD COLUMN search_text text GENERATED ALWAYS AS (
        fold(full_name || E'\n' || coalesce(email::text, '') || E'\n' || coalesce(title, ''))
    ) STORED;
CREATE INDEX members_by_name ON members (organization_id, sort_name, id);
CREATE INDEX members_search ON members USING gin (search_text gin_trgm_ops);
