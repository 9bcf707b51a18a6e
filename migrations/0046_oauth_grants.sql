-- These are sign-ins to applications. The plain word is wanted for what is granted on a resource.
ALTER TABLE grants RENAME TO oauth_grants;

ALTER INDEX grants_application_id_idx RENAME TO oauth_grants_application_id_idx;
ALTER INDEX grants_session_id_idx RENAME TO oauth_grants_session_id_idx;
ALTER INDEX grants_organization_id_member_id_idx RENAME TO oauth_grants_organization_id_member_id_idx;

-- Not by a list, since Postgres 18 also names each NOT NULL. A key's index is renamed with it.
DO $$
DECLARE
    old_name text;
BEGIN
    FOR old_name IN SELECT conname FROM pg_constraint WHERE conrelid = 'oauth_grants'::regclass LOOP
        EXECUTE format('ALTER TABLE oauth_grants RENAME CONSTRAINT %I TO %I', old_name, 'oauth_' || old_name);
    END LOOP;
END $$;
