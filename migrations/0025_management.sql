-- What an application's backend manages, with a key of the scope "manage".
ALTER TABLE platform_keys
    DROP CONSTRAINT platform_keys_scope_check,
    ADD CONSTRAINT platform_keys_scope_check CHECK (scope IN ('check', 'billing', 'manage'));

-- An account with an external id is one that the application vouches for. No person can make one theirs by a password,
-- and no account that a person made can become one.
ALTER TABLE users
    ADD COLUMN external_id text CONSTRAINT users_external_id_unique UNIQUE,
    ADD CONSTRAINT users_vouched_without_password CHECK (external_id IS NULL OR password_hash IS NULL);
CREATE TRIGGER vouched_from_the_start BEFORE UPDATE OF external_id ON users
FOR EACH ROW WHEN (OLD.external_id IS DISTINCT FROM NEW.external_id) EXECUTE FUNCTION refuse('users_vouching_is_fixed');

ALTER TABLE organizations ADD COLUMN external_id text;
CREATE UNIQUE INDEX organizations_external_id_unique ON organizations (external_id) WHERE deleted_at IS NULL;

-- A portal link, and then its session, open one organization, and end with the key that asked for them.
CREATE TABLE portal_links (
    token_hash bytea PRIMARY KEY,
    key_id uuid NOT NULL REFERENCES platform_keys ON DELETE CASCADE,
    user_id uuid NOT NULL REFERENCES users ON DELETE CASCADE,
    organization_id uuid NOT NULL REFERENCES organizations ON DELETE CASCADE,
    return_url text,
    expires_at timestamptz NOT NULL
);
CREATE INDEX ON portal_links (user_id);

ALTER TABLE sessions
    ADD COLUMN portal_key_id uuid REFERENCES platform_keys ON DELETE CASCADE,
    ADD COLUMN portal_organization_id uuid REFERENCES organizations ON DELETE CASCADE,
    ADD COLUMN portal_return_url text;
CREATE INDEX ON sessions (portal_key_id) WHERE portal_key_id IS NOT NULL;
CREATE INDEX ON sessions (portal_organization_id) WHERE portal_organization_id IS NOT NULL;

CREATE OR REPLACE VIEW credentials AS
SELECT token_hash, id, 'session' AS kind, NULL AS scope, user_id, portal_organization_id AS organization_id,
       NULL::text[] AS permissions, NULL::text AS key_name
FROM sessions WHERE expires_at > statement_timestamp() AND NOT awaits_second_factor
UNION ALL
SELECT token_hash, id, 'token', NULL, user_id, organization_id, permissions, NULL
FROM member_tokens WHERE expires_at IS NULL OR expires_at > statement_timestamp()
UNION ALL
SELECT token_hash, id, 'key', scope, NULL, NULL, NULL, name FROM platform_keys;

-- What such a key holds in an organization. Null where there is none, or a deleted one.
CREATE FUNCTION managed_catalogue(organization uuid) RETURNS text[] LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (SELECT catalogue_of(preset) FROM organizations WHERE id = organization AND deleted_at IS NULL);
END $$;

-- An invitation that a key sent has no sending member. Its sender_token_id is the key, and it lasts while that does.
ALTER TABLE invitations ALTER COLUMN sender_id DROP NOT NULL;

CREATE OR REPLACE FUNCTION sender_can_grant(invitation invitations) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF invitation.sender_id IS NULL THEN
        RETURN EXISTS (SELECT FROM platform_keys WHERE id = invitation.sender_token_id AND scope = 'manage');
    END IF;
    RETURN EXISTS (
        SELECT FROM member_access sender, member_access invitee,
            LATERAL (
                SELECT ARRAY(
                    SELECT permission FROM unnest(sender.permissions) permission
                    WHERE coalesce(permission = ANY (invitation.sender_token_permissions), true)
                ) AS permissions
            ) usable
        WHERE sender.organization_id = invitation.organization_id AND sender.member_id = invitation.sender_id
          AND invitee.organization_id = invitation.organization_id AND invitee.member_id = invitation.member_id
          AND sender.has_access
          AND usable.permissions @> invitee.permissions AND usable.permissions && ARRAY['editMembers', 'inviteMembers']
          AND (invitation.sender_token_permissions IS NULL OR sending_token_lives(invitation)));
END $$;
