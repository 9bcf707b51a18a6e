-- Every tenant table has organization_id in its keys, so no row can link two organizations' data.

-- Presets and plans are the operator's TOML, copied here at start so that SQL can join them.
CREATE TABLE presets (
    name text PRIMARY KEY
);

CREATE TABLE permissions (
    name text PRIMARY KEY,
    id uuid NOT NULL UNIQUE
);

CREATE TABLE presets_permissions (
    preset text NOT NULL REFERENCES presets,
    permission text NOT NULL REFERENCES permissions,
    area text NOT NULL,
    description text NOT NULL,
    is_internal boolean NOT NULL,
    position integer NOT NULL,
    PRIMARY KEY (preset, permission)
);

CREATE TABLE plans (
    name text PRIMARY KEY,
    member_limit integer CHECK (member_limit > 0)
);

CREATE TABLE organizations (
    id uuid PRIMARY KEY,
    name text NOT NULL,
    preset text NOT NULL REFERENCES presets,
    owner_role_id uuid NOT NULL,
    company_type text,
    equity_structure text,
    ownership_transferability text,
    registered_agent_name text,
    ein_sealed bytea,
    registration_number_sealed bytea,
    website text,
    phone text,
    start_date date,
    legacy_data_room boolean NOT NULL DEFAULT false,
    one_role_per_member boolean NOT NULL DEFAULT false,
    require_matching_email boolean NOT NULL DEFAULT false,
    require_second_factor boolean NOT NULL DEFAULT false,
    creator_id uuid REFERENCES users ON DELETE SET NULL,
    created_at timestamptz NOT NULL DEFAULT now(),
    deleted_at timestamptz,
    version integer NOT NULL DEFAULT 1
);
CREATE INDEX ON organizations (creator_id);
CREATE INDEX ON organizations (deleted_at) WHERE deleted_at IS NOT NULL;

CREATE TABLE member_limits (
    organization_id uuid PRIMARY KEY REFERENCES organizations ON DELETE CASCADE,
    plan text NOT NULL CONSTRAINT member_limits_plan_exists REFERENCES plans,
    -- A limit of the organization's own, which goes before its plan's.
    member_limit integer CHECK (member_limit > 0)
);

-- Kept by triggers, so that seats and totals cost the same at any size.
CREATE TABLE member_counts (
    organization_id uuid PRIMARY KEY REFERENCES organizations ON DELETE CASCADE,
    listed integer NOT NULL DEFAULT 0,
    pending integer NOT NULL DEFAULT 0,
    active integer NOT NULL DEFAULT 0,
    suspended integer NOT NULL DEFAULT 0
);

CREATE VIEW seats AS
SELECT l.organization_id, l.plan, coalesce(l.member_limit, p.member_limit) AS seat_limit,
       c.listed + c.pending + c.active + c.suspended AS used
FROM member_limits l
JOIN plans p ON p.name = l.plan
JOIN member_counts c USING (organization_id);

CREATE TABLE members (
    organization_id uuid NOT NULL REFERENCES organizations ON DELETE CASCADE,
    id uuid NOT NULL,
    -- Set only by accepting, so that strangers' invitations use up nobody's memberships.
    user_id uuid REFERENCES users ON DELETE SET NULL,
    status text NOT NULL CHECK (status IN ('listed', 'pending', 'active', 'suspended', 'removed')),
    full_name text NOT NULL,
    email citext,
    phone text,
    title text,
    date_of_birth date,
    is_individual boolean NOT NULL DEFAULT true,
    external_id text,
    access_starts_at timestamptz,
    access_ends_at timestamptz,
    allowed_networks text[] NOT NULL DEFAULT '{}',
    invited_by uuid,
    invited_at timestamptz,
    accepted_at timestamptz,
    removed_at timestamptz,
    removed_by uuid,
    last_active_at timestamptz,
    version integer NOT NULL DEFAULT 1,
    sort_name text COLLATE "C" GENERATED ALWAYS AS (left(fold(full_name), 200)) STORED,
    search_text text GENERATED ALWAYS AS (
        fold(full_name || E'\n' || coalesce(email::text, '') || E'\n' || coalesce(title, ''))
    ) STORED,
    PRIMARY KEY (organization_id, id),
    FOREIGN KEY (organization_id, invited_by) REFERENCES members,
    FOREIGN KEY (organization_id, removed_by) REFERENCES members,
    CONSTRAINT members_access_needs_account CHECK (status NOT IN ('active', 'suspended') OR user_id IS NOT NULL),
    CONSTRAINT members_schedule_in_order CHECK (access_starts_at < access_ends_at)
);
CREATE UNIQUE INDEX members_email_unique ON members (organization_id, email) WHERE status <> 'removed';
CREATE UNIQUE INDEX members_user_unique ON members (user_id, organization_id) WHERE status <> 'removed';
CREATE UNIQUE INDEX members_external_id_unique ON members (external_id, organization_id) WHERE status <> 'removed';
CREATE INDEX ON members (organization_id, sort_name, id);
CREATE INDEX ON members (user_id) WHERE user_id IS NOT NULL;
CREATE INDEX ON members (id) WHERE user_id IS NOT NULL;
CREATE INDEX ON members (organization_id, invited_by) WHERE invited_by IS NOT NULL;
CREATE INDEX ON members (organization_id, removed_by) WHERE removed_by IS NOT NULL;
CREATE INDEX members_search ON members USING gin (search_text gin_trgm_ops);

