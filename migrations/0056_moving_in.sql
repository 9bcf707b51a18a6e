ALTER TABLE users
    -- The application's id for an account that signs in here. `external_id` is that of one which it vouches for.
    ADD COLUMN imported_id text,
    -- Until its person first signs in, an import may still change it.
    ADD COLUMN awaits_person boolean NOT NULL DEFAULT false,
    -- What an imported hash needs beside itself: its scheme, a salt, a pepper or a signer key.
    ADD COLUMN password_extras_sealed bytea,
    ADD COLUMN language text,
    ADD CONSTRAINT users_vouched_or_imported CHECK (external_id IS NULL OR imported_id IS NULL);
CREATE UNIQUE INDEX users_known_once ON users (coalesce(external_id, imported_id))
WHERE coalesce(external_id, imported_id) IS NOT NULL;

-- Hashes of the ids of imported or vouched accounts that have been deleted, so that an import brings none of them back.
CREATE TABLE deleted_imports (id_hash bytea PRIMARY KEY);

CREATE INDEX organizations_deleted_by_external_id ON organizations (external_id) WHERE deleted_at IS NOT NULL;
