-- Trees of resources. A resource stores only its parent, and everything else is found by walking.
--
-- OFFSET 0 keeps each step of a walk a look-up by index, whatever the statistics say.

-- The organization's types, each with the permissions that count on it: its own, and their lesser ones.
CREATE OR REPLACE VIEW declared_types WITH (security_invoker = true) AS
SELECT o.id AS organization_id, t.name, t.title, t.position, t.parents, t.possible_parents, t.permissions,
       t.shared_with,
       t.permissions || ARRAY(
           SELECT own FROM presets_permissions p
           WHERE p.preset = t.preset AND p.edition = t.edition
             AND p.permission = ANY (t.permissions) AND own <> ALL (t.permissions)
       ) AS counting
FROM organizations o JOIN resource_types t USING (preset, edition);

-- A resource and those above it, nearest first. With `only_inherited`, as far as their grants reach it. The walk ends
-- one step past the deepest tree that there may be, so that a circle cannot hold it.
CREATE OR REPLACE FUNCTION lineage(organization uuid, start uuid, only_inherited boolean)
RETURNS TABLE (key uuid, steps integer) LANGUAGE sql STABLE AS $$
    WITH RECURSIVE line (key, steps) AS (
        SELECT start, 0 WHERE start IS NOT NULL
        UNION ALL
        SELECT above.parent_key, steps + 1
        FROM line, LATERAL (
            SELECT parent_key, inherits FROM resources r WHERE r.organization_id = organization AND r.key = line.key
            OFFSET 0
        ) above
        WHERE steps < 16 AND above.parent_key IS NOT NULL AND (above.inherits OR NOT only_inherited)
    )
    TABLE line
$$;

-- Resources and all that is beneath them, each with the one of `tops` that it was reached from.
CREATE OR REPLACE FUNCTION subtrees(organization uuid, tops uuid[])
RETURNS TABLE (top uuid, key uuid, steps integer) LANGUAGE sql STABLE AS $$
    WITH RECURSIVE tree (top, key, steps) AS (
        SELECT top, top, 0 FROM unnest(tops) top
        UNION ALL
        SELECT top, child.key, steps + 1
        FROM tree, LATERAL (
            SELECT key FROM resources WHERE parent_key = tree.key AND organization_id = organization OFFSET 0
        ) child
        WHERE steps < 16
    )
    TABLE tree
$$;

-- A parent is of a fitting type, no resource is above itself, and no tree is deeper than 16.
CREATE OR REPLACE FUNCTION check_placing(organization uuid, placed uuid[], may_have_children boolean) RETURNS void
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan SET enable_seqscan = off AS $$
DECLARE
    fault record;
BEGIN
    -- Rivals queue behind this row, or fail to serialize, so what follows reads the latest state.
    UPDATE member_counts SET active = active WHERE organization_id = organization;

    SELECT r.type, r.id, verdict.rule INTO fault
    FROM unnest(placed) one (key),
        LATERAL (SELECT * FROM resources WHERE organization_id = organization AND key = one.key OFFSET 0) r,
        LATERAL (
            SELECT count(*) AS level, bool_or(steps > 0 AND key = one.key) AS is_circle
            FROM lineage(organization, one.key, false)
        ) line,
        LATERAL (
            SELECT CASE
                WHEN line.is_circle THEN 'resources_form_no_circle'
                WHEN NOT EXISTS (
                    SELECT FROM declared_types t
                    WHERE t.organization_id = organization AND t.name = r.type COLLATE "default" AND (
                        SELECT type FROM resources WHERE organization_id = organization AND key = r.parent_key
                    ) = ANY (t.possible_parents)
                    OFFSET 0
                ) THEN 'resources_parent_fits'
                WHEN line.level > 16 THEN 'resources_within_depth'
                WHEN may_have_children AND EXISTS (
                    SELECT FROM subtrees(organization, ARRAY[one.key]) WHERE line.level + steps > 16
                ) THEN 'resources_within_depth'
            END AS rule
            OFFSET 0
        ) verdict
    WHERE verdict.rule IS NOT NULL
    -- What hangs beneath a circle also looks too deep.
    ORDER BY verdict.rule
    LIMIT 1;
    IF FOUND THEN
        RAISE check_violation USING CONSTRAINT = fault.rule, MESSAGE = format('refused: %s', fault.rule),
            DETAIL = format('%s/%s', fault.type, fault.id);
    END IF;
END $$;

CREATE OR REPLACE FUNCTION follow_resources() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP = 'INSERT' THEN
        PERFORM check_placing(organization_id, array_agg(key), false)
        FROM arrived WHERE parent_key IS NOT NULL GROUP BY organization_id;
        INSERT INTO resource_counts AS c SELECT organization_id, type, count(*) FROM arrived GROUP BY 1, 2
        ON CONFLICT (organization_id, type) DO UPDATE SET resources = c.resources + excluded.resources;
    ELSIF TG_OP = 'UPDATE' THEN
        PERFORM check_placing(organization_id, array_agg(key), true)
        FROM (
            SELECT organization_id, key, parent_key FROM arrived WHERE parent_key IS NOT NULL
            EXCEPT
            SELECT organization_id, key, parent_key FROM departed
        ) moved
        GROUP BY organization_id;
    ELSE
        UPDATE resource_counts c SET resources = c.resources - gone.count
        FROM (SELECT organization_id, type, count(*) FROM departed GROUP BY 1, 2) gone
        WHERE (c.organization_id, c.type) = (gone.organization_id, gone.type)
          AND organization_exists(c.organization_id);
    END IF;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER follow_inserted AFTER INSERT ON resources
