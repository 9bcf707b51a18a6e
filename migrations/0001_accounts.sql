-- Every constraint that a request can trip has a name; src/server/database.rs maps it to an error.

CREATE EXTENSION IF NOT EXISTS citext;
CREATE EXTENSION IF NOT EXISTS pg_trgm;
CREATE EXTENSION IF NOT EXISTS unaccent;

-- Text as searches and sorts see it: without case or accents.
CREATE FUNCTION fold(value text) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN lower(unaccent('unaccent'::regdictionary, value));

-- A LIKE pattern that finds the text anywhere, with its own % and _ meaning themselves.
CREATE FUNCTION like_anywhere(value text) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN '%' || replace(replace(replace(value, '\', '\\'), '%', '\%'), '_', '\_') || '%';

-- A trigger that only says no. Its argument is the name that the error carries.
CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE check_violation USING CONSTRAINT = TG_ARGV[0], MESSAGE = format('%s refused: %s', TG_OP, TG_ARGV[0]);
END $$;

-- One sealed value, which proves at start that the secret key fits this database.
CREATE TABLE key_check (
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    sealed bytea NOT NULL
);

CREATE TABLE users (
    id uuid PRIMARY KEY,
    email citext NOT NULL CONSTRAINT users_email_unique UNIQUE,
    full_name text NOT NULL,
    -- Null for an account that signs in only through an identity provider.
    password_hash text,
    email_verified_at timestamptz,
    totp_sealed bytea,
    -- Null until the first code has confirmed the secret.
    totp_enabled_at timestamptz,
    totp_last_step bigint NOT NULL DEFAULT 0,
    created_at timestamptz NOT NULL DEFAULT now()
);

CREATE TABLE global_roles_users (
    user_id uuid NOT NULL REFERENCES users ON DELETE CASCADE,
    level integer NOT NULL CHECK (level > 0),
    PRIMARY KEY (user_id, level)
);

CREATE TABLE sessions (
    id uuid PRIMARY KEY,
    user_id uuid NOT NULL REFERENCES users ON DELETE CASCADE,
    token_hash bytea NOT NULL UNIQUE,
    awaits_second_factor boolean NOT NULL,
    ip_address text,
    user_agent text,
    created_at timestamptz NOT NULL DEFAULT now(),
    last_seen_at timestamptz NOT NULL DEFAULT now(),
    expires_at timestamptz NOT NULL
);
CREATE INDEX ON sessions (user_id);

CREATE TABLE account_links (
    user_id uuid NOT NULL REFERENCES users ON DELETE CASCADE,
    purpose text NOT NULL CHECK (purpose IN ('confirmEmail', 'resetPassword')),
    token_hash bytea NOT NULL UNIQUE,
    email citext NOT NULL,
    -- Only a link that travelled by mail alone proves the address.
    was_mailed boolean NOT NULL,
    expires_at timestamptz NOT NULL,
    PRIMARY KEY (user_id, purpose)
);

CREATE TABLE recovery_codes (
    user_id uuid NOT NULL REFERENCES users ON DELETE CASCADE,
    code_hash bytea NOT NULL,
    PRIMARY KEY (user_id, code_hash)
);

CREATE TABLE identities (
    id uuid PRIMARY KEY,
    user_id uuid NOT NULL REFERENCES users ON DELETE CASCADE,
    provider text NOT NULL,
    issuer text NOT NULL,
    subject text NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now(),
    CONSTRAINT identities_unique UNIQUE (issuer, subject)
);
CREATE INDEX ON identities (user_id);

CREATE TABLE throttles (
    key_hash bytea PRIMARY KEY,
    attempts integer NOT NULL,
    resets_at timestamptz NOT NULL
);

CREATE TABLE platform_keys (
    id uuid PRIMARY KEY,
    name text NOT NULL,
    scope text NOT NULL CHECK (scope IN ('check', 'billing')),
    token_hash bytea NOT NULL UNIQUE,
    created_at timestamptz NOT NULL DEFAULT now(),
    last_used_at timestamptz
);
