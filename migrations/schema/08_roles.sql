-- Roles: the fixed one, the shared ones, those that end, and how many hold each or are in a group.

CREATE OR REPLACE TRIGGER owner_role_is_fixed BEFORE UPDATE OR DELETE ON roles
FOR EACH ROW WHEN (OLD.kind = 'owner' AND organization_exists(OLD.organization_id))
EXECUTE FUNCTION refuse('roles_owner_is_fixed');
CREATE OR REPLACE TRIGGER owner_role_is_fixed BEFORE UPDATE OF owner_role_id ON organizations
EXECUTE FUNCTION refuse('roles_owner_is_fixed');

-- Every role that can be adopted. The platform's belong to no organization.
CREATE OR REPLACE VIEW shared_roles WITH (security_invoker = true) AS
SELECT r.id, r.organization_id, r.name, r.description,
       ARRAY(
           SELECT permission FROM permissions_roles p WHERE p.organization_id = r.organization_id AND p.role_id = r.id
       ) AS permissions
FROM roles r JOIN organizations o ON o.id = r.organization_id
WHERE r.is_shared AND o.deleted_at IS NULL
UNION ALL
SELECT id, NULL, name, description, permissions FROM platform_roles;

-- A row links to another organization's role only while that role is shared.
CREATE OR REPLACE FUNCTION role_is_shared(role uuid) RETURNS boolean LANGUAGE sql
RETURN EXISTS (SELECT FROM roles WHERE id = role AND is_shared);
CREATE OR REPLACE TRIGGER adopt_only_shared BEFORE INSERT OR UPDATE OF source_role_id ON roles
FOR EACH ROW WHEN (NEW.source_role_id IS NOT NULL AND NOT role_is_shared(NEW.source_role_id))
EXECUTE FUNCTION refuse('roles_adopt_only_shared');

-- A member's version is the stored one plus the number of their roles that have ended, so the clock moves it as a write
-- would. When an ended role's row goes or is used again, the stored version takes over its step.
CREATE OR REPLACE FUNCTION count_ended_role() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    UPDATE members SET version = version + 1
    WHERE organization_id = OLD.organization_id AND id = OLD.member_id AND organization_exists(OLD.organization_id);
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER count_ended_role AFTER UPDATE OR DELETE ON members_roles
FOR EACH ROW WHEN (OLD.expires_at <= statement_timestamp()) EXECUTE FUNCTION count_ended_role();

-- role_counts counts rows, so roles that have ended too.
CREATE OR REPLACE FUNCTION count_assignments() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP <> 'INSERT' THEN
        UPDATE role_counts c SET assignments = c.assignments - gone.count
        FROM (SELECT organization_id, role_id, count(*) FROM departed GROUP BY 1, 2) gone
        WHERE (c.organization_id, c.role_id) = (gone.organization_id, gone.role_id);
    END IF;
    IF TG_OP <> 'DELETE' THEN
        INSERT INTO role_counts AS c SELECT organization_id, role_id, count(*) FROM arrived GROUP BY 1, 2
        ON CONFLICT (organization_id, role_id) DO UPDATE SET assignments = c.assignments + excluded.assignments;
    END IF;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER count_inserted AFTER INSERT ON members_roles
REFERENCING NEW TABLE AS arrived FOR EACH STATEMENT EXECUTE FUNCTION count_assignments();
CREATE OR REPLACE TRIGGER count_updated AFTER UPDATE ON members_roles
REFERENCING OLD TABLE AS departed NEW TABLE AS arrived FOR EACH STATEMENT EXECUTE FUNCTION count_assignments();
CREATE OR REPLACE TRIGGER count_deleted AFTER DELETE ON members_roles
REFERENCING OLD TABLE AS departed FOR EACH STATEMENT EXECUTE FUNCTION count_assignments();
CREATE OR REPLACE TRIGGER only_triggers_count BEFORE INSERT OR UPDATE OR DELETE ON role_counts
FOR EACH ROW WHEN (pg_trigger_depth() = 0) EXECUTE FUNCTION refuse('counts_are_derived');

-- The clock's part is counted at each statement, so this is never stale. With the role in WHERE, Postgres would go
-- through all its holders, and not through the few that have ended.
CREATE OR REPLACE VIEW role_sizes WITH (security_invoker = true) AS
SELECT organization_id, role_id, assignments - (
           SELECT count(*) FILTER (WHERE a.role_id = c.role_id) FROM members_roles a
           WHERE a.organization_id = c.organization_id AND a.expires_at <= statement_timestamp()
       ) AS holders
FROM role_counts c;

CREATE OR REPLACE FUNCTION count_group_members() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP <> 'INSERT' THEN
        UPDATE group_counts c SET members = c.members - gone.count
        FROM (SELECT organization_id, group_id, count(*) FROM departed GROUP BY 1, 2) gone
        WHERE (c.organization_id, c.group_id) = (gone.organization_id, gone.group_id);
    END IF;
    IF TG_OP <> 'DELETE' THEN
        INSERT INTO group_counts AS c SELECT organization_id, group_id, count(*) FROM arrived GROUP BY 1, 2
        ON CONFLICT (organization_id, group_id) DO UPDATE SET members = c.members + excluded.members;
    END IF;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER count_inserted AFTER INSERT ON groups_members
REFERENCING NEW TABLE AS arrived FOR EACH STATEMENT EXECUTE FUNCTION count_group_members();
CREATE OR REPLACE TRIGGER count_updated AFTER UPDATE ON groups_members
REFERENCING OLD TABLE AS departed NEW TABLE AS arrived FOR EACH STATEMENT EXECUTE FUNCTION count_group_members();
CREATE OR REPLACE TRIGGER count_deleted AFTER DELETE ON groups_members
REFERENCING OLD TABLE AS departed FOR EACH STATEMENT EXECUTE FUNCTION count_group_members();
CREATE OR REPLACE TRIGGER only_triggers_count BEFORE INSERT OR UPDATE OR DELETE ON group_counts
FOR EACH ROW WHEN (pg_trigger_depth() = 0) EXECUTE FUNCTION refuse('counts_are_derived');
