-- Everyone shares the chain of accounts and the platform, so nobody waits for it. A change leaves its entries here, in
-- its own transaction, and whoever finds the chain free appends all that are waiting.
CREATE TABLE audit_backlog (
    serial bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    at timestamptz NOT NULL DEFAULT clock_timestamp(),
    entries jsonb NOT NULL
);
INSERT INTO audit_chains VALUES ('00000000-0000-0000-0000-000000000000', 0, '') ON CONFLICT DO NOTHING;

-- Up to which position that chain's account events have been dropped, and a sealed proof of what was kept.
CREATE TABLE audit_trims (
    id uuid PRIMARY KEY CHECK (id = '00000000-0000-0000-0000-000000000000'),
    through bigint NOT NULL,
    sealed bytea NOT NULL
);

CREATE FUNCTION entry_may_go(organization uuid, action text, place bigint) RETURNS boolean LANGUAGE sql
RETURN CASE WHEN organization = '00000000-0000-0000-0000-000000000000'
    THEN action LIKE 'account.%' AND EXISTS (SELECT FROM audit_trims WHERE through >= place)
    ELSE NOT organization_exists(organization) END;

CREATE OR REPLACE TRIGGER no_delete BEFORE DELETE ON audit_entries
FOR EACH ROW WHEN (NOT entry_may_go(OLD.organization_id, OLD.action, OLD.position))
EXECUTE FUNCTION refuse('audit_entries_are_permanent');
