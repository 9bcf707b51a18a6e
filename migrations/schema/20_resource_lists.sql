-- Which resources may someone use, and who may use a resource? These functions only find candidates. Each is then
-- judged by the rule in 11_grants.sql. All are STABLE, so that a page is read at one moment.

-- Those of a type that stand at or beneath `tops`, or null if finding them takes more than `most` steps. The walk
-- passes only through types that can hold the wanted one.
CREATE OR REPLACE FUNCTION resources_beneath(
    organization uuid, tops uuid[], wanted text, only_inheriting boolean, most integer
) RETURNS uuid[] LANGUAGE plpgsql STABLE SET plan_cache_mode = force_generic_plan SET enable_seqscan = off AS $$
DECLARE
    types text[] := ARRAY(
        WITH RECURSIVE above (name) AS (
            SELECT wanted
            UNION
            SELECT unnest(possible_parents) FROM declared_types JOIN above USING (name)
            WHERE organization_id = organization
        )
        TABLE above);
BEGIN
    RETURN (
        WITH RECURSIVE tree (key, type) AS (
            SELECT top, (SELECT type FROM resources WHERE organization_id = organization AND key = top)
            FROM unnest(tops) top
            UNION
            SELECT child.* FROM tree, LATERAL (
                SELECT key, type FROM resources
                WHERE parent_key = tree.key AND organization_id = organization AND type = ANY (types)
                  AND (inherits OR NOT only_inheriting)
                OFFSET 0
            ) child
        )
        SELECT CASE WHEN coalesce(count(*) <= most, true)
            THEN coalesce(array_agg(key) FILTER (WHERE type = wanted), '{}') END
        FROM (TABLE tree LIMIT most + 1) walked);
END $$;

-- The same, from the grants that give a member any of `asked`. With no `most`, it goes on to the end.
CREATE OR REPLACE FUNCTION granted_resources(organization uuid, member uuid, asked text[], wanted text, most integer)
RETURNS uuid[] LANGUAGE plpgsql STABLE SET plan_cache_mode = force_generic_plan SET enable_seqscan = off AS $$
DECLARE
    tops uuid[] := ARRAY(
        SELECT g.resource_key
        FROM unnest(grantees_of(organization, member)) own (grantee),
            (
                SELECT DISTINCT role_id FROM permissions_roles p
                WHERE organization_id = organization AND permission = ANY (asked) AND NOT EXISTS (
                    SELECT FROM member_overrides v
                    WHERE v.organization_id = organization AND v.member_id = member AND v.permission = p.permission
                      AND NOT v.allowed
                    OFFSET 0)
            ) giving,
            LATERAL (
                SELECT resource_key FROM grantees_grants
                WHERE organization_id = organization AND grantee = own.grantee AND role_id = giving.role_id OFFSET 0
            ) g
        LIMIT most + 1);
BEGIN
    RETURN CASE WHEN coalesce(cardinality(tops) <= most, true)
        THEN resources_beneath(organization, tops, wanted, true, most) END;
END $$;

-- The first `most` resources after the key `after` on which a member holds `asked`. `is_all` is whether they hold it
-- across the organization.
--
-- Someone who sees few is served by walking down from their grants. Someone who sees many is served by going through
-- the type in order, since keys are random and every few of them are a hit. Nobody knows beforehand which it is, so the
-- two take turns with growing budgets.
CREATE OR REPLACE FUNCTION allowed_resources(
    organization uuid, member uuid, asked text, wanted text, under uuid, after uuid, most integer,
    OUT is_all boolean, OUT keys uuid[]
) LANGUAGE plpgsql STABLE SET plan_cache_mode = force_generic_plan SET enable_seqscan = off AS $$
DECLARE
    is_guest boolean;
    steps integer := 4 * most + 100;
    rows integer := 3 * most;
    reached uuid[];
    candidates uuid[];
