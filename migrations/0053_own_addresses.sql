-- A member's address is tied to its organization by its member. Checking that twice took a fortieth of an import.
ALTER TABLE addresses
    DROP CONSTRAINT addresses_organization_id_fkey,
    ADD COLUMN own_organization_id uuid
        GENERATED ALWAYS AS (CASE WHEN member_id IS NULL THEN organization_id END) STORED
        REFERENCES organizations ON DELETE CASCADE;
CREATE INDEX addresses_of_organizations ON addresses (own_organization_id) WHERE own_organization_id IS NOT NULL;