-- Roles that the platform administrator offers to every organization.
CREATE TABLE platform_roles (
    id uuid PRIMARY KEY,
    name citext NOT NULL CONSTRAINT platform_roles_name_unique UNIQUE,
    description text,
    permissions text[] NOT NULL
);

CREATE TABLE roles (
    organization_id uuid NOT NULL REFERENCES organizations ON DELETE CASCADE,
    id uuid NOT NULL UNIQUE,
    kind text NOT NULL CHECK (kind IN ('owner', 'starting', 'custom')),
    name citext NOT NULL,
    description text,
    is_shared boolean NOT NULL DEFAULT false,
    -- An adopted role is the adopter's own row, with the grants that the adopter approved.
    -- These point at the original: the one link between organizations.
    source_role_id uuid REFERENCES roles (id) ON DELETE SET NULL,
    source_platform_role_id uuid REFERENCES platform_roles ON DELETE SET NULL,
    version integer NOT NULL DEFAULT 1,
    PRIMARY KEY (organization_id, id),
    CONSTRAINT roles_name_unique UNIQUE (organization_id, name),
    CONSTRAINT roles_adopted_once UNIQUE (source_role_id, organization_id),
    CONSTRAINT roles_platform_role_adopted_once UNIQUE (source_platform_role_id, organization_id)
);
CREATE UNIQUE INDEX roles_one_owner ON roles (organization_id) WHERE kind = 'owner';
ALTER TABLE organizations ADD FOREIGN KEY (id, owner_role_id) REFERENCES roles INITIALLY DEFERRED;

-- Owner has no rows here: it holds whatever the catalogue has.
CREATE TABLE permissions_roles (
    organization_id uuid NOT NULL,
    role_id uuid NOT NULL,
    permission text NOT NULL REFERENCES permissions,
    PRIMARY KEY (organization_id, role_id, permission),
    FOREIGN KEY (organization_id, role_id) REFERENCES roles ON DELETE CASCADE
);

CREATE TABLE members_roles (
    organization_id uuid NOT NULL,
    member_id uuid NOT NULL,
    role_id uuid NOT NULL,
    expires_at timestamptz,
    PRIMARY KEY (organization_id, member_id, role_id),
    FOREIGN KEY (organization_id, member_id) REFERENCES members ON DELETE CASCADE,
    FOREIGN KEY (organization_id, role_id) REFERENCES roles ON DELETE CASCADE
);
-- The role comes first so that a lookup by member can never choose this index.
CREATE INDEX ON members_roles (role_id, organization_id) INCLUDE (member_id, expires_at);

CREATE TABLE member_overrides (
    organization_id uuid NOT NULL,
    member_id uuid NOT NULL,
    permission text NOT NULL REFERENCES permissions,
    allowed boolean NOT NULL,
    PRIMARY KEY (organization_id, member_id, permission),
    FOREIGN KEY (organization_id, member_id) REFERENCES members ON DELETE CASCADE
);