REFERENCING NEW TABLE AS arrived FOR EACH STATEMENT EXECUTE FUNCTION follow_resources();
CREATE OR REPLACE TRIGGER follow_updated AFTER UPDATE ON resources
REFERENCING OLD TABLE AS departed NEW TABLE AS arrived FOR EACH STATEMENT EXECUTE FUNCTION follow_resources();
CREATE OR REPLACE TRIGGER follow_deleted AFTER DELETE ON resources
REFERENCING OLD TABLE AS departed FOR EACH STATEMENT EXECUTE FUNCTION follow_resources();
CREATE OR REPLACE TRIGGER identity_is_fixed BEFORE UPDATE OF organization_id, key, type, id ON resources
EXECUTE FUNCTION refuse('resources_identity_is_fixed');
CREATE OR REPLACE TRIGGER only_triggers_count BEFORE INSERT OR UPDATE OR DELETE ON resource_counts
FOR EACH ROW WHEN (pg_trigger_depth() = 0) EXECUTE FUNCTION refuse('counts_are_derived');

-- No grant gives Owner. The totals follow the rows, so they count a grant that has ended until its row is dropped.
CREATE OR REPLACE FUNCTION grant_digest(resource uuid, role uuid, grantee uuid, ends_at timestamptz) RETURNS bigint
LANGUAGE sql STABLE
RETURN hashtextextended(concat(resource, role, grantee, extract(epoch FROM ends_at)), 0);

CREATE OR REPLACE FUNCTION follow_grants() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP <> 'INSERT' THEN
        INSERT INTO grant_totals AS t
        SELECT organization_id, grantee, -count(*), bit_xor(grant_digest(resource_key, role_id, grantee, ends_at))
        FROM departed, coalesce(member_id, group_id, organization_id) grantee
        GROUP BY 1, 2
        HAVING organization_exists(organization_id)
        ON CONFLICT (organization_id, grantee) DO UPDATE
        SET grants = t.grants + excluded.grants, digest = t.digest # excluded.digest;
    END IF;
    IF TG_OP <> 'DELETE' THEN
        IF EXISTS (
            SELECT FROM (SELECT DISTINCT role_id FROM arrived) given
            WHERE (SELECT kind FROM roles WHERE id = given.role_id) = 'owner'
        ) THEN
            RAISE check_violation USING CONSTRAINT = 'grants_never_give_owner', MESSAGE = 'no grant gives Owner';
        END IF;
        INSERT INTO grant_totals AS t
        SELECT organization_id, grantee, count(*), bit_xor(grant_digest(resource_key, role_id, grantee, ends_at))
        FROM arrived, coalesce(member_id, group_id, organization_id) grantee
        GROUP BY 1, 2
        ON CONFLICT (organization_id, grantee) DO UPDATE
        SET grants = t.grants + excluded.grants, digest = t.digest # excluded.digest;
    END IF;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER follow_inserted AFTER INSERT ON grants
REFERENCING NEW TABLE AS arrived FOR EACH STATEMENT EXECUTE FUNCTION follow_grants();
CREATE OR REPLACE TRIGGER follow_updated AFTER UPDATE ON grants
REFERENCING OLD TABLE AS departed NEW TABLE AS arrived FOR EACH STATEMENT EXECUTE FUNCTION follow_grants();
CREATE OR REPLACE TRIGGER follow_deleted AFTER DELETE ON grants
REFERENCING OLD TABLE AS departed FOR EACH STATEMENT EXECUTE FUNCTION follow_grants();
CREATE OR REPLACE TRIGGER only_triggers_count BEFORE INSERT OR UPDATE OR DELETE ON grant_totals
FOR EACH ROW WHEN (pg_trigger_depth() = 0) EXECUTE FUNCTION refuse('counts_are_derived');

-- An owner is never a guest. Becoming a guest is checked at commit, so that one change can also take the role away.
CREATE OR REPLACE FUNCTION refuse_guest_owner(organization uuid) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    UPDATE member_counts SET active = active WHERE organization_id = organization;
    IF EXISTS (
        SELECT FROM current_assignments a
        WHERE a.organization_id = organization
          AND a.role_id = (SELECT owner_role_id FROM organizations WHERE id = organization)
          AND (SELECT is_guest FROM members m WHERE m.organization_id = organization AND m.id = a.member_id)
    ) THEN
        RAISE check_violation USING CONSTRAINT = 'owners_are_no_guests', MESSAGE = 'an owner would be a guest';
    END IF;
END $$;

CREATE OR REPLACE FUNCTION keep_owners_from_guests() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_TABLE_NAME = 'members' THEN
        PERFORM refuse_guest_owner(NEW.organization_id);
    ELSE
        PERFORM refuse_guest_owner(organization_id)
        FROM (SELECT DISTINCT organization_id, role_id FROM arrived OFFSET 0) given
        WHERE (SELECT kind FROM roles WHERE id = given.role_id) = 'owner';
    END IF;
    RETURN NULL;
END $$;
DROP TRIGGER IF EXISTS no_guest_owns ON members;
CREATE CONSTRAINT TRIGGER no_guest_owns AFTER UPDATE OF is_guest ON members
INITIALLY DEFERRED FOR EACH ROW WHEN (NEW.is_guest AND NOT OLD.is_guest) EXECUTE FUNCTION keep_owners_from_guests();
CREATE OR REPLACE TRIGGER no_guest_gets_it AFTER INSERT ON members_roles
REFERENCING NEW TABLE AS arrived FOR EACH STATEMENT EXECUTE FUNCTION keep_owners_from_guests();
CREATE OR REPLACE TRIGGER no_guest_keeps_it AFTER UPDATE ON members_roles
REFERENCING NEW TABLE AS arrived FOR EACH STATEMENT EXECUTE FUNCTION keep_owners_from_guests();
