-- An organization's own sign-in: the domains that it has proved, and its OpenID Connect provider.

CREATE FUNCTION domain_of(address text) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN split_part(mailbox(address), '@', 2);

CREATE TABLE domains (
    organization_id uuid NOT NULL REFERENCES organizations ON DELETE CASCADE,
    id uuid NOT NULL,
    -- As domain_of() spells it.
    name text NOT NULL,
    challenge text NOT NULL,
    verified_at timestamptz,
    is_vouched_for boolean NOT NULL DEFAULT false,
    PRIMARY KEY (organization_id, id),
    CONSTRAINT domains_claimed_once UNIQUE (organization_id, name)
);
CREATE UNIQUE INDEX domains_verified_once ON domains (name) WHERE verified_at IS NOT NULL;

-- One that has not been tried yet waits beside the one in use, so that a typing mistake shuts nobody out.
CREATE TABLE sso_connections (
    organization_id uuid NOT NULL REFERENCES organizations ON DELETE CASCADE,
    id uuid PRIMARY KEY,
    issuer text NOT NULL,
    client_id text NOT NULL,
    secret_sealed bytea,
    tried_at timestamptz,
    last_failure text
);
CREATE UNIQUE INDEX sso_connections_one_of_each ON sso_connections (organization_id, (tried_at IS NULL));

ALTER TABLE organizations ADD COLUMN require_single_sign_on boolean NOT NULL DEFAULT false;

-- With a row here, a first sign-in makes a member. Deleting the role ends that.
CREATE TABLE sso_newcomer_roles (
    organization_id uuid PRIMARY KEY,
    role_id uuid NOT NULL,
    FOREIGN KEY (organization_id, role_id) REFERENCES roles ON DELETE CASCADE
);

-- Apart from `identities`, which open a whole account.
CREATE TABLE sso_identities (
    organization_id uuid NOT NULL REFERENCES organizations ON DELETE CASCADE,
    subject text NOT NULL,
    user_id uuid NOT NULL REFERENCES users ON DELETE CASCADE,
    PRIMARY KEY (organization_id, subject),
    CONSTRAINT sso_identities_one_each UNIQUE (user_id, organization_id)
);

-- That an organization's provider has spoken for a session's person.
CREATE TABLE sso_proofs (
    session_id uuid NOT NULL REFERENCES sessions ON DELETE CASCADE,
    organization_id uuid NOT NULL,
    user_id uuid NOT NULL,
    domain_id uuid NOT NULL,
    expires_at timestamptz NOT NULL,
    PRIMARY KEY (session_id, organization_id),
    CONSTRAINT sso_proofs_domain_exists FOREIGN KEY (organization_id, domain_id) REFERENCES domains ON DELETE CASCADE,
    CONSTRAINT sso_proofs_identity_exists FOREIGN KEY (organization_id, user_id)
        REFERENCES sso_identities (organization_id, user_id) ON DELETE CASCADE
);
CREATE INDEX ON sso_proofs (organization_id, domain_id);
CREATE INDEX ON sso_proofs (user_id);

-- A session that has only such a proof opens that organization alone, and ends with the proof.
ALTER TABLE sessions ADD COLUMN sso_organization_id uuid REFERENCES organizations ON DELETE CASCADE;
CREATE INDEX ON sessions (sso_organization_id) WHERE sso_organization_id IS NOT NULL;

CREATE FUNCTION end_session_with_proof() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    DELETE FROM sessions WHERE id = OLD.session_id AND sso_organization_id = OLD.organization_id;
    RETURN NULL;
END $$;
CREATE TRIGGER end_session AFTER DELETE ON sso_proofs FOR EACH ROW EXECUTE FUNCTION end_session_with_proof();

-- The domains whose addresses lead to a provider.
CREATE VIEW sso_domains AS
SELECT d.organization_id, d.id, d.name
FROM domains d
JOIN sso_connections c ON c.organization_id = d.organization_id AND c.tried_at IS NOT NULL
JOIN organizations o ON o.id = d.organization_id AND o.deleted_at IS NULL
WHERE d.verified_at IS NOT NULL;

CREATE FUNCTION has_single_sign_on(organization uuid, address text) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN EXISTS (SELECT FROM sso_domains WHERE organization_id = organization AND name = domain_of(address));
END $$;

CREATE FUNCTION has_own_sign_in(account uuid) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN EXISTS (SELECT FROM users WHERE id = account AND (password_hash IS NOT NULL OR external_id IS NOT NULL))
        OR EXISTS (SELECT FROM identities WHERE user_id = account);
END $$;

-- Where single sign-on is required. Both of a member's addresses count, and so does having come that way before:
-- changing an address makes nobody a guest. A portal link's person has signed in at the application.
CREATE FUNCTION lacks_single_sign_on(organization uuid, member uuid, session uuid) RETURNS boolean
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

-- As before, with its last column added.
CREATE OR REPLACE VIEW member_access AS
SELECT m.organization_id, m.id AS member_id, m.user_id, m.full_name, m.status, m.allowed_networks, o.preset,
       o.owner_role_id = ANY (own.roles) AS is_owner,
       m.status = 'active' AND o.deleted_at IS NULL
           AND (m.access_starts_at IS NULL OR m.access_starts_at <= statement_timestamp())
           AND (m.access_ends_at IS NULL OR m.access_ends_at > statement_timestamp()) AS has_access,
       o.require_second_factor AND NOT has_second_factor(m.user_id) AS lacks_second_factor,
       CASE WHEN o.owner_role_id = ANY (own.roles) THEN catalogue_of(o.preset) ELSE (
           SELECT CASE WHEN EXISTS (SELECT FROM member_overrides v WHERE v.organization_id = m.organization_id AND v.member_id = m.id OFFSET 0)
                       THEN overridden(m.organization_id, m.id, coalesce(array_agg(g.permission), '{}'))
                       ELSE coalesce(array_agg(g.permission), '{}') END
           FROM permissions_roles g
           WHERE g.organization_id = m.organization_id AND g.role_id = ANY (
               CASE WHEN EXISTS (SELECT FROM groups_members p WHERE p.organization_id = m.organization_id AND p.member_id = m.id OFFSET 0)
                    THEN own.roles || carried_roles(m.organization_id, m.id) ELSE own.roles END)
       ) END AS permissions,
       o.require_single_sign_on
FROM members m
JOIN organizations o ON o.id = m.organization_id
CROSS JOIN LATERAL (
    SELECT ARRAY(SELECT role_id FROM current_assignments a WHERE a.organization_id = m.organization_id AND a.member_id = m.id) AS roles OFFSET 0
) own;

CREATE OR REPLACE VIEW credentials AS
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
JOIN grants g ON g.id = t.grant_id
JOIN sessions s ON s.id = g.session_id
WHERE t.expires_at > statement_timestamp() AND s.expires_at > statement_timestamp();
