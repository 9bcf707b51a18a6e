-- Limits on members that hold against concurrent requests and against hand-written SQL. Each check first writes one
-- shared row, so rivals queue behind it, or fail to serialize, at any isolation level.

-- No addition takes an organization past its member limit. Triggers keep the counts, so that seats and totals cost the
-- same at any size.

CREATE OR REPLACE VIEW seats WITH (security_invoker = true) AS
SELECT l.organization_id, l.plan, coalesce(l.member_limit, p.member_limit) AS seat_limit,
       c.listed + c.pending + c.active + c.suspended AS used
FROM member_limits l
JOIN plans p ON p.name = l.plan
JOIN member_counts c USING (organization_id);

CREATE OR REPLACE FUNCTION start_member_counts() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO member_counts (organization_id) VALUES (NEW.id);
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER start_member_counts AFTER INSERT ON organizations
FOR EACH ROW EXECUTE FUNCTION start_member_counts();

CREATE OR REPLACE FUNCTION count_members() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    moves member_move[] := '{}';
    delta record;
    seat record;
BEGIN
    IF TG_OP <> 'DELETE' THEN
        moves := ARRAY(SELECT (organization_id, status, count(*))::member_move
                       FROM arrived GROUP BY organization_id, status);
    END IF;
    IF TG_OP <> 'INSERT' THEN
        moves := moves || ARRAY(SELECT (organization_id, status, -count(*))::member_move
                                FROM departed GROUP BY organization_id, status);
    END IF;
    FOR delta IN
        SELECT organization_id,
               coalesce(sum(step) FILTER (WHERE status = 'listed'), 0) AS listed,
               coalesce(sum(step) FILTER (WHERE status = 'pending'), 0) AS pending,
               coalesce(sum(step) FILTER (WHERE status = 'active'), 0) AS active,
               coalesce(sum(step) FILTER (WHERE status = 'suspended'), 0) AS suspended,
               coalesce(sum(step) FILTER (WHERE status <> 'removed'), 0) AS seats
        FROM unnest(moves) GROUP BY organization_id ORDER BY organization_id
    LOOP
        CONTINUE WHEN (delta.listed, delta.pending, delta.active, delta.suspended) = (0, 0, 0, 0);
        UPDATE member_counts c
        SET listed = c.listed + delta.listed, pending = c.pending + delta.pending,
            active = c.active + delta.active, suspended = c.suspended + delta.suspended
        WHERE c.organization_id = delta.organization_id;
        SELECT * INTO seat FROM seats s WHERE s.organization_id = delta.organization_id;
        IF delta.seats > 0 AND seat.used > seat.seat_limit THEN
            RAISE check_violation USING CONSTRAINT = 'members_within_seat_limit',
                MESSAGE = 'the organization has no free seat',
                DETAIL = format('%s/%s', seat.used - delta.seats, seat.seat_limit);
        END IF;
    END LOOP;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER count_inserted AFTER INSERT ON members
REFERENCING NEW TABLE AS arrived FOR EACH STATEMENT EXECUTE FUNCTION count_members();
CREATE OR REPLACE TRIGGER count_updated AFTER UPDATE ON members
REFERENCING OLD TABLE AS departed NEW TABLE AS arrived FOR EACH STATEMENT EXECUTE FUNCTION count_members();
CREATE OR REPLACE TRIGGER count_deleted AFTER DELETE ON members
REFERENCING OLD TABLE AS departed FOR EACH STATEMENT EXECUTE FUNCTION count_members();

CREATE OR REPLACE TRIGGER only_triggers_count BEFORE INSERT OR UPDATE OR DELETE ON member_counts
FOR EACH ROW WHEN (pg_trigger_depth() = 0) EXECUTE FUNCTION refuse('member_counts_are_derived');
CREATE OR REPLACE TRIGGER no_truncate BEFORE TRUNCATE ON member_counts
EXECUTE FUNCTION refuse('member_counts_are_derived');

-- A live organization always has an active owner with an account and no end date. Checked at commit, so that one
-- transaction can hand ownership over.

CREATE OR REPLACE VIEW lasting_owners WITH (security_invoker = true) AS
SELECT m.organization_id, m.id AS member_id, m.user_id, m.allowed_networks
FROM organizations o
JOIN members_roles a ON a.organization_id = o.id AND a.role_id = o.owner_role_id
JOIN members m ON m.organization_id = a.organization_id AND m.id = a.member_id
WHERE a.expires_at IS NULL AND m.status = 'active' AND m.access_ends_at IS NULL
  AND (m.access_starts_at IS NULL OR m.access_starts_at <= clock_timestamp());

