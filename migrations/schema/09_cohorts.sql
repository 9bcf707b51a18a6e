-- Active members with the same roles and groups form a cohort, and even a large organization has few of those. So the
-- holders of a permission are a sum over cohorts. What the clock or an override decides is not kept here: the statement
-- that reads the sum corrects it, member by member.

-- Its plans are kept, and may be made while an organization is still empty. So members are found by their own ids, and
-- never by going through their organization.
CREATE OR REPLACE FUNCTION move_to_cohorts(organization uuid, moved uuid[]) RETURNS void LANGUAGE plpgsql
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off AS $$
DECLARE
    emptied bytea[];
BEGIN
    -- Rivals queue behind this row, or fail to serialize, so what follows reads the latest state.
    UPDATE member_counts SET active = active WHERE organization_id = organization;

    WITH taken AS (
        DELETE FROM cohorts_members WHERE organization_id = organization AND member_id = ANY (moved)
        RETURNING cohort_id
    ), shrunk AS (
        UPDATE cohorts SET size = size - gone.count
        FROM (SELECT cohort_id, count(*) FROM taken GROUP BY 1) gone
        WHERE organization_id = organization AND id = gone.cohort_id
        RETURNING id, size
    )
    SELECT array_agg(id) INTO emptied FROM shrunk WHERE size = 0;
    DELETE FROM cohorts WHERE organization_id = organization AND id = ANY (emptied);

    WITH ties AS MATERIALIZED (
        SELECT m.id AS member_id,
               ARRAY(SELECT role_id FROM members_roles
                     WHERE organization_id = organization AND member_id = m.id ORDER BY 1) AS roles,
               ARRAY(SELECT group_id FROM groups_members
                     WHERE organization_id = organization AND member_id = m.id ORDER BY 1) AS groups
        FROM (SELECT organization_id, id, status FROM members WHERE id = ANY (moved) OFFSET 0) m
        WHERE m.organization_id = organization AND status = 'active'
    ), placed AS (
        SELECT *, sha256((roles, groups)::text::bytea) AS cohort_id FROM ties WHERE roles || groups <> '{}'
    ), listed AS (
        INSERT INTO cohorts_members SELECT organization, member_id, cohort_id FROM placed
    )
    INSERT INTO cohorts AS c SELECT organization, cohort_id, roles, groups, count(*) FROM placed GROUP BY 2, 3, 4
    ON CONFLICT (organization_id, id) DO UPDATE SET size = c.size + excluded.size;
END $$;

CREATE OR REPLACE FUNCTION follow_ties() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP <> 'INSERT' THEN
        PERFORM move_to_cohorts(organization_id, array_agg(member_id)) FROM departed GROUP BY organization_id;
    END IF;
    IF TG_OP <> 'DELETE' THEN
        PERFORM move_to_cohorts(organization_id, array_agg(member_id)) FROM arrived GROUP BY organization_id;
    END IF;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER follow_inserted AFTER INSERT ON members_roles
REFERENCING NEW TABLE AS arrived FOR EACH STATEMENT EXECUTE FUNCTION follow_ties();
CREATE OR REPLACE TRIGGER follow_updated AFTER UPDATE ON members_roles
REFERENCING OLD TABLE AS departed NEW TABLE AS arrived FOR EACH STATEMENT EXECUTE FUNCTION follow_ties();
CREATE OR REPLACE TRIGGER follow_deleted AFTER DELETE ON members_roles
REFERENCING OLD TABLE AS departed FOR EACH STATEMENT EXECUTE FUNCTION follow_ties();
CREATE OR REPLACE TRIGGER follow_inserted AFTER INSERT ON groups_members
REFERENCING NEW TABLE AS arrived FOR EACH STATEMENT EXECUTE FUNCTION follow_ties();
CREATE OR REPLACE TRIGGER follow_updated AFTER UPDATE ON groups_members
REFERENCING OLD TABLE AS departed NEW TABLE AS arrived FOR EACH STATEMENT EXECUTE FUNCTION follow_ties();
CREATE OR REPLACE TRIGGER follow_deleted AFTER DELETE ON groups_members
REFERENCING OLD TABLE AS departed FOR EACH STATEMENT EXECUTE FUNCTION follow_ties();

-- A member who is new, or gone, arrives or departs with their roles and groups.
CREATE OR REPLACE FUNCTION follow_status() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM move_to_cohorts(organization_id, array_agg(id))
    FROM (
        SELECT organization_id, id, status = 'active' FROM arrived
        EXCEPT
        SELECT organization_id, id, status = 'active' FROM departed
    ) changed
    GROUP BY organization_id;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER follow_updated AFTER UPDATE ON members
REFERENCING OLD TABLE AS departed NEW TABLE AS arrived FOR EACH STATEMENT EXECUTE FUNCTION follow_status();

CREATE OR REPLACE TRIGGER only_triggers_count BEFORE INSERT OR UPDATE OR DELETE ON cohorts
FOR EACH ROW WHEN (pg_trigger_depth() = 0) EXECUTE FUNCTION refuse('counts_are_derived');
CREATE OR REPLACE TRIGGER only_triggers_count BEFORE INSERT OR UPDATE OR DELETE ON cohorts_members
FOR EACH ROW WHEN (pg_trigger_depth() = 0) EXECUTE FUNCTION refuse('counts_are_derived');
