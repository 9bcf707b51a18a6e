-- Who is calling.

-- Every secret that opens something now. This is the first view to be replaced, as it is the first that a request
-- reads: in that order the two never wait for each other.
CREATE OR REPLACE VIEW credentials WITH (security_invoker = true) AS
SELECT token_hash, id, 'session' AS kind, NULL AS scope, user_id,
       coalesce(portal_organization_id, sso_organization_id) AS organization_id,
       NULL::text[] AS permissions, NULL::text AS key_name, NULL::uuid AS member_id, NULL::text AS ip_address
FROM sessions WHERE expires_at > statement_timestamp() AND NOT awaits_second_factor
UNION ALL
SELECT token_hash, id, 'token', NULL, user_id, organization_id, permissions, NULL, NULL, NULL
FROM member_tokens WHERE expires_at IS NULL OR expires_at > statement_timestamp()
UNION ALL
SELECT token_hash, id, 'key', scope, NULL, NULL, NULL, name, NULL, NULL FROM platform_keys
UNION ALL
-- A null organization would stand for any, so a sign-in without one gets the nil id.
SELECT t.token_hash, s.id, 'application', NULL, s.user_id,
       coalesce(g.organization_id, '00000000-0000-0000-0000-000000000000'), NULL, NULL, g.member_id, g.ip_address
FROM access_tokens t
JOIN oauth_grants g ON g.id = t.grant_id
JOIN sessions s ON s.id = g.session_id
WHERE t.expires_at > statement_timestamp() AND s.expires_at > statement_timestamp();

-- When its person last showed who they are: here, or to the provider that began it. Null if that did not say.
CREATE OR REPLACE FUNCTION last_proved_at(session sessions) RETURNS timestamptz LANGUAGE sql IMMUTABLE
RETURN CASE WHEN NOT (session).lacks_auth_time THEN coalesce((session).authenticated_at, (session).created_at) END;

CREATE OR REPLACE FUNCTION queue_logout_notice() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO logout_notices (application_id, user_id, session_id)
    SELECT id, OLD.user_id, OLD.session_id FROM applications
    WHERE id = OLD.application_id AND backchannel_logout_uri IS NOT NULL FOR KEY SHARE;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER queue_logout_notice AFTER DELETE ON application_sessions
FOR EACH ROW EXECUTE FUNCTION queue_logout_notice();

CREATE OR REPLACE FUNCTION has_second_factor(account uuid) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN EXISTS (SELECT FROM users WHERE id = account AND totp_enabled_at IS NOT NULL);
END $$;

-- The application's id for an account, whether it vouches for it or has moved it in.
CREATE OR REPLACE FUNCTION external_id_of(account uuid) RETURNS text LANGUAGE plpgsql STABLE STRICT AS $$
BEGIN
    RETURN (SELECT coalesce(external_id, imported_id) FROM users WHERE id = account);
END $$;

-- The other way round. An account that the application has no id for goes by its own.
CREATE OR REPLACE FUNCTION account_known_as(external text) RETURNS uuid LANGUAGE plpgsql STABLE STRICT
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off AS $$
DECLARE
    account uuid := (SELECT id FROM users WHERE coalesce(external_id, imported_id) = external);
BEGIN
    IF account IS NULL AND external ~ '^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$' THEN
        RETURN (SELECT id FROM users WHERE id = external::uuid AND external_id_of(id) IS NULL);
    END IF;
    RETURN account;
END $$;

-- Whether the account can be opened without any organization's provider.
CREATE OR REPLACE FUNCTION has_own_sign_in(account uuid) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN EXISTS (SELECT FROM users WHERE id = account AND (password_hash IS NOT NULL OR external_id IS NOT NULL))
        OR EXISTS (SELECT FROM identities WHERE user_id = account);
END $$;

-- It has no sign-in of its own, and is nobody's member, so nothing can open it. One that was moved in without a
-- password waits for its person to set one.
CREATE OR REPLACE FUNCTION is_abandoned(account uuid) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN NOT has_own_sign_in(account) AND external_id_of(account) IS NULL
        AND NOT EXISTS (SELECT FROM members WHERE user_id = account AND status <> 'removed')
        AND NOT EXISTS (SELECT FROM global_roles_users WHERE user_id = account);
END $$;

CREATE OR REPLACE FUNCTION has_accepted_to_join(account uuid, external text) RETURNS boolean LANGUAGE sql
RETURN EXISTS (SELECT FROM join_links WHERE user_id = account AND external_id = external AND is_accepted);

-- An account that a person made becomes an application's only by their own act. One goes the other way only by an
-- import, which keeps its id, and that is for good.
CREATE OR REPLACE TRIGGER vouched_from_the_start BEFORE UPDATE OF external_id, imported_id ON users
FOR EACH ROW WHEN (
    (OLD.external_id, OLD.imported_id) IS DISTINCT FROM (NEW.external_id, NEW.imported_id) AND CASE
        WHEN OLD.imported_id IS NOT NULL THEN true
        WHEN OLD.external_id IS NOT NULL THEN NEW.imported_id IS DISTINCT FROM OLD.external_id
        ELSE NOT has_accepted_to_join(NEW.id, NEW.external_id)
    END
)
EXECUTE FUNCTION refuse('users_vouching_is_fixed');

-- By whichever way its person first signs in, an imported account is theirs from then on.
CREATE OR REPLACE FUNCTION hand_to_person() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    UPDATE users SET awaits_person = false WHERE id = NEW.user_id AND awaits_person;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER hand_to_person AFTER INSERT OR UPDATE OF awaits_second_factor ON sessions
FOR EACH ROW WHEN (NOT NEW.awaits_second_factor) EXECUTE FUNCTION hand_to_person();

CREATE OR REPLACE FUNCTION remember_deleted_import() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO deleted_imports VALUES (sha256(convert_to(coalesce(OLD.imported_id, OLD.external_id), 'UTF8')))
    ON CONFLICT DO NOTHING;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER remember_deleted_import AFTER DELETE ON users
FOR EACH ROW WHEN (coalesce(OLD.imported_id, OLD.external_id) IS NOT NULL) EXECUTE FUNCTION remember_deleted_import();

CREATE OR REPLACE FUNCTION remember_revoked_key() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO ended_secrets VALUES (OLD.token_hash) ON CONFLICT DO NOTHING;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER remember_revoked_key AFTER DELETE ON platform_keys
FOR EACH ROW EXECUTE FUNCTION remember_revoked_key();

CREATE OR REPLACE FUNCTION remember_ended_secrets() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO ended_secrets
    SELECT unnest(ARRAY[OLD.secret_hash, OLD.previous_secret_hash])
    EXCEPT SELECT unnest(ARRAY[NEW.secret_hash, NEW.previous_secret_hash, NULL])
    ON CONFLICT DO NOTHING;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER remember_ended_secrets AFTER DELETE OR UPDATE ON applications
FOR EACH ROW EXECUTE FUNCTION remember_ended_secrets();

-- Every spelling that reaches one account shares one counter.
CREATE OR REPLACE FUNCTION throttle_key(parts text[]) RETURNS bytea LANGUAGE sql STABLE
RETURN (SELECT sha256(convert_to(string_agg(mailbox(part), E'\n'), 'UTF8')) FROM unnest(parts) part);