CREATE OR REPLACE FUNCTION keep_an_owner() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    organization uuid;
BEGIN
    IF TG_TABLE_NAME = 'organizations' THEN
        organization := NEW.id;
    ELSE
        organization := OLD.organization_id;
    END IF;
    IF TG_TABLE_NAME = 'members_roles' THEN
        IF NOT EXISTS (SELECT FROM organizations WHERE id = organization AND owner_role_id = OLD.role_id) THEN
            RETURN NULL;
        END IF;
    END IF;
    UPDATE member_counts SET active = active WHERE organization_id = organization;
    IF EXISTS (SELECT FROM organizations WHERE id = organization AND deleted_at IS NULL)
        AND NOT EXISTS (SELECT FROM lasting_owners WHERE organization_id = organization) THEN
        RAISE check_violation USING CONSTRAINT = 'organizations_keep_an_owner',
            MESSAGE = 'the organization would be left without an owner';
    END IF;
    RETURN NULL;
END $$;

-- Postgres cannot replace a constraint trigger.
DROP TRIGGER IF EXISTS keep_an_owner ON organizations;
CREATE CONSTRAINT TRIGGER keep_an_owner AFTER INSERT OR UPDATE OF deleted_at ON organizations
INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION keep_an_owner();
DROP TRIGGER IF EXISTS keep_an_owner ON members;
CREATE CONSTRAINT TRIGGER keep_an_owner AFTER UPDATE OF status, access_starts_at, access_ends_at ON members
INITIALLY DEFERRED FOR EACH ROW WHEN (OLD.status = 'active') EXECUTE FUNCTION keep_an_owner();
DROP TRIGGER IF EXISTS keep_an_owner ON members_roles;
CREATE CONSTRAINT TRIGGER keep_an_owner AFTER UPDATE OR DELETE ON members_roles
INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION keep_an_owner();
CREATE OR REPLACE TRIGGER no_truncate BEFORE TRUNCATE ON members_roles
EXECUTE FUNCTION refuse('organizations_keep_an_owner');

-- No user gets past 20 memberships. Those in a deleted organization count again when it is restored.

CREATE OR REPLACE VIEW memberships WITH (security_invoker = true) AS
SELECT m.user_id, m.organization_id, m.id AS member_id
FROM members m JOIN organizations o ON o.id = m.organization_id
WHERE m.user_id IS NOT NULL AND m.status <> 'removed' AND o.deleted_at IS NULL;

CREATE OR REPLACE FUNCTION limit_memberships() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    accounts uuid[];
    account uuid;
BEGIN
    IF TG_TABLE_NAME = 'members' THEN
        accounts := ARRAY[NEW.user_id];
    ELSE
        accounts := ARRAY(SELECT user_id FROM memberships WHERE organization_id = NEW.id ORDER BY user_id);
    END IF;
    FOREACH account IN ARRAY accounts LOOP
        UPDATE users SET created_at = created_at WHERE id = account;
        IF (SELECT count(*) FROM memberships WHERE user_id = account) > 20 THEN
            RAISE check_violation USING CONSTRAINT = 'users_within_membership_limit',
                MESSAGE = 'the user already has 20 memberships';
        END IF;
    END LOOP;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER limit_new_memberships AFTER INSERT ON members
FOR EACH ROW WHEN (NEW.user_id IS NOT NULL AND NEW.status <> 'removed') EXECUTE FUNCTION limit_memberships();
CREATE OR REPLACE TRIGGER limit_changed_memberships AFTER UPDATE ON members
FOR EACH ROW WHEN (NEW.user_id IS NOT NULL AND NEW.status <> 'removed' AND (
    OLD.status = 'removed' OR OLD.user_id IS DISTINCT FROM NEW.user_id OR OLD.organization_id <> NEW.organization_id))
EXECUTE FUNCTION limit_memberships();
CREATE OR REPLACE TRIGGER limit_restored_memberships AFTER UPDATE OF deleted_at ON organizations
FOR EACH ROW WHEN (OLD.deleted_at IS NOT NULL AND NEW.deleted_at IS NULL) EXECUTE FUNCTION limit_memberships();

-- A stored phrase's arguments, with another name as `person` at any depth. The old names are the keys of an object.
-- Within a JSON string every quote is escaped, so the text that is sought can only be a key and its whole value.
CREATE OR REPLACE FUNCTION with_person_replaced(arguments jsonb, old_names jsonb, new_name text) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT AS $$
DECLARE
    name jsonb;
BEGIN
    FOR name IN SELECT jsonb_path_query(arguments, 'strict $.**.person', silent => true) LOOP
        IF old_names ? (name #>> '{}') THEN
            arguments := replace(arguments::text, '"person": ' || name::text, '"person": ' || to_jsonb(new_name)::text);
        END IF;
    END LOOP;
    RETURN arguments;
END $$;
