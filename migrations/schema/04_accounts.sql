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

CREATE OR REPLACE FUNCTION has_second_factor(account uuid) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN EXISTS (SELECT FROM users WHERE id = account AND totp_enabled_at IS NOT NULL);
END $$;

-- Whether the account can be opened without any organization's provider.
CREATE OR REPLACE FUNCTION has_own_sign_in(account uuid) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN EXISTS (SELECT FROM users WHERE id = account AND (password_hash IS NOT NULL OR external_id IS NOT NULL))
        OR EXISTS (SELECT FROM identities WHERE user_id = account);
END $$;

-- It has no sign-in of its own, and is nobody's member, so nothing can open it.
CREATE OR REPLACE FUNCTION is_abandoned(account uuid) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN NOT has_own_sign_in(account)
        AND NOT EXISTS (SELECT FROM members WHERE user_id = account AND status <> 'removed')
        AND NOT EXISTS (SELECT FROM global_roles_users WHERE user_id = account);
END $$;

CREATE OR REPLACE FUNCTION has_accepted_to_join(account uuid, external text) RETURNS boolean LANGUAGE sql
RETURN EXISTS (SELECT FROM join_links WHERE user_id = account AND external_id = external AND is_accepted);

-- An account that a person made becomes an application's only by their own act, and none goes the other way.
CREATE OR REPLACE TRIGGER vouched_from_the_start BEFORE UPDATE OF external_id ON users
FOR EACH ROW WHEN (
    OLD.external_id IS DISTINCT FROM NEW.external_id
    AND (OLD.external_id IS NOT NULL OR NOT has_accepted_to_join(NEW.id, NEW.external_id))
)
EXECUTE FUNCTION refuse('users_vouching_is_fixed');

-- Every spelling that reaches one account shares one counter.
CREATE OR REPLACE FUNCTION throttle_key(parts text[]) RETURNS bytea LANGUAGE sql STABLE
RETURN (SELECT sha256(convert_to(string_agg(mailbox(part), E'\n'), 'UTF8')) FROM unnest(parts) part);
