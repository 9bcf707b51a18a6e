-- One chain per organization. Changes to accounts and to the platform form one more, under the
-- nil UUID, which is why these tables have no foreign key to organizations.
CREATE TABLE audit_chains (
    organization_id uuid PRIMARY KEY,
    length bigint NOT NULL,
    head bytea NOT NULL
);

CREATE TABLE audit_entries (
    organization_id uuid NOT NULL,
    position bigint NOT NULL,
    id uuid NOT NULL,
    action text NOT NULL,
    -- Names are copied, so that entries outlive their subjects.
    actor_type text NOT NULL,
    actor_id uuid,
    actor_name text NOT NULL,
    target_type text NOT NULL,
    target_id uuid,
    target_name text NOT NULL,
    -- json, not jsonb: the hash covers the exact text.
    before json,
    after json,
    at timestamptz NOT NULL,
    ip_address text,
    user_agent text,
    hash bytea NOT NULL,
    PRIMARY KEY (organization_id, position)
);
CREATE INDEX ON audit_entries (organization_id, actor_id, position);
CREATE INDEX ON audit_entries (organization_id, target_id, position);

-- Entries are never updated, nor deleted while their organization exists.
CREATE TRIGGER no_update BEFORE UPDATE OR TRUNCATE ON audit_entries
EXECUTE FUNCTION refuse('audit_entries_are_permanent');
CREATE TRIGGER no_delete BEFORE DELETE ON audit_entries
FOR EACH ROW WHEN (OLD.organization_id = '00000000-0000-0000-0000-000000000000' OR organization_exists(OLD.organization_id))
EXECUTE FUNCTION refuse('audit_entries_are_permanent');
