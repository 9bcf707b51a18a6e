-- Applications that sign people in here, by OpenID Connect. The id is the client id.
CREATE TABLE applications (
    id uuid PRIMARY KEY,
    name text NOT NULL,
    -- Null for a public client, which has nowhere to keep a secret.
    secret_hash bytea,
    redirect_uris text[] NOT NULL,
    post_logout_redirect_uris text[] NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now()
);

-- All are published. The latest whose time has come signs.
CREATE TABLE signing_keys (
    id uuid PRIMARY KEY,
    sealed bytea NOT NULL,
    modulus bytea NOT NULL,
    exponent bytea NOT NULL,
    signs_from timestamptz NOT NULL
);

-- Sessions that followed each other in one browser share the id of the first. Null stands for a session's own id.
ALTER TABLE sessions ADD COLUMN browser_id uuid;

-- One sign-in to an application: its code, and the family of tokens that came of it. None outlives the session.
CREATE TABLE grants (
    id uuid PRIMARY KEY,
    application_id uuid NOT NULL REFERENCES applications ON DELETE CASCADE,
    session_id uuid NOT NULL REFERENCES sessions ON DELETE CASCADE,
    organization_id uuid,
    member_id uuid,
    scopes text[] NOT NULL,
    -- The person's, for allowlists: later calls come from the application's server.
    ip_address text,
    redirect_uri text NOT NULL,
    nonce text,
    code_challenge text,
    code_hash bytea NOT NULL UNIQUE,
    code_expires_at timestamptz NOT NULL,
    code_is_spent boolean NOT NULL DEFAULT false,
    FOREIGN KEY (organization_id, member_id) REFERENCES members MATCH FULL ON DELETE CASCADE
);
CREATE INDEX ON grants (application_id);
CREATE INDEX ON grants (session_id);
CREATE INDEX ON grants (organization_id, member_id);

CREATE TABLE access_tokens (
    token_hash bytea PRIMARY KEY,
    grant_id uuid NOT NULL REFERENCES grants ON DELETE CASCADE,
    expires_at timestamptz NOT NULL
);
CREATE INDEX ON access_tokens (grant_id);

-- Spent ones are kept, so that a second use is recognized.
CREATE TABLE refresh_tokens (
    token_hash bytea PRIMARY KEY,
    grant_id uuid NOT NULL REFERENCES grants ON DELETE CASCADE,
    is_spent boolean NOT NULL DEFAULT false
);
CREATE INDEX ON refresh_tokens (grant_id);
CREATE UNIQUE INDEX refresh_tokens_one_live ON refresh_tokens (grant_id) WHERE NOT is_spent;

CREATE OR REPLACE VIEW credentials AS
SELECT token_hash, id, 'session' AS kind, NULL AS scope, user_id, portal_organization_id AS organization_id,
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
