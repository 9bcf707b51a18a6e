-- What several subjects use.

-- A trigger that only says no. Its argument is the name that the error carries, which constraints.rs maps to a reply.
CREATE OR REPLACE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE check_violation USING CONSTRAINT = TG_ARGV[0], MESSAGE = format('%s refused: %s', TG_OP, TG_ARGV[0]);
END $$;

-- False while an organization is being purged, which is when its otherwise permanent rows may go.
CREATE OR REPLACE FUNCTION organization_exists(organization uuid) RETURNS boolean LANGUAGE sql
RETURN EXISTS (SELECT FROM organizations WHERE id = organization);

-- A row's time of change moves with its version.
CREATE OR REPLACE FUNCTION note_update() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    NEW.updated_at := clock_timestamp();
    RETURN NEW;
END $$;
CREATE OR REPLACE TRIGGER note_update BEFORE UPDATE OF version ON members FOR EACH ROW EXECUTE FUNCTION note_update();
CREATE OR REPLACE TRIGGER note_update BEFORE UPDATE OF version ON roles FOR EACH ROW EXECUTE FUNCTION note_update();
CREATE OR REPLACE TRIGGER note_update BEFORE UPDATE OF version ON groups FOR EACH ROW EXECUTE FUNCTION note_update();

-- Locks organizations' rows, and returns how many exist. It gives up after a moment, so that the server can hand its
-- connection back and try again later. That also ends any deadlock between changes that span organizations.
CREATE OR REPLACE FUNCTION lock_organizations(ids uuid[]) RETURNS bigint
LANGUAGE plpgsql SET lock_timeout = '100ms' AS $$
BEGIN
    RETURN (SELECT count(*) FROM (SELECT FROM organizations WHERE id = ANY (ids) ORDER BY id FOR NO KEY UPDATE) locked);
END $$;
