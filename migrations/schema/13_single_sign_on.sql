-- An organization's own sign-in provider.

-- The domains whose addresses lead to a provider.
CREATE OR REPLACE VIEW sso_domains WITH (security_invoker = true) AS
SELECT d.organization_id, d.id, d.name
FROM domains d
JOIN sso_connections c ON c.organization_id = d.organization_id AND c.tried_at IS NOT NULL
JOIN organizations o ON o.id = d.organization_id AND o.deleted_at IS NULL
WHERE d.verified_at IS NOT NULL;

CREATE OR REPLACE FUNCTION has_single_sign_on(organization uuid, address text) RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN EXISTS (SELECT FROM sso_domains WHERE organization_id = organization AND name = domain_of(address));
END $$;

-- Where single sign-on is required. Both of a member's addresses count, and so does having come that way before:
-- changing an address makes nobody a guest. A portal link's person has signed in at the application. This is about one
-- session, and not about the member, so it is no part of why_blocked().
CREATE OR REPLACE FUNCTION lacks_single_sign_on(organization uuid, member uuid, session uuid) RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN EXISTS (SELECT FROM sessions WHERE id = session AND portal_key_id IS NULL)
        AND NOT EXISTS (
            SELECT FROM sso_proofs
            WHERE session_id = session AND organization_id = organization AND expires_at > statement_timestamp())
        AND EXISTS (
            SELECT FROM members m JOIN users u ON u.id = m.user_id
            WHERE m.organization_id = organization AND m.id = member AND (
                has_single_sign_on(organization, m.email) OR has_single_sign_on(organization, u.email)
                OR EXISTS (SELECT FROM sso_identities WHERE user_id = u.id AND organization_id = organization)));
END $$;

-- A session that has only a provider's proof opens that organization alone, and ends with the proof.
CREATE OR REPLACE FUNCTION end_session_with_proof() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    DELETE FROM sessions WHERE id = OLD.session_id AND sso_organization_id = OLD.organization_id;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER end_session AFTER DELETE ON sso_proofs FOR EACH ROW EXECUTE FUNCTION end_session_with_proof();

-- A provider's link ends with the membership. Its proofs, and so its sessions, go by their foreign keys.
CREATE OR REPLACE FUNCTION end_provider_link() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    WITH ended AS (
        DELETE FROM sso_identities WHERE organization_id = OLD.organization_id AND user_id = OLD.user_id RETURNING *
    )
    INSERT INTO former_sso_identities (organization_id, subject, user_id, domain_id)
    SELECT organization_id, subject, user_id, domain_id FROM ended WHERE NOT has_own_sign_in(user_id)
    ON CONFLICT (organization_id, subject) DO UPDATE SET user_id = excluded.user_id, domain_id = excluded.domain_id;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER end_provider_link AFTER UPDATE OF status, user_id ON members
FOR EACH ROW WHEN (
    OLD.user_id IS NOT NULL AND OLD.status <> 'removed'
    AND (NEW.status = 'removed' OR NEW.user_id IS DISTINCT FROM OLD.user_id)
)
EXECUTE FUNCTION end_provider_link();

-- Whoever controlled the provider may have set it up, and would otherwise keep the account's own person out.
CREATE OR REPLACE FUNCTION end_second_factor_with_link() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    DELETE FROM recovery_codes WHERE user_id = OLD.user_id;
    UPDATE users SET totp_sealed = NULL, totp_enabled_at = NULL WHERE id = OLD.user_id;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER end_second_factor AFTER DELETE ON sso_identities
FOR EACH ROW WHEN (OLD.made_second_factor) EXECUTE FUNCTION end_second_factor_with_link();