BEGIN
    keys := '{}';
    SELECT asked = ANY (a.permissions), a.is_guest INTO is_all, is_guest
    FROM member_access a
    WHERE a.organization_id = organization AND a.member_id = member AND a.blocked_by IS NULL;
    IF NOT FOUND THEN
        is_all := false;
        RETURN;
    END IF;
    LOOP
        reached := coalesce(
            CASE WHEN NOT is_all THEN granted_resources(organization, member, ARRAY[asked], wanted, steps) END,
            CASE WHEN under IS NOT NULL THEN resources_beneath(organization, ARRAY[under], wanted, false, steps) END);
        IF reached IS NOT NULL THEN
            candidates := ARRAY(SELECT key FROM unnest(reached) key WHERE key > after ORDER BY key);
        ELSE
            candidates := ARRAY(
                SELECT key FROM resources
                WHERE type = wanted AND organization_id = organization AND key > after ORDER BY type, key LIMIT rows);
        END IF;
        keys := keys || ARRAY(
            SELECT one FROM unnest(candidates) one
            WHERE (is_all OR EXISTS (SELECT FROM granted(organization, member, is_guest, ARRAY[asked], one)))
              AND (under IS NULL OR EXISTS (
                  SELECT FROM lineage(organization, one, false) line WHERE line.key = under AND line.steps > 0))
            LIMIT most - cardinality(keys));
        EXIT WHEN reached IS NOT NULL OR cardinality(keys) = most OR cardinality(candidates) < rows;
        after := candidates[rows];
        steps := least(4 * steps, 100000000);
        rows := least(2 * rows, 100000);
    END LOOP;
END $$;

-- The first `most` members after the id `after` who hold `asked` on a resource. Each role, group and grant that could
-- give it offers its next few members, so a page costs the same in a team of any size.
CREATE OR REPLACE FUNCTION allowed_members(organization uuid, asked text, resource uuid, after uuid, most integer)
RETURNS uuid[] LANGUAGE plpgsql STABLE SET plan_cache_mode = force_generic_plan SET enable_seqscan = off AS $$
DECLARE
    giving uuid[] := ARRAY(
        SELECT role_id FROM permissions_roles WHERE organization_id = organization AND permission = asked
        UNION ALL
        SELECT owner_role_id FROM organizations WHERE id = organization);
    line uuid[] := ARRAY(SELECT key FROM lineage(organization, resource, true));
    -- A null among them stands for everyone.
    groups uuid[] := ARRAY(
        SELECT group_id FROM groups_roles WHERE organization_id = organization AND role_id = ANY (giving)
        UNION
        SELECT group_id FROM unnest(line) place, LATERAL (
            SELECT * FROM current_grants WHERE resource_key = place AND member_id IS NULL OFFSET 0
        ) shared
        WHERE role_id = ANY (giving));
    rows integer := most + most / 4;
    candidates uuid[];
    allowed uuid[] := '{}';
BEGIN
    LOOP
        candidates := ARRAY(
            SELECT member_id FROM unnest(giving) role, LATERAL (
                SELECT member_id FROM members_roles
                WHERE role_id = role AND organization_id = organization AND member_id > after ORDER BY 1 LIMIT rows
            ) holders
            UNION
            SELECT member_id FROM unnest(groups) one, LATERAL (
                SELECT member_id FROM groups_members
                WHERE group_id = one AND organization_id = organization AND member_id > after ORDER BY 1 LIMIT rows
            ) inside
            UNION
            SELECT member_id FROM unnest(line) place, LATERAL (
                SELECT DISTINCT member_id FROM grants
                WHERE resource_key = place AND member_id > after AND (role_id = ANY (giving)) IS TRUE
                ORDER BY 1 LIMIT rows
            ) named
            UNION (
                SELECT member_id FROM member_overrides v
                WHERE organization_id = organization AND member_id > after AND permission = asked AND v.allowed
                ORDER BY 1 LIMIT rows
            ) UNION (
                SELECT id FROM members
                WHERE organization_id = organization AND id > after AND (status = 'active' AND NOT is_guest) IS TRUE
                  AND array_position(groups, NULL) IS NOT NULL
                ORDER BY 1 LIMIT rows
            )
            ORDER BY 1 LIMIT rows);
        allowed := allowed || ARRAY(
            SELECT one FROM unnest(candidates) one
            WHERE (SELECT * FROM holds_on(organization, one, ARRAY[asked], resource))
            LIMIT most - cardinality(allowed));
        EXIT WHEN cardinality(allowed) = most OR cardinality(candidates) < rows;
        after := candidates[rows];
        rows := least(2 * rows, 5000);
    END LOOP;
    RETURN allowed;
END $$;