CREATE TABLE groups (
    organization_id uuid NOT NULL REFERENCES organizations ON DELETE CASCADE,
    id uuid NOT NULL,
    name citext NOT NULL,
    description text,
    version integer NOT NULL DEFAULT 1,
    PRIMARY KEY (organization_id, id),
    CONSTRAINT groups_name_unique UNIQUE (organization_id, name)
);

CREATE TABLE groups_members (
    organization_id uuid NOT NULL,
    member_id uuid NOT NULL,
    group_id uuid NOT NULL,
    PRIMARY KEY (organization_id, member_id, group_id),
    FOREIGN KEY (organization_id, member_id) REFERENCES members ON DELETE CASCADE,
    FOREIGN KEY (organization_id, group_id) REFERENCES groups ON DELETE CASCADE
);
CREATE INDEX ON groups_members (group_id, organization_id);

CREATE TABLE groups_roles (
    organization_id uuid NOT NULL,
    group_id uuid NOT NULL,
    role_id uuid NOT NULL,
    PRIMARY KEY (organization_id, group_id, role_id),
    FOREIGN KEY (organization_id, group_id) REFERENCES groups ON DELETE CASCADE,
    FOREIGN KEY (organization_id, role_id) REFERENCES roles ON DELETE CASCADE
);

CREATE TABLE invitations (
    organization_id uuid NOT NULL,
    id uuid NOT NULL,
    member_id uuid NOT NULL,
    sender_id uuid NOT NULL,
    -- Set when a token sent it: the link then gives no more than that token could.
    sender_token_permissions text[],
    email citext NOT NULL,
    -- Set when one account was invited: only it can accept.
    invited_user_id uuid REFERENCES users ON DELETE SET NULL,
    token_hash bytea NOT NULL UNIQUE,
    -- 1 invited, 2 registered, 3 joined, 4 bounced, 5 revoked, 6 declined.
    status smallint NOT NULL DEFAULT 1 CHECK (status BETWEEN 1 AND 6),
    is_latest boolean NOT NULL DEFAULT true,
    message text,
    created_at timestamptz NOT NULL DEFAULT now(),
    expires_at timestamptz NOT NULL,
    PRIMARY KEY (organization_id, id),
    FOREIGN KEY (organization_id, member_id) REFERENCES members ON DELETE CASCADE,
    FOREIGN KEY (organization_id, sender_id) REFERENCES members ON DELETE CASCADE,
    CONSTRAINT invitations_live_is_latest CHECK (is_latest OR status > 2)
);
CREATE UNIQUE INDEX invitations_one_live ON invitations (organization_id, member_id) WHERE is_latest;
CREATE INDEX ON invitations (member_id, organization_id);
CREATE INDEX ON invitations (sender_id, organization_id);
CREATE INDEX ON invitations (organization_id, created_at);
CREATE INDEX ON invitations (email) WHERE status = 1;
CREATE INDEX ON invitations (invited_user_id) WHERE invited_user_id IS NOT NULL;

CREATE TABLE member_tokens (
    organization_id uuid NOT NULL,
    id uuid NOT NULL,
    member_id uuid NOT NULL,
    user_id uuid NOT NULL REFERENCES users ON DELETE CASCADE,
    name text NOT NULL,
    token_hash bytea NOT NULL UNIQUE,
    permissions text[] NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now(),
    expires_at timestamptz,
    last_used_at timestamptz,
    PRIMARY KEY (organization_id, id),
    FOREIGN KEY (organization_id, member_id) REFERENCES members ON DELETE CASCADE
);
CREATE INDEX ON member_tokens (organization_id, member_id);
CREATE INDEX ON member_tokens (user_id);

CREATE TABLE access_log (
    organization_id uuid NOT NULL,
    member_id uuid NOT NULL,
    id uuid NOT NULL,
    credential_id uuid NOT NULL,
    credential_kind text NOT NULL,
    -- Null for a credential's first use.
    refusal text,
    ip_address text,
    user_agent text,
    at timestamptz NOT NULL,
    PRIMARY KEY (organization_id, member_id, id),
    FOREIGN KEY (organization_id, member_id) REFERENCES members ON DELETE CASCADE
);
CREATE UNIQUE INDEX ON access_log (organization_id, member_id, credential_id) WHERE refusal IS NULL;
