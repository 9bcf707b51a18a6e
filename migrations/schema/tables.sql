-- The tables as the numbered migrations leave them. For reading: scripts/prepare-queries writes it, and
-- nothing runs it. The reason for a column is in the migration that added it.

CREATE TABLE access_log (
    organization_id uuid NOT NULL,
    member_id uuid NOT NULL,
    id uuid NOT NULL,
    credential_id uuid NOT NULL,
    credential_kind text NOT NULL,
    refusal text,
    ip_address text,
    user_agent text,
    at timestamptz NOT NULL,
    user_id uuid,
    refusal_values jsonb,
    CONSTRAINT access_log_pkey PRIMARY KEY (organization_id, member_id, id),
    CONSTRAINT access_log_organization_id_member_id_fkey
        FOREIGN KEY (organization_id, member_id) REFERENCES members(organization_id, id) ON DELETE CASCADE,
    CONSTRAINT access_log_user_id_fkey FOREIGN KEY (user_id) REFERENCES users(id) ON DELETE CASCADE
);
CREATE UNIQUE INDEX access_log_organization_id_member_id_credential_id_idx
    ON access_log (organization_id, member_id, credential_id) WHERE refusal IS NULL;
CREATE INDEX access_log_user_id_idx ON access_log (user_id);

CREATE TABLE access_tokens (
    token_hash bytea NOT NULL,
    grant_id uuid NOT NULL,
    expires_at timestamptz NOT NULL,
    CONSTRAINT access_tokens_pkey PRIMARY KEY (token_hash),
    CONSTRAINT access_tokens_grant_id_fkey FOREIGN KEY (grant_id) REFERENCES oauth_grants(id) ON DELETE CASCADE
);
CREATE INDEX access_tokens_grant_id_idx ON access_tokens (grant_id);

CREATE TABLE account_links (
    user_id uuid NOT NULL,
    purpose text NOT NULL,
    token_hash bytea NOT NULL,
    email citext NOT NULL,
    was_mailed boolean NOT NULL,
    expires_at timestamptz NOT NULL,
    CONSTRAINT account_links_pkey PRIMARY KEY (user_id, purpose),
    CONSTRAINT account_links_token_hash_key UNIQUE (token_hash),
    CONSTRAINT account_links_user_id_fkey FOREIGN KEY (user_id) REFERENCES users(id) ON DELETE CASCADE,
    CONSTRAINT account_links_purpose_check
        CHECK (purpose = ANY (ARRAY['confirmEmail'::text, 'resetPassword'::text, 'connectProvider'::text]))
);

CREATE TABLE addresses (
    organization_id uuid NOT NULL,
    member_id uuid,
    kind text NOT NULL,
    hash bytea NOT NULL,
    as_typed jsonb NOT NULL,
    own_organization_id uuid GENERATED ALWAYS AS (\nCASE\n    WHEN member_id IS NULL THEN organization_id\n    ELSE NULL::uuid\nEND) STORED,
    CONSTRAINT addresses_organization_id_member_id_kind_key
        UNIQUE NULLS NOT DISTINCT (organization_id, member_id, kind),
    CONSTRAINT addresses_hash_fkey FOREIGN KEY (hash) REFERENCES hashed_addresses(hash),
    CONSTRAINT addresses_organization_id_member_id_fkey
        FOREIGN KEY (organization_id, member_id) REFERENCES members(organization_id, id) ON DELETE CASCADE,
    CONSTRAINT addresses_own_organization_id_fkey
        FOREIGN KEY (own_organization_id) REFERENCES organizations(id) ON DELETE CASCADE,
    CONSTRAINT addresses_check CHECK ((kind = 'member'::text) = (member_id IS NOT NULL)),
    CONSTRAINT addresses_kind_check
        CHECK (kind = ANY (ARRAY['member'::text, 'business'::text, 'registeredAgent'::text]))
);
CREATE INDEX addresses_hash_idx ON addresses (hash);
CREATE INDEX addresses_of_organizations ON addresses (own_organization_id) WHERE own_organization_id IS NOT NULL;

CREATE TABLE application_choices (
    user_id uuid NOT NULL,
    application_id uuid NOT NULL,
    organization_id uuid NOT NULL,
    CONSTRAINT application_choices_pkey PRIMARY KEY (user_id, application_id),
    CONSTRAINT application_choices_application_id_fkey
        FOREIGN KEY (application_id) REFERENCES applications(id) ON DELETE CASCADE,
    CONSTRAINT application_choices_organization_id_fkey
        FOREIGN KEY (organization_id) REFERENCES organizations(id) ON DELETE CASCADE,
    CONSTRAINT application_choices_user_id_fkey FOREIGN KEY (user_id) REFERENCES users(id) ON DELETE CASCADE
);
CREATE INDEX application_choices_application_id_idx ON application_choices (application_id);
CREATE INDEX application_choices_organization_id_idx ON application_choices (organization_id);

CREATE TABLE application_sessions (
    session_id uuid NOT NULL,
    application_id uuid NOT NULL,
    user_id uuid NOT NULL,
    CONSTRAINT application_sessions_pkey PRIMARY KEY (session_id, application_id),
    CONSTRAINT application_sessions_application_id_fkey
        FOREIGN KEY (application_id) REFERENCES applications(id) ON DELETE CASCADE,
    CONSTRAINT application_sessions_session_id_fkey FOREIGN KEY (session_id) REFERENCES sessions(id) ON DELETE CASCADE
);
CREATE INDEX application_sessions_application_id_idx ON application_sessions (application_id);

CREATE TABLE applications (
    id uuid NOT NULL,
    name text NOT NULL,
    secret_hash bytea,
    redirect_uris text[] NOT NULL,
    post_logout_redirect_uris text[] NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now(),
    previous_secret_hash bytea,
    backchannel_logout_uri text,
    require_verified_email boolean NOT NULL DEFAULT false,
    CONSTRAINT applications_pkey PRIMARY KEY (id)
);

CREATE TABLE audit_actors (
    organization_id uuid NOT NULL,
    actor_id uuid NOT NULL,
    entries bigint NOT NULL,
    CONSTRAINT audit_actors_pkey PRIMARY KEY (organization_id, actor_id),
    CONSTRAINT audit_actors_organization_id_fkey
        FOREIGN KEY (organization_id) REFERENCES organizations(id) ON DELETE CASCADE
);
CREATE INDEX audit_actors_by_entries ON audit_actors (organization_id, entries);

CREATE TABLE audit_backlog (
    serial bigint NOT NULL GENERATED ALWAYS AS IDENTITY,
    at timestamptz NOT NULL DEFAULT clock_timestamp(),
    entries jsonb NOT NULL,
    CONSTRAINT audit_backlog_pkey PRIMARY KEY (serial)
);

CREATE TABLE audit_chains (
    organization_id uuid NOT NULL,
    length bigint NOT NULL,
    head bytea NOT NULL,
    CONSTRAINT audit_chains_pkey PRIMARY KEY (organization_id)
);

CREATE TABLE audit_counts (
    organization_id uuid NOT NULL,
    action text NOT NULL,
    entries bigint NOT NULL,
    CONSTRAINT audit_counts_pkey PRIMARY KEY (organization_id, action)
);

CREATE TABLE audit_days (
    organization_id uuid NOT NULL,
    actor_id uuid NOT NULL,
    day date NOT NULL,
    entries bigint NOT NULL,
    about_capital bigint NOT NULL,
    CONSTRAINT audit_days_pkey PRIMARY KEY (organization_id, actor_id, day),
    CONSTRAINT audit_days_organization_id_fkey
        FOREIGN KEY (organization_id) REFERENCES organizations(id) ON DELETE CASCADE
);
CREATE INDEX audit_days_by_day ON audit_days (day);

CREATE TABLE audit_entries (
    organization_id uuid NOT NULL,
    position bigint NOT NULL,
    id uuid NOT NULL,
    action text NOT NULL,
    actor_type text NOT NULL,
    actor_id uuid,
    actor_name text NOT NULL,
    target_type text NOT NULL,
    target_id uuid,
    target_name text NOT NULL,
    before json,
    after json,
    at timestamptz NOT NULL,
    ip_address text,
    user_agent text,
    hash bytea NOT NULL,
    token_id uuid,
    token_name text,
    CONSTRAINT audit_entries_pkey PRIMARY KEY (organization_id, "position")
);
CREATE INDEX audit_entries_by_action ON audit_entries (organization_id, action text_pattern_ops, "position");
CREATE INDEX audit_entries_organization_id_actor_id_position_idx
    ON audit_entries (organization_id, actor_id, "position");
CREATE INDEX audit_entries_organization_id_target_id_position_idx
    ON audit_entries (organization_id, target_id, "position");

CREATE TABLE audit_trims (
    id uuid NOT NULL,
    through bigint NOT NULL,
    sealed bytea NOT NULL,
    CONSTRAINT audit_trims_pkey PRIMARY KEY (id),
    CONSTRAINT audit_trims_id_check CHECK (id = '00000000-0000-0000-0000-000000000000'::uuid)
);

CREATE TABLE cohorts (
    organization_id uuid NOT NULL,
    id bytea NOT NULL,
    roles uuid[] NOT NULL,
    groups uuid[] NOT NULL,
    size integer NOT NULL,
    CONSTRAINT cohorts_pkey PRIMARY KEY (organization_id, id),
    CONSTRAINT cohorts_organization_id_fkey
        FOREIGN KEY (organization_id) REFERENCES organizations(id) ON DELETE CASCADE
);

CREATE TABLE cohorts_members (
    organization_id uuid NOT NULL,
    member_id uuid NOT NULL,
    cohort_id bytea NOT NULL,
    CONSTRAINT cohorts_members_pkey PRIMARY KEY (member_id, organization_id)
);
CREATE INDEX cohorts_members_by_cohort ON cohorts_members (cohort_id, organization_id, member_id);

CREATE TABLE compatible_migrations (
    version bigint NOT NULL,
    for_binaries_since bigint NOT NULL,
    through_revision integer NOT NULL,
    CONSTRAINT compatible_migrations_pkey PRIMARY KEY (version)
);

CREATE TABLE contents (
    hash bytea NOT NULL,
    bytes bytea NOT NULL,
    CONSTRAINT contents_pkey PRIMARY KEY (hash),
    CONSTRAINT contents_check CHECK (hash = sha256(bytes))
);

CREATE TABLE deleted_imports (
    id_hash bytea NOT NULL,
    CONSTRAINT deleted_imports_pkey PRIMARY KEY (id_hash)
);

CREATE TABLE directories (
    organization_id uuid NOT NULL,
    id uuid NOT NULL,
    name text NOT NULL,
    token_hash bytea NOT NULL,
    on_deactivate text NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now(),
    CONSTRAINT directories_pkey PRIMARY KEY (organization_id, id),
    CONSTRAINT directories_token_hash_key UNIQUE (token_hash),
    CONSTRAINT directories_organization_id_fkey
        FOREIGN KEY (organization_id) REFERENCES organizations(id) ON DELETE CASCADE,
    CONSTRAINT directories_on_deactivate_check CHECK (on_deactivate = ANY (ARRAY['suspend'::text, 'remove'::text]))
);

CREATE TABLE directories_roles (
    organization_id uuid NOT NULL,
    directory_id uuid NOT NULL,
    role_id uuid NOT NULL,
    CONSTRAINT directories_roles_pkey PRIMARY KEY (organization_id, directory_id, role_id),
    CONSTRAINT directories_roles_organization_id_directory_id_fkey
        FOREIGN KEY (organization_id, directory_id) REFERENCES directories(organization_id, id) ON DELETE CASCADE,
    CONSTRAINT directories_roles_organization_id_role_id_fkey
        FOREIGN KEY (organization_id, role_id) REFERENCES roles(organization_id, id) ON DELETE CASCADE
);

CREATE TABLE directory_memberships (
    organization_id uuid NOT NULL,
    group_id uuid NOT NULL,
    directory_user_id uuid NOT NULL,
    CONSTRAINT directory_memberships_pkey PRIMARY KEY (group_id, directory_user_id),
    CONSTRAINT directory_memberships_organization_id_directory_user_id_fkey
        FOREIGN KEY (organization_id, directory_user_id) REFERENCES directory_users(organization_id, id) ON DELETE CASCADE,
    CONSTRAINT directory_memberships_organization_id_group_id_fkey
        FOREIGN KEY (organization_id, group_id) REFERENCES groups(organization_id, id) ON DELETE CASCADE
);
CREATE INDEX directory_memberships_directory_user_id_idx ON directory_memberships (directory_user_id);

CREATE TABLE directory_requests (
    organization_id uuid NOT NULL,
    directory_id uuid NOT NULL,
    id uuid NOT NULL,
    request text NOT NULL,
    subject text,
    refusal text,
    at timestamptz NOT NULL DEFAULT now(),
    request_values jsonb,
    refusal_values jsonb,
    is_partial boolean NOT NULL DEFAULT false,
    member_id uuid,
    CONSTRAINT directory_requests_pkey PRIMARY KEY (directory_id, id),
    CONSTRAINT directory_requests_organization_id_directory_id_fkey
        FOREIGN KEY (organization_id, directory_id) REFERENCES directories(organization_id, id) ON DELETE CASCADE
);
CREATE UNIQUE INDEX directory_requests_one_wrong_token
    ON directory_requests (directory_id) WHERE refusal = 'directory.wrong_token'::text;

CREATE TABLE directory_suspensions (
    organization_id uuid NOT NULL,
    member_id uuid NOT NULL,
    directory_user_id uuid,
    CONSTRAINT directory_suspensions_pkey PRIMARY KEY (organization_id, member_id),
    CONSTRAINT directory_suspensions_organization_id_directory_user_id_fkey
        FOREIGN KEY (organization_id, directory_user_id) REFERENCES directory_users(organization_id, id) ON DELETE SET NULL (directory_user_id),
    CONSTRAINT directory_suspensions_organization_id_member_id_fkey
        FOREIGN KEY (organization_id, member_id) REFERENCES members(organization_id, id) ON DELETE CASCADE
);
CREATE INDEX directory_suspensions_directory_user_id_idx ON directory_suspensions (directory_user_id);

CREATE TABLE directory_users (
    organization_id uuid NOT NULL,
    directory_id uuid NOT NULL,
    id uuid NOT NULL,
    member_id uuid,
    attributes jsonb NOT NULL,
    user_name text NOT NULL,
    external_id text,
    addresses text[] NOT NULL,
    is_active boolean NOT NULL,
    has_suspended boolean NOT NULL DEFAULT false,
    awaits_invitation boolean NOT NULL DEFAULT false,
    created_at timestamptz NOT NULL DEFAULT now(),
    updated_at timestamptz NOT NULL DEFAULT now(),
    known_as text[] NOT NULL DEFAULT '{}'::text[],
    proved_user_id uuid,
    kept_denials text[] NOT NULL DEFAULT '{}'::text[],
    awaits_proof boolean NOT NULL DEFAULT false,
    CONSTRAINT directory_users_pkey PRIMARY KEY (id, organization_id),
    CONSTRAINT directory_users_name_unique UNIQUE (user_name, directory_id),
    CONSTRAINT directory_users_one_for_a_member UNIQUE (member_id, organization_id),
    CONSTRAINT directory_users_organization_id_directory_id_fkey
        FOREIGN KEY (organization_id, directory_id) REFERENCES directories(organization_id, id) ON DELETE CASCADE,
    CONSTRAINT directory_users_organization_id_member_id_fkey
        FOREIGN KEY (organization_id, member_id) REFERENCES members(organization_id, id) ON DELETE CASCADE
);
CREATE INDEX directory_users_created_at_idx ON directory_users (created_at) WHERE awaits_invitation;
CREATE INDEX directory_users_directory_id_created_at_id_idx ON directory_users (directory_id, created_at, id);
CREATE INDEX directory_users_external_id_directory_id_idx
    ON directory_users (external_id, directory_id) WHERE external_id IS NOT NULL;
CREATE INDEX directory_users_leavers ON directory_users USING gin (known_as) WHERE NOT is_active;

CREATE TABLE document_numbers (
    organization_id uuid NOT NULL,
    template_type text,
    highest integer NOT NULL,
    CONSTRAINT document_numbers_organization_id_template_type_key
        UNIQUE NULLS NOT DISTINCT (organization_id, template_type),
    CONSTRAINT document_numbers_organization_id_fkey
        FOREIGN KEY (organization_id) REFERENCES organizations(id) ON DELETE CASCADE
);

CREATE TABLE document_versions (
    organization_id uuid NOT NULL,
    id uuid NOT NULL,
    template_type text,
    number integer NOT NULL,
    hash bytea NOT NULL,
    file_name text NOT NULL,
    size integer NOT NULL,
    uploaded_by_name text NOT NULL,
    uploaded_at timestamptz NOT NULL DEFAULT now(),
    CONSTRAINT document_versions_pkey PRIMARY KEY (organization_id, id),
    CONSTRAINT document_versions_organization_id_template_type_number_key
        UNIQUE NULLS NOT DISTINCT (organization_id, template_type, number),
    CONSTRAINT document_versions_hash_fkey FOREIGN KEY (hash) REFERENCES contents(hash),
    CONSTRAINT document_versions_organization_id_fkey
        FOREIGN KEY (organization_id) REFERENCES organizations(id) ON DELETE CASCADE
);
CREATE INDEX document_versions_hash_idx ON document_versions (hash);

CREATE TABLE domains (
    organization_id uuid NOT NULL,
    id uuid NOT NULL,
    name text NOT NULL,
    challenge text NOT NULL,
    verified_at timestamptz,
    is_vouched_for boolean NOT NULL DEFAULT false,
    CONSTRAINT domains_pkey PRIMARY KEY (organization_id, id),
    CONSTRAINT domains_claimed_once UNIQUE (organization_id, name),
    CONSTRAINT domains_organization_id_fkey
        FOREIGN KEY (organization_id) REFERENCES organizations(id) ON DELETE CASCADE
);
CREATE UNIQUE INDEX domains_verified_once ON domains (name) WHERE verified_at IS NOT NULL;

CREATE TABLE ended_secrets (
    hash bytea NOT NULL,
    CONSTRAINT ended_secrets_pkey PRIMARY KEY (hash)
);

CREATE TABLE event_batches (
    serial bigint NOT NULL GENERATED ALWAYS AS IDENTITY,
    number bigint,
    organization_id uuid NOT NULL,
    first_position bigint NOT NULL,
    last_position bigint NOT NULL,
    CONSTRAINT event_batches_pkey PRIMARY KEY (serial),
    CONSTRAINT event_batches_number_key UNIQUE (number)
);
CREATE INDEX event_batches_by_position ON event_batches (organization_id, last_position);
CREATE INDEX event_batches_unnumbered ON event_batches (serial) WHERE number IS NULL;

CREATE SEQUENCE event_numbers;

CREATE TABLE former_sso_identities (
    organization_id uuid NOT NULL,
    subject text NOT NULL,
    user_id uuid NOT NULL,
    domain_id uuid NOT NULL,
    CONSTRAINT former_sso_identities_pkey PRIMARY KEY (organization_id, subject),
    CONSTRAINT former_sso_identities_organization_id_domain_id_fkey
        FOREIGN KEY (organization_id, domain_id) REFERENCES domains(organization_id, id) ON DELETE CASCADE,
    CONSTRAINT former_sso_identities_user_id_fkey FOREIGN KEY (user_id) REFERENCES users(id) ON DELETE CASCADE
);
CREATE INDEX former_sso_identities_user_id_idx ON former_sso_identities (user_id);

CREATE TABLE former_user_names (
    organization_id uuid NOT NULL,
    member_id uuid NOT NULL,
    name text NOT NULL,
    CONSTRAINT former_user_names_pkey PRIMARY KEY (organization_id, member_id, name),
    CONSTRAINT former_user_names_organization_id_member_id_fkey
        FOREIGN KEY (organization_id, member_id) REFERENCES members(organization_id, id) ON DELETE CASCADE
);
CREATE INDEX former_user_names_organization_id_name_idx ON former_user_names (organization_id, name);

CREATE TABLE global_roles_users (
    user_id uuid NOT NULL,
    level integer NOT NULL,
    CONSTRAINT global_roles_users_pkey PRIMARY KEY (user_id, level),
    CONSTRAINT global_roles_users_user_id_fkey FOREIGN KEY (user_id) REFERENCES users(id) ON DELETE CASCADE,
    CONSTRAINT global_roles_users_level_check CHECK (level > 0)
);

CREATE TABLE grant_totals (
    organization_id uuid NOT NULL,
    grantee uuid NOT NULL,
    grants bigint NOT NULL,
    digest bigint NOT NULL,
    CONSTRAINT grant_totals_pkey PRIMARY KEY (organization_id, grantee),
    CONSTRAINT grant_totals_organization_id_fkey
        FOREIGN KEY (organization_id) REFERENCES organizations(id) ON DELETE CASCADE
);

CREATE TABLE grants (
    organization_id uuid NOT NULL,
    id uuid NOT NULL,
    resource_key uuid NOT NULL,
    role_id uuid NOT NULL,
    member_id uuid,
    group_id uuid,
    ends_at timestamptz,
    CONSTRAINT grants_pkey PRIMARY KEY (organization_id, id),
    CONSTRAINT grants_unique UNIQUE NULLS NOT DISTINCT (resource_key, member_id, group_id, role_id, organization_id),
    CONSTRAINT grants_organization_id_group_id_fkey
        FOREIGN KEY (organization_id, group_id) REFERENCES groups(organization_id, id) ON DELETE CASCADE,
    CONSTRAINT grants_organization_id_member_id_fkey
        FOREIGN KEY (organization_id, member_id) REFERENCES members(organization_id, id) ON DELETE CASCADE,
    CONSTRAINT grants_organization_id_resource_key_fkey
        FOREIGN KEY (organization_id, resource_key) REFERENCES resources(organization_id, key) ON DELETE CASCADE,
    CONSTRAINT grants_organization_id_role_id_fkey
        FOREIGN KEY (organization_id, role_id) REFERENCES roles(organization_id, id) ON DELETE CASCADE,
    CONSTRAINT grants_have_one_grantee CHECK (member_id IS NULL OR group_id IS NULL)
);
CREATE INDEX grants_by_group ON grants (group_id, role_id) WHERE group_id IS NOT NULL;
CREATE INDEX grants_by_member ON grants (member_id, role_id) WHERE member_id IS NOT NULL;
CREATE INDEX grants_by_role ON grants (role_id, id);
CREATE INDEX grants_ending ON grants (ends_at) WHERE ends_at IS NOT NULL;
CREATE INDEX grants_to_everyone ON grants (organization_id, role_id) WHERE member_id IS NULL AND group_id IS NULL;

CREATE TABLE group_counts (
    organization_id uuid NOT NULL,
    group_id uuid NOT NULL,
    members integer NOT NULL,
    CONSTRAINT group_counts_pkey PRIMARY KEY (organization_id, group_id),
    CONSTRAINT group_counts_organization_id_group_id_fkey
        FOREIGN KEY (organization_id, group_id) REFERENCES groups(organization_id, id) ON DELETE CASCADE
);

CREATE TABLE groups (
    organization_id uuid NOT NULL,
    id uuid NOT NULL,
    name citext NOT NULL,
    description text,
    version integer NOT NULL DEFAULT 1,
    directory_id uuid,
    external_id text,
    created_at timestamptz NOT NULL DEFAULT now(),
    updated_at timestamptz NOT NULL DEFAULT now(),
    name_as_sent text,
    CONSTRAINT groups_pkey PRIMARY KEY (organization_id, id),
    CONSTRAINT groups_name_unique UNIQUE (organization_id, name),
    CONSTRAINT groups_organization_id_directory_id_fkey
        FOREIGN KEY (organization_id, directory_id) REFERENCES directories(organization_id, id) ON DELETE SET NULL (directory_id),
    CONSTRAINT groups_organization_id_fkey FOREIGN KEY (organization_id) REFERENCES organizations(id) ON DELETE CASCADE
);

CREATE TABLE groups_members (
    organization_id uuid NOT NULL,
    member_id uuid NOT NULL,
    group_id uuid NOT NULL,
    CONSTRAINT groups_members_pkey PRIMARY KEY (organization_id, member_id, group_id),
    CONSTRAINT groups_members_organization_id_group_id_fkey
        FOREIGN KEY (organization_id, group_id) REFERENCES groups(organization_id, id) ON DELETE CASCADE,
    CONSTRAINT groups_members_organization_id_member_id_fkey
        FOREIGN KEY (organization_id, member_id) REFERENCES members(organization_id, id) ON DELETE CASCADE
);
CREATE INDEX groups_members_by_group ON groups_members (group_id, organization_id, member_id);

CREATE TABLE groups_roles (
    organization_id uuid NOT NULL,
    group_id uuid NOT NULL,
    role_id uuid NOT NULL,
    CONSTRAINT groups_roles_pkey PRIMARY KEY (organization_id, group_id, role_id),
    CONSTRAINT groups_roles_organization_id_group_id_fkey
        FOREIGN KEY (organization_id, group_id) REFERENCES groups(organization_id, id) ON DELETE CASCADE,
    CONSTRAINT groups_roles_organization_id_role_id_fkey
        FOREIGN KEY (organization_id, role_id) REFERENCES roles(organization_id, id) ON DELETE CASCADE
);
CREATE INDEX groups_roles_by_role ON groups_roles (role_id, organization_id, group_id);

CREATE TABLE hashed_addresses (
    hash bytea NOT NULL,
    normalized jsonb NOT NULL,
    CONSTRAINT hashed_addresses_pkey PRIMARY KEY (hash)
);

CREATE TABLE holdings (
    organization_id uuid NOT NULL,
    id uuid NOT NULL,
    member_id uuid NOT NULL,
    security_type_id uuid NOT NULL,
    units numeric NOT NULL,
    amount_paid numeric NOT NULL,
    currency text NOT NULL,
    date date NOT NULL,
    version integer NOT NULL DEFAULT 1,
    CONSTRAINT holdings_pkey PRIMARY KEY (organization_id, id),
    CONSTRAINT holdings_member_exists FOREIGN KEY (organization_id, member_id) REFERENCES members(organization_id, id),
    CONSTRAINT holdings_organization_id_fkey
        FOREIGN KEY (organization_id) REFERENCES organizations(id) ON DELETE CASCADE,
    CONSTRAINT holdings_security_type_exists
        FOREIGN KEY (organization_id, security_type_id) REFERENCES security_types(organization_id, id),
    CONSTRAINT holdings_amount_paid_check CHECK (amount_paid >= 0::numeric),
    CONSTRAINT holdings_units_check CHECK (units > 0::numeric)
);
CREATE INDEX holdings_organization_id_member_id_idx ON holdings (organization_id, member_id);
CREATE INDEX holdings_organization_id_security_type_id_idx ON holdings (organization_id, security_type_id);

CREATE TABLE identities (
    id uuid NOT NULL,
    user_id uuid NOT NULL,
    provider text NOT NULL,
    issuer text NOT NULL,
    subject text NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now(),
    CONSTRAINT identities_pkey PRIMARY KEY (id),
    CONSTRAINT identities_unique UNIQUE (issuer, subject),
    CONSTRAINT identities_user_id_fkey FOREIGN KEY (user_id) REFERENCES users(id) ON DELETE CASCADE
);
CREATE INDEX identities_user_id_idx ON identities (user_id);

CREATE TABLE invitations (
    organization_id uuid NOT NULL,
    id uuid NOT NULL,
    member_id uuid NOT NULL,
    sender_id uuid,
    sender_token_permissions text[],
    email citext NOT NULL,
    invited_user_id uuid,
    token_hash bytea NOT NULL,
    status smallint NOT NULL DEFAULT 1,
    is_latest boolean NOT NULL DEFAULT true,
    message text,
    created_at timestamptz NOT NULL DEFAULT now(),
    expires_at timestamptz NOT NULL,
    sender_token_id uuid,
    made_account boolean NOT NULL DEFAULT false,
    used_at timestamptz,
    carried_grants uuid[],
    CONSTRAINT invitations_pkey PRIMARY KEY (organization_id, id),
    CONSTRAINT invitations_token_hash_key UNIQUE (token_hash),
    CONSTRAINT invitations_invited_user_id_fkey FOREIGN KEY (invited_user_id) REFERENCES users(id) ON DELETE SET NULL,
    CONSTRAINT invitations_organization_id_member_id_fkey
        FOREIGN KEY (organization_id, member_id) REFERENCES members(organization_id, id) ON DELETE CASCADE,
    CONSTRAINT invitations_organization_id_sender_id_fkey
        FOREIGN KEY (organization_id, sender_id) REFERENCES members(organization_id, id) ON DELETE CASCADE,
    CONSTRAINT invitations_live_is_latest CHECK (is_latest OR status > 2),
    CONSTRAINT invitations_status_check CHECK (status >= 1 AND status <= 6)
);
CREATE INDEX invitations_accepted_by_mailbox ON invitations (organization_id, mailbox(email::text)) WHERE status = 3;
CREATE INDEX invitations_by_mailbox ON invitations (mailbox(email::text)) WHERE status <= 2;
CREATE INDEX invitations_invited_user_id_idx ON invitations (invited_user_id) WHERE invited_user_id IS NOT NULL;
CREATE INDEX invitations_member_id_organization_id_idx ON invitations (member_id, organization_id);
CREATE UNIQUE INDEX invitations_one_live ON invitations (organization_id, member_id) WHERE is_latest;
CREATE INDEX invitations_organization_id_created_at_idx ON invitations (organization_id, created_at);
CREATE INDEX invitations_sender_id_organization_id_idx ON invitations (sender_id, organization_id);
CREATE INDEX invitations_unanswered
    ON invitations (organization_id) WHERE is_latest AND (status = ANY (ARRAY[1, 2, 4]));

CREATE TABLE join_links (
    token_hash bytea NOT NULL,
    key_id uuid NOT NULL,
    user_id uuid NOT NULL,
    external_id text NOT NULL,
    return_url text,
    is_accepted boolean NOT NULL DEFAULT false,
    expires_at timestamptz NOT NULL,
    CONSTRAINT join_links_pkey PRIMARY KEY (user_id),
    CONSTRAINT join_links_token_hash_key UNIQUE (token_hash),
    CONSTRAINT join_links_key_id_fkey FOREIGN KEY (key_id) REFERENCES platform_keys(id) ON DELETE CASCADE,
    CONSTRAINT join_links_user_id_fkey FOREIGN KEY (user_id) REFERENCES users(id) ON DELETE CASCADE
);

CREATE TABLE key_check (
    only_row boolean NOT NULL DEFAULT true,
    sealed bytea NOT NULL,
    CONSTRAINT key_check_pkey PRIMARY KEY (only_row),
    CONSTRAINT key_check_only_row_check CHECK (only_row)
);

CREATE TABLE keyed_requests (
    id uuid NOT NULL,
    run uuid NOT NULL,
    running_until timestamptz NOT NULL,
    has_changed boolean NOT NULL DEFAULT false,
    sealed bytea,
    organization_id uuid,
    created_at timestamptz NOT NULL DEFAULT now(),
    CONSTRAINT keyed_requests_pkey PRIMARY KEY (id)
);
CREATE INDEX keyed_requests_created_at_idx ON keyed_requests (created_at);
CREATE INDEX keyed_requests_organization_id_idx ON keyed_requests (organization_id);

CREATE TABLE large_changes (
    organization_id uuid NOT NULL,
    at timestamptz NOT NULL,
    first_position bigint NOT NULL,
    members bigint NOT NULL,
    CONSTRAINT large_changes_pkey PRIMARY KEY (organization_id, at),
    CONSTRAINT large_changes_organization_id_fkey
        FOREIGN KEY (organization_id) REFERENCES organizations(id) ON DELETE CASCADE
);

CREATE TABLE legends (
    organization_id uuid NOT NULL,
    id uuid NOT NULL,
    name citext NOT NULL,
    text text NOT NULL,
    version integer NOT NULL DEFAULT 1,
    CONSTRAINT legends_pkey PRIMARY KEY (organization_id, id),
    CONSTRAINT legends_name_unique UNIQUE (organization_id, name),
    CONSTRAINT legends_organization_id_fkey
        FOREIGN KEY (organization_id) REFERENCES organizations(id) ON DELETE CASCADE
);

CREATE TABLE logos (
    organization_id uuid NOT NULL,
    media_type text NOT NULL,
    hash bytea NOT NULL,
    bytes bytea NOT NULL,
    CONSTRAINT logos_pkey PRIMARY KEY (organization_id),
    CONSTRAINT logos_organization_id_fkey FOREIGN KEY (organization_id) REFERENCES organizations(id) ON DELETE CASCADE
);

CREATE TABLE logout_notices (
    id uuid NOT NULL DEFAULT gen_random_uuid(),
    application_id uuid NOT NULL,
    user_id uuid NOT NULL,
    session_id uuid NOT NULL,
    attempts integer NOT NULL DEFAULT 0,
    next_attempt_at timestamptz NOT NULL DEFAULT now(),
    CONSTRAINT logout_notices_pkey PRIMARY KEY (id),
    CONSTRAINT logout_notices_application_id_fkey
        FOREIGN KEY (application_id) REFERENCES applications(id) ON DELETE CASCADE
);
CREATE INDEX logout_notices_application_id_next_attempt_at_idx ON logout_notices (application_id, next_attempt_at);

CREATE TABLE mails (
    id uuid NOT NULL,
    organization_id uuid,
    invitation_id uuid,
    user_id uuid,
    recipient citext NOT NULL,
    sealed bytea,
    delivery text NOT NULL,
    reason text,
    attempts integer NOT NULL DEFAULT 0,
    next_attempt_at timestamptz DEFAULT now(),
    created_at timestamptz NOT NULL DEFAULT now(),
    notifying_organization_id uuid,
    CONSTRAINT mails_pkey PRIMARY KEY (id),
    CONSTRAINT mails_invitation_id_key UNIQUE (invitation_id),
    CONSTRAINT mails_notifying_organization_id_fkey
        FOREIGN KEY (notifying_organization_id) REFERENCES organizations(id) ON DELETE CASCADE,
    CONSTRAINT mails_organization_id_invitation_id_fkey
        FOREIGN KEY (organization_id, invitation_id) REFERENCES invitations(organization_id, id) MATCH FULL ON DELETE CASCADE,
    CONSTRAINT mails_user_id_fkey FOREIGN KEY (user_id) REFERENCES users(id) ON DELETE CASCADE,
    CONSTRAINT mails_check CHECK ((sealed IS NULL) = (next_attempt_at IS NULL)),
    CONSTRAINT mails_delivery_check
        CHECK (delivery = ANY (ARRAY['queued'::text, 'sent'::text, 'failed'::text, 'notConfigured'::text]))
);
CREATE INDEX mails_by_mailbox ON mails (mailbox(recipient::text), created_at) WHERE attempts > 0;
CREATE INDEX mails_created_at_idx ON mails (created_at) WHERE reason IS NOT NULL;
CREATE INDEX mails_next_attempt_at_idx ON mails (next_attempt_at) WHERE next_attempt_at IS NOT NULL;
CREATE INDEX mails_notifying_organization_id_user_id_created_at_idx
    ON mails (notifying_organization_id, user_id, created_at) WHERE notifying_organization_id IS NOT NULL;
CREATE INDEX mails_of_accounts_waiting
    ON mails (next_attempt_at) WHERE next_attempt_at IS NOT NULL AND COALESCE(organization_id, notifying_organization_id) IS NULL;
CREATE INDEX mails_to_retry ON mails (next_attempt_at) WHERE next_attempt_at IS NOT NULL AND attempts > 0;
CREATE INDEX mails_untried
    ON mails (COALESCE(organization_id, notifying_organization_id), next_attempt_at) WHERE next_attempt_at IS NOT NULL AND attempts = 0;
CREATE INDEX mails_user_id_idx ON mails (user_id) WHERE user_id IS NOT NULL;

CREATE TABLE member_counts (
    organization_id uuid NOT NULL,
    listed integer NOT NULL DEFAULT 0,
    pending integer NOT NULL DEFAULT 0,
    active integer NOT NULL DEFAULT 0,
    suspended integer NOT NULL DEFAULT 0,
    CONSTRAINT member_counts_pkey PRIMARY KEY (organization_id),
    CONSTRAINT member_counts_organization_id_fkey
        FOREIGN KEY (organization_id) REFERENCES organizations(id) ON DELETE CASCADE
);

CREATE TABLE member_limits (
    organization_id uuid NOT NULL,
    plan text NOT NULL,
    member_limit integer,
    CONSTRAINT member_limits_pkey PRIMARY KEY (organization_id),
    CONSTRAINT member_limits_organization_id_fkey
        FOREIGN KEY (organization_id) REFERENCES organizations(id) ON DELETE CASCADE,
    CONSTRAINT member_limits_plan_exists FOREIGN KEY (plan) REFERENCES plans(name),
    CONSTRAINT member_limits_member_limit_check CHECK (member_limit > 0)
);

CREATE TYPE member_move AS (
    organization_id uuid,
    status text,
    step integer
);

CREATE TABLE member_overrides (
    organization_id uuid NOT NULL,
    member_id uuid NOT NULL,
    permission text NOT NULL,
    allowed boolean NOT NULL,
    CONSTRAINT member_overrides_pkey PRIMARY KEY (organization_id, member_id, permission),
    CONSTRAINT member_overrides_organization_id_member_id_fkey
        FOREIGN KEY (organization_id, member_id) REFERENCES members(organization_id, id) ON DELETE CASCADE,
    CONSTRAINT member_overrides_permission_fkey FOREIGN KEY (permission) REFERENCES permissions(name)
);

CREATE TABLE member_tokens (
    organization_id uuid NOT NULL,
    id uuid NOT NULL,
    member_id uuid NOT NULL,
    user_id uuid NOT NULL,
    name text NOT NULL,
    token_hash bytea NOT NULL,
    permissions text[] NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now(),
    expires_at timestamptz,
    last_used_at timestamptz,
    portal_key_id uuid,
    CONSTRAINT member_tokens_pkey PRIMARY KEY (organization_id, id),
    CONSTRAINT member_tokens_token_hash_key UNIQUE (token_hash),
    CONSTRAINT member_tokens_organization_id_member_id_fkey
        FOREIGN KEY (organization_id, member_id) REFERENCES members(organization_id, id) ON DELETE CASCADE,
    CONSTRAINT member_tokens_portal_key_id_fkey
        FOREIGN KEY (portal_key_id) REFERENCES platform_keys(id) ON DELETE CASCADE,
    CONSTRAINT member_tokens_user_id_fkey FOREIGN KEY (user_id) REFERENCES users(id) ON DELETE CASCADE
);
CREATE INDEX member_tokens_organization_id_member_id_idx ON member_tokens (organization_id, member_id);
CREATE INDEX member_tokens_portal_key_id_idx ON member_tokens (portal_key_id) WHERE portal_key_id IS NOT NULL;
CREATE INDEX member_tokens_user_id_idx ON member_tokens (user_id);

CREATE TABLE members (
    organization_id uuid NOT NULL,
    id uuid NOT NULL,
    user_id uuid,
    status text NOT NULL,
    full_name text NOT NULL,
    email citext,
    phone text,
    title text,
    date_of_birth date,
    is_individual boolean NOT NULL DEFAULT true,
    external_id text,
    access_starts_at timestamptz,
    access_ends_at timestamptz,
    allowed_networks text[] NOT NULL DEFAULT '{}'::text[],
    invited_by uuid,
    invited_at timestamptz,
    accepted_at timestamptz,
    removed_at timestamptz,
    removed_by uuid,
    last_active_at timestamptz,
    version integer NOT NULL DEFAULT 1,
    created_at timestamptz NOT NULL DEFAULT now(),
    updated_at timestamptz NOT NULL DEFAULT now(),
    sort_name text COLLATE unicode_rules GENERATED ALWAYS AS (sort_key(full_name)) STORED,
    search_text text GENERATED ALWAYS AS (fold((((full_name || '\n'::text) || COALESCE(email::text, ''::text)) || '\n'::text) || COALESCE(title, ''::text))) STORED,
    prepared_by uuid,
    erased_at timestamptz,
    is_guest boolean NOT NULL DEFAULT false,
    CONSTRAINT members_pkey PRIMARY KEY (organization_id, id),
    CONSTRAINT members_organization_id_fkey
        FOREIGN KEY (organization_id) REFERENCES organizations(id) ON DELETE CASCADE,
    CONSTRAINT members_organization_id_invited_by_fkey
        FOREIGN KEY (organization_id, invited_by) REFERENCES members(organization_id, id),
    CONSTRAINT members_organization_id_removed_by_fkey
        FOREIGN KEY (organization_id, removed_by) REFERENCES members(organization_id, id),
    CONSTRAINT members_user_id_fkey FOREIGN KEY (user_id) REFERENCES users(id) ON DELETE SET NULL,
    CONSTRAINT members_access_needs_account
        CHECK ((status <> ALL (ARRAY['active'::text, 'suspended'::text])) OR user_id IS NOT NULL),
    CONSTRAINT members_schedule_in_order CHECK (access_starts_at < access_ends_at),
    CONSTRAINT members_status_check
        CHECK (status = ANY (ARRAY['listed'::text, 'pending'::text, 'active'::text, 'suspended'::text, 'removed'::text]))
);
CREATE INDEX members_by_activity
    ON members (organization_id, COALESCE(last_active_at, '1970-01-01 00:00:00+00'::timestamp with time zone), id);
CREATE INDEX members_by_email
    ON members (organization_id, COALESCE(sort_key(email::text), ''::text) COLLATE unicode_rules, id);
CREATE INDEX members_by_id ON members (id);
CREATE INDEX members_by_mailbox ON members (organization_id, mailbox(email::text)) WHERE status <> 'removed'::text;
CREATE INDEX members_by_name ON members (organization_id, sort_name, id);
CREATE INDEX members_by_status ON members (organization_id, status, sort_name, id);
CREATE UNIQUE INDEX members_email_unique
    ON members (organization_id, lower(email::text) COLLATE "C") WHERE status <> 'removed'::text AND email IS NOT NULL;
CREATE UNIQUE INDEX members_external_id_unique
    ON members (external_id, organization_id) WHERE status <> 'removed'::text AND external_id IS NOT NULL;
CREATE INDEX members_organization_id_invited_by_idx
    ON members (organization_id, invited_by) WHERE invited_by IS NOT NULL;
CREATE INDEX members_organization_id_removed_by_idx
    ON members (organization_id, removed_by) WHERE removed_by IS NOT NULL;
CREATE INDEX members_scheduled
    ON members (organization_id) WHERE access_starts_at IS NOT NULL OR access_ends_at IS NOT NULL;
CREATE INDEX members_search ON members USING gin (search_text gin_trgm_ops);
CREATE INDEX members_search_ids ON members USING gin (searched_ids(external_id, phone) gin_trgm_ops);
CREATE INDEX members_user_id_idx ON members (user_id) WHERE user_id IS NOT NULL;
CREATE UNIQUE INDEX members_user_unique
    ON members (user_id, organization_id) WHERE status <> 'removed'::text AND user_id IS NOT NULL;

CREATE TABLE members_roles (
    organization_id uuid NOT NULL,
    member_id uuid NOT NULL,
    role_id uuid NOT NULL,
    expires_at timestamptz,
    CONSTRAINT members_roles_pkey PRIMARY KEY (organization_id, member_id, role_id),
    CONSTRAINT members_roles_organization_id_member_id_fkey
        FOREIGN KEY (organization_id, member_id) REFERENCES members(organization_id, id) ON DELETE CASCADE,
    CONSTRAINT members_roles_organization_id_role_id_fkey
        FOREIGN KEY (organization_id, role_id) REFERENCES roles(organization_id, id) ON DELETE CASCADE
);
CREATE INDEX members_roles_by_role ON members_roles (role_id, organization_id, member_id) INCLUDE (expires_at);
CREATE INDEX members_roles_ending ON members_roles (organization_id, expires_at) WHERE expires_at IS NOT NULL;

CREATE TABLE oauth_grants (
    id uuid NOT NULL,
    application_id uuid NOT NULL,
    session_id uuid NOT NULL,
    organization_id uuid,
    member_id uuid,
    scopes text[] NOT NULL,
    ip_address text,
    redirect_uri text NOT NULL,
    nonce text,
    code_challenge text,
    code_hash bytea NOT NULL,
    code_expires_at timestamptz NOT NULL,
    code_is_spent boolean NOT NULL DEFAULT false,
    CONSTRAINT oauth_grants_pkey PRIMARY KEY (id),
    CONSTRAINT oauth_grants_code_hash_key UNIQUE (code_hash),
    CONSTRAINT oauth_grants_application_id_fkey
        FOREIGN KEY (application_id) REFERENCES applications(id) ON DELETE CASCADE,
    CONSTRAINT oauth_grants_organization_id_member_id_fkey
        FOREIGN KEY (organization_id, member_id) REFERENCES members(organization_id, id) MATCH FULL ON DELETE CASCADE,
    CONSTRAINT oauth_grants_session_id_fkey FOREIGN KEY (session_id) REFERENCES sessions(id) ON DELETE CASCADE
);
CREATE INDEX oauth_grants_application_id_idx ON oauth_grants (application_id);
CREATE INDEX oauth_grants_organization_id_member_id_idx ON oauth_grants (organization_id, member_id);
CREATE INDEX oauth_grants_session_id_idx ON oauth_grants (session_id);

CREATE TABLE organizations (
    id uuid NOT NULL,
    name text NOT NULL,
    preset text NOT NULL,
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
    creator_id uuid,
    created_at timestamptz NOT NULL DEFAULT now(),
    deleted_at timestamptz,
    version integer NOT NULL DEFAULT 1,
    notify_members boolean NOT NULL DEFAULT true,
    mail_language text NOT NULL DEFAULT 'en'::text,
    external_id text,
    require_single_sign_on boolean NOT NULL DEFAULT false,
    edition integer NOT NULL DEFAULT 0,
    CONSTRAINT organizations_pkey PRIMARY KEY (id),
    CONSTRAINT organizations_creator_id_fkey FOREIGN KEY (creator_id) REFERENCES users(id) ON DELETE SET NULL,
    CONSTRAINT organizations_id_owner_role_id_fkey
        FOREIGN KEY (id, owner_role_id) REFERENCES roles(organization_id, id) DEFERRABLE INITIALLY DEFERRED,
    CONSTRAINT organizations_preset_edition_fkey
        FOREIGN KEY (preset, edition) REFERENCES preset_editions(preset, edition),
    CONSTRAINT organizations_preset_fkey FOREIGN KEY (preset) REFERENCES presets(name)
);
CREATE INDEX organizations_by_edition ON organizations (preset, edition);
CREATE INDEX organizations_creator_id_idx ON organizations (creator_id);
CREATE INDEX organizations_deleted_at_idx ON organizations (deleted_at) WHERE deleted_at IS NOT NULL;
CREATE INDEX organizations_deleted_by_external_id ON organizations (external_id) WHERE deleted_at IS NOT NULL;
CREATE UNIQUE INDEX organizations_external_id_unique ON organizations (external_id) WHERE deleted_at IS NULL;

CREATE TABLE other_permission_names (
    preset text NOT NULL,
    edition integer NOT NULL,
    name text NOT NULL,
    permission text,
    CONSTRAINT other_permission_names_pkey PRIMARY KEY (preset, edition, name),
    CONSTRAINT other_permission_names_preset_edition_fkey
        FOREIGN KEY (preset, edition) REFERENCES preset_editions(preset, edition)
);

CREATE TABLE permissions (
    name text NOT NULL,
    id uuid NOT NULL,
    CONSTRAINT permissions_pkey PRIMARY KEY (name),
    CONSTRAINT permissions_id_key UNIQUE (id)
);

CREATE TABLE permissions_roles (
    organization_id uuid NOT NULL,
    role_id uuid NOT NULL,
    permission text NOT NULL,
    CONSTRAINT permissions_roles_pkey PRIMARY KEY (organization_id, role_id, permission),
    CONSTRAINT permissions_roles_organization_id_role_id_fkey
        FOREIGN KEY (organization_id, role_id) REFERENCES roles(organization_id, id) ON DELETE CASCADE,
    CONSTRAINT permissions_roles_permission_fkey FOREIGN KEY (permission) REFERENCES permissions(name)
);

CREATE TABLE plans (
    name text NOT NULL,
    member_limit integer,
    without text[] NOT NULL DEFAULT '{}'::text[],
    is_offered boolean NOT NULL DEFAULT true,
    revision integer NOT NULL DEFAULT 0,
    CONSTRAINT plans_pkey PRIMARY KEY (name),
    CONSTRAINT plans_member_limit_check CHECK (member_limit > 0)
);

CREATE TABLE platform_keys (
    id uuid NOT NULL,
    name text NOT NULL,
    scope text NOT NULL,
    token_hash bytea NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now(),
    last_used_at timestamptz,
    CONSTRAINT platform_keys_pkey PRIMARY KEY (id),
    CONSTRAINT platform_keys_token_hash_key UNIQUE (token_hash),
    CONSTRAINT platform_keys_scope_check CHECK (scope = ANY (ARRAY['check'::text, 'billing'::text, 'manage'::text]))
);

CREATE TABLE platform_roles (
    id uuid NOT NULL,
    name citext NOT NULL,
    description text,
    permissions text[] NOT NULL,
    CONSTRAINT platform_roles_pkey PRIMARY KEY (id),
    CONSTRAINT platform_roles_name_unique UNIQUE (name)
);

CREATE TABLE portal_links (
    token_hash bytea NOT NULL,
    key_id uuid NOT NULL,
    user_id uuid NOT NULL,
    organization_id uuid NOT NULL,
    return_url text,
    expires_at timestamptz NOT NULL,
    page text,
    CONSTRAINT portal_links_pkey PRIMARY KEY (token_hash),
    CONSTRAINT portal_links_key_id_fkey FOREIGN KEY (key_id) REFERENCES platform_keys(id) ON DELETE CASCADE,
    CONSTRAINT portal_links_organization_id_fkey
        FOREIGN KEY (organization_id) REFERENCES organizations(id) ON DELETE CASCADE,
    CONSTRAINT portal_links_user_id_fkey FOREIGN KEY (user_id) REFERENCES users(id) ON DELETE CASCADE
);
CREATE INDEX portal_links_user_id_idx ON portal_links (user_id);

CREATE TABLE preset_editions (
    preset text NOT NULL,
    edition integer NOT NULL,
    revision integer NOT NULL DEFAULT 0,
    definition jsonb,
    changes jsonb,
    CONSTRAINT preset_editions_pkey PRIMARY KEY (preset, edition),
    CONSTRAINT preset_editions_preset_fkey FOREIGN KEY (preset) REFERENCES presets(name)
);

CREATE TABLE presets (
    name text NOT NULL,
    edition integer NOT NULL DEFAULT 0,
    CONSTRAINT presets_pkey PRIMARY KEY (name)
);

CREATE TABLE presets_permissions (
    preset text NOT NULL,
    permission text NOT NULL,
    area text NOT NULL,
    description text NOT NULL,
    is_internal boolean NOT NULL,
    position integer NOT NULL,
    suggests text,
    is_basic boolean NOT NULL DEFAULT false,
    is_hidden boolean NOT NULL DEFAULT false,
    own text,
    edition integer NOT NULL DEFAULT 0,
    CONSTRAINT presets_permissions_pkey PRIMARY KEY (preset, edition, permission),
    CONSTRAINT presets_permissions_permission_fkey FOREIGN KEY (permission) REFERENCES permissions(name),
    CONSTRAINT presets_permissions_preset_edition_fkey
        FOREIGN KEY (preset, edition) REFERENCES preset_editions(preset, edition),
    CONSTRAINT presets_permissions_preset_fkey FOREIGN KEY (preset) REFERENCES presets(name)
);

CREATE TABLE recovery_codes (
    user_id uuid NOT NULL,
    code_hash bytea NOT NULL,
    CONSTRAINT recovery_codes_pkey PRIMARY KEY (user_id, code_hash),
    CONSTRAINT recovery_codes_user_id_fkey FOREIGN KEY (user_id) REFERENCES users(id) ON DELETE CASCADE
);

CREATE TABLE refresh_tokens (
    token_hash bytea NOT NULL,
    grant_id uuid NOT NULL,
    is_spent boolean NOT NULL DEFAULT false,
    replaced_at timestamptz,
    successor_salt bytea,
    CONSTRAINT refresh_tokens_pkey PRIMARY KEY (token_hash),
    CONSTRAINT refresh_tokens_grant_id_fkey FOREIGN KEY (grant_id) REFERENCES oauth_grants(id) ON DELETE CASCADE
);
CREATE INDEX refresh_tokens_grant_id_idx ON refresh_tokens (grant_id);
CREATE UNIQUE INDEX refresh_tokens_one_live ON refresh_tokens (grant_id) WHERE NOT is_spent;
CREATE UNIQUE INDEX refresh_tokens_one_previous ON refresh_tokens (grant_id) WHERE successor_salt IS NOT NULL;

CREATE TABLE removed_people (
    organization_id uuid NOT NULL,
    fingerprint bytea NOT NULL,
    removed_at timestamptz,
    CONSTRAINT removed_people_pkey PRIMARY KEY (organization_id, fingerprint),
    CONSTRAINT removed_people_organization_id_fkey
        FOREIGN KEY (organization_id) REFERENCES organizations(id) ON DELETE CASCADE
);

CREATE TABLE resource_counts (
    organization_id uuid NOT NULL,
    type text NOT NULL,
    resources bigint NOT NULL,
    CONSTRAINT resource_counts_pkey PRIMARY KEY (organization_id, type),
    CONSTRAINT resource_counts_organization_id_fkey
        FOREIGN KEY (organization_id) REFERENCES organizations(id) ON DELETE CASCADE
);

CREATE TABLE resource_types (
    preset text NOT NULL,
    name text NOT NULL,
    title text NOT NULL,
    position integer NOT NULL,
    parents text[] NOT NULL,
    possible_parents text[] NOT NULL,
    permissions text[] NOT NULL,
    shared_with text,
    edition integer NOT NULL DEFAULT 0,
    CONSTRAINT resource_types_pkey PRIMARY KEY (preset, edition, name),
    CONSTRAINT resource_types_preset_edition_fkey
        FOREIGN KEY (preset, edition) REFERENCES preset_editions(preset, edition),
    CONSTRAINT resource_types_preset_fkey FOREIGN KEY (preset) REFERENCES presets(name)
);

CREATE TABLE resources (
    organization_id uuid NOT NULL,
    key uuid NOT NULL,
    type text COLLATE "C" NOT NULL,
    id text COLLATE "C" NOT NULL,
    name text NOT NULL,
    parent_key uuid,
    inherits boolean NOT NULL DEFAULT true,
    CONSTRAINT resources_pkey PRIMARY KEY (organization_id, key),
    CONSTRAINT resources_id_unique UNIQUE (type, organization_id, id),
    CONSTRAINT resources_organization_id_fkey
        FOREIGN KEY (organization_id) REFERENCES organizations(id) ON DELETE CASCADE,
    CONSTRAINT resources_parent_exists
        FOREIGN KEY (organization_id, parent_key) REFERENCES resources(organization_id, key)
);
CREATE INDEX resources_by_key ON resources (type, organization_id, key);
CREATE INDEX resources_by_parent ON resources (parent_key, organization_id, type, sort_key(name) COLLATE unicode_rules);
CREATE INDEX resources_search ON resources USING gin (fold((name || '
'::text) || (id COLLATE "default")) gin_trgm_ops);

CREATE TABLE review_counts (
    organization_id uuid NOT NULL,
    review_id uuid NOT NULL,
    decision text NOT NULL,
    items integer NOT NULL,
    inactive integer NOT NULL,
    refused integer NOT NULL,
    CONSTRAINT review_counts_pkey PRIMARY KEY (organization_id, review_id, decision),
    CONSTRAINT review_counts_organization_id_review_id_fkey
        FOREIGN KEY (organization_id, review_id) REFERENCES reviews(organization_id, id) ON DELETE CASCADE
);

CREATE TABLE review_coverage (
    organization_id uuid NOT NULL,
    review_id uuid NOT NULL,
    members integer NOT NULL,
    CONSTRAINT review_coverage_pkey PRIMARY KEY (organization_id, review_id),
    CONSTRAINT review_coverage_organization_id_review_id_fkey
        FOREIGN KEY (organization_id, review_id) REFERENCES reviews(organization_id, id) ON DELETE CASCADE
);

CREATE TABLE review_grants (
    organization_id uuid NOT NULL,
    review_id uuid NOT NULL,
    grantee uuid NOT NULL,
    id uuid NOT NULL,
    resource_key uuid NOT NULL,
    resource_type text NOT NULL,
    resource_id text NOT NULL,
    resource_name text NOT NULL,
    role_id uuid NOT NULL,
    role_name text NOT NULL,
    group_name text,
    ends_at timestamptz,
    has_ended boolean NOT NULL DEFAULT false,
    CONSTRAINT review_grants_pkey PRIMARY KEY (review_id, grantee, id, organization_id),
    CONSTRAINT review_grants_organization_id_review_id_fkey
        FOREIGN KEY (organization_id, review_id) REFERENCES reviews(organization_id, id) ON DELETE CASCADE
);

CREATE TABLE review_items (
    organization_id uuid NOT NULL,
    review_id uuid NOT NULL,
    member_id uuid NOT NULL,
    full_name text NOT NULL,
    status text NOT NULL,
    roles uuid[] NOT NULL,
    role_names text[] NOT NULL,
    group_names text[] NOT NULL,
    permissions text[] NOT NULL,
    token_names text[] NOT NULL,
    last_active_at timestamptz,
    is_inactive boolean NOT NULL,
    decision text,
    new_roles uuid[],
    new_role_names text[],
    reason text,
    decider_id uuid,
    decided_by text,
    decided_at timestamptz,
    had_changed boolean,
    applied_at timestamptz,
    refusal text,
    refusal_values jsonb,
    group_roles jsonb NOT NULL DEFAULT '[]'::jsonb,
    overrides jsonb NOT NULL DEFAULT '{}'::jsonb,
    role_ends jsonb NOT NULL DEFAULT '{}'::jsonb,
    blocked_by text,
    taken_overrides text[] NOT NULL DEFAULT '{}'::text[],
    earlier_decisions jsonb NOT NULL DEFAULT '[]'::jsonb,
    did_widen boolean,
    place integer,
    email text,
    status_after text,
    role_names_after text[],
    permissions_after text[],
    blocked_by_after text,
    came_back boolean NOT NULL DEFAULT false,
    is_guest boolean NOT NULL DEFAULT false,
    grantees uuid[] NOT NULL DEFAULT '{}'::uuid[],
    grant_count bigint NOT NULL DEFAULT 0,
    grants_digest bigint NOT NULL DEFAULT 0,
    taken_grants uuid[] NOT NULL DEFAULT '{}'::uuid[],
    grantees_after uuid[],
    grant_count_after bigint,
    CONSTRAINT review_items_pkey PRIMARY KEY (organization_id, review_id, member_id),
    CONSTRAINT review_items_organization_id_member_id_fkey
        FOREIGN KEY (organization_id, member_id) REFERENCES members(organization_id, id) ON DELETE CASCADE,
    CONSTRAINT review_items_organization_id_review_id_fkey
        FOREIGN KEY (organization_id, review_id) REFERENCES reviews(organization_id, id) ON DELETE CASCADE,
    CONSTRAINT review_items_decision_check CHECK (decision = ANY (ARRAY['keep'::text, 'change'::text, 'remove'::text]))
);
CREATE INDEX review_items_by_place ON review_items (review_id, place) WHERE place IS NOT NULL;
CREATE INDEX review_items_changed ON review_items (review_id) WHERE decision = 'change'::text;
CREATE INDEX review_items_member_id_idx ON review_items (member_id);

CREATE TABLE review_schedules (
    organization_id uuid NOT NULL,
    next_at timestamptz NOT NULL,
    CONSTRAINT review_schedules_pkey PRIMARY KEY (organization_id),
    CONSTRAINT review_schedules_organization_id_fkey
        FOREIGN KEY (organization_id) REFERENCES organizations(id) ON DELETE CASCADE
);

CREATE TABLE reviewers (
    organization_id uuid NOT NULL,
    review_id uuid NOT NULL,
    member_id uuid NOT NULL,
    CONSTRAINT reviewers_pkey PRIMARY KEY (organization_id, review_id, member_id),
    CONSTRAINT reviewers_organization_id_member_id_fkey
        FOREIGN KEY (organization_id, member_id) REFERENCES members(organization_id, id) ON DELETE CASCADE,
    CONSTRAINT reviewers_organization_id_review_id_fkey
        FOREIGN KEY (organization_id, review_id) REFERENCES reviews(organization_id, id) ON DELETE CASCADE
);

CREATE TABLE reviews (
    organization_id uuid NOT NULL,
    id uuid NOT NULL,
    name text NOT NULL,
    stage text NOT NULL DEFAULT 'open'::text,
    started_at timestamptz NOT NULL DEFAULT now(),
    started_by text NOT NULL,
    signed_off_at timestamptz,
    signed_off_by text,
    trail_length bigint,
    trail_hash text,
    version integer NOT NULL DEFAULT 1,
    newcomers bigint NOT NULL DEFAULT 0,
    grants bigint NOT NULL DEFAULT 0,
    CONSTRAINT reviews_pkey PRIMARY KEY (organization_id, id),
    CONSTRAINT reviews_organization_id_fkey
        FOREIGN KEY (organization_id) REFERENCES organizations(id) ON DELETE CASCADE,
    CONSTRAINT reviews_stage_check CHECK (stage = ANY (ARRAY['open'::text, 'applying'::text, 'signedOff'::text]))
);
CREATE UNIQUE INDEX reviews_one_at_a_time ON reviews (organization_id) WHERE stage <> 'signedOff'::text;

CREATE TABLE role_counts (
    organization_id uuid NOT NULL,
    role_id uuid NOT NULL,
    assignments integer NOT NULL,
    CONSTRAINT role_counts_pkey PRIMARY KEY (organization_id, role_id),
    CONSTRAINT role_counts_organization_id_role_id_fkey
        FOREIGN KEY (organization_id, role_id) REFERENCES roles(organization_id, id) ON DELETE CASCADE
);

CREATE TABLE roles (
    organization_id uuid NOT NULL,
    id uuid NOT NULL,
    kind text NOT NULL,
    name citext NOT NULL,
    description text,
    is_shared boolean NOT NULL DEFAULT false,
    source_role_id uuid,
    source_platform_role_id uuid,
    version integer NOT NULL DEFAULT 1,
    created_at timestamptz NOT NULL DEFAULT now(),
    updated_at timestamptz NOT NULL DEFAULT now(),
    key text,
    starting_name text,
    CONSTRAINT roles_pkey PRIMARY KEY (organization_id, id),
    CONSTRAINT roles_adopted_once UNIQUE (source_role_id, organization_id),
    CONSTRAINT roles_id_key UNIQUE (id),
    CONSTRAINT roles_name_unique UNIQUE (organization_id, name),
    CONSTRAINT roles_platform_role_adopted_once UNIQUE (source_platform_role_id, organization_id),
    CONSTRAINT roles_organization_id_fkey FOREIGN KEY (organization_id) REFERENCES organizations(id) ON DELETE CASCADE,
    CONSTRAINT roles_source_platform_role_id_fkey
        FOREIGN KEY (source_platform_role_id) REFERENCES platform_roles(id) ON DELETE SET NULL,
    CONSTRAINT roles_source_role_id_fkey FOREIGN KEY (source_role_id) REFERENCES roles(id) ON DELETE SET NULL,
    CONSTRAINT roles_kind_check CHECK (kind = ANY (ARRAY['owner'::text, 'starting'::text, 'custom'::text]))
);
CREATE UNIQUE INDEX roles_key_unique ON roles (organization_id, key) WHERE key IS NOT NULL;
CREATE UNIQUE INDEX roles_one_owner ON roles (organization_id) WHERE kind = 'owner'::text;

CREATE TABLE schema_definitions (
    only_row boolean NOT NULL DEFAULT true,
    revision integer NOT NULL,
    fingerprint bytea NOT NULL,
    CONSTRAINT schema_definitions_pkey PRIMARY KEY (only_row),
    CONSTRAINT schema_definitions_only_row_check CHECK (only_row)
);

CREATE TABLE security_types (
    organization_id uuid NOT NULL,
    id uuid NOT NULL,
    name citext NOT NULL,
    class text NOT NULL,
    authorized_units numeric NOT NULL,
    issued_units numeric NOT NULL DEFAULT 0,
    legend_id uuid,
    version integer NOT NULL DEFAULT 1,
    CONSTRAINT security_types_pkey PRIMARY KEY (organization_id, id),
    CONSTRAINT security_types_name_unique UNIQUE (organization_id, name),
    CONSTRAINT security_types_legend_exists
        FOREIGN KEY (organization_id, legend_id) REFERENCES legends(organization_id, id) ON DELETE SET NULL (legend_id),
    CONSTRAINT security_types_organization_id_fkey
        FOREIGN KEY (organization_id) REFERENCES organizations(id) ON DELETE CASCADE,
    CONSTRAINT security_types_authorized_units_check CHECK (authorized_units >= 0::numeric),
    CONSTRAINT security_types_within_authorized CHECK (issued_units <= authorized_units)
);

CREATE TABLE sessions (
    id uuid NOT NULL,
    user_id uuid NOT NULL,
    token_hash bytea NOT NULL,
    awaits_second_factor boolean NOT NULL,
    ip_address text,
    user_agent text,
    created_at timestamptz NOT NULL DEFAULT now(),
    last_seen_at timestamptz NOT NULL DEFAULT now(),
    expires_at timestamptz NOT NULL,
    portal_key_id uuid,
    portal_organization_id uuid,
    portal_return_url text,
    browser_id uuid,
    sso_organization_id uuid,
    authenticated_at timestamptz,
    lacks_auth_time boolean NOT NULL DEFAULT false,
    CONSTRAINT sessions_pkey PRIMARY KEY (id),
    CONSTRAINT sessions_token_hash_key UNIQUE (token_hash),
    CONSTRAINT sessions_portal_key_id_fkey FOREIGN KEY (portal_key_id) REFERENCES platform_keys(id) ON DELETE CASCADE,
    CONSTRAINT sessions_portal_organization_id_fkey
        FOREIGN KEY (portal_organization_id) REFERENCES organizations(id) ON DELETE CASCADE,
    CONSTRAINT sessions_sso_organization_id_fkey
        FOREIGN KEY (sso_organization_id) REFERENCES organizations(id) ON DELETE CASCADE,
    CONSTRAINT sessions_user_id_fkey FOREIGN KEY (user_id) REFERENCES users(id) ON DELETE CASCADE
);
CREATE INDEX sessions_portal_key_id_idx ON sessions (portal_key_id) WHERE portal_key_id IS NOT NULL;
CREATE INDEX sessions_portal_organization_id_idx
    ON sessions (portal_organization_id) WHERE portal_organization_id IS NOT NULL;
CREATE INDEX sessions_sso_organization_id_idx ON sessions (sso_organization_id) WHERE sso_organization_id IS NOT NULL;
CREATE INDEX sessions_user_id_idx ON sessions (user_id);

CREATE TABLE signing_keys (
    id uuid NOT NULL,
    sealed bytea NOT NULL,
    modulus bytea NOT NULL,
    exponent bytea NOT NULL,
    signs_from timestamptz NOT NULL,
    CONSTRAINT signing_keys_pkey PRIMARY KEY (id)
);

CREATE TABLE sso_connections (
    organization_id uuid NOT NULL,
    id uuid NOT NULL,
    issuer text NOT NULL,
    client_id text NOT NULL,
    secret_sealed bytea,
    tried_at timestamptz,
    last_failure text,
    CONSTRAINT sso_connections_pkey PRIMARY KEY (id),
    CONSTRAINT sso_connections_organization_id_fkey
        FOREIGN KEY (organization_id) REFERENCES organizations(id) ON DELETE CASCADE
);
CREATE UNIQUE INDEX sso_connections_one_of_each ON sso_connections (organization_id, (tried_at IS NULL));

CREATE TABLE sso_identities (
    organization_id uuid NOT NULL,
    subject text NOT NULL,
    user_id uuid NOT NULL,
    domain_id uuid NOT NULL,
    made_second_factor boolean NOT NULL DEFAULT false,
    CONSTRAINT sso_identities_pkey PRIMARY KEY (organization_id, subject),
    CONSTRAINT sso_identities_one_each UNIQUE (user_id, organization_id),
    CONSTRAINT sso_identities_domain_exists
        FOREIGN KEY (organization_id, domain_id) REFERENCES domains(organization_id, id) ON DELETE CASCADE,
    CONSTRAINT sso_identities_organization_id_fkey
        FOREIGN KEY (organization_id) REFERENCES organizations(id) ON DELETE CASCADE,
    CONSTRAINT sso_identities_user_id_fkey FOREIGN KEY (user_id) REFERENCES users(id) ON DELETE CASCADE
);
CREATE INDEX sso_identities_organization_id_domain_id_idx ON sso_identities (organization_id, domain_id);

CREATE TABLE sso_newcomer_roles (
    organization_id uuid NOT NULL,
    role_id uuid NOT NULL,
    CONSTRAINT sso_newcomer_roles_pkey PRIMARY KEY (organization_id),
    CONSTRAINT sso_newcomer_roles_organization_id_role_id_fkey
        FOREIGN KEY (organization_id, role_id) REFERENCES roles(organization_id, id) ON DELETE CASCADE
);

CREATE TABLE sso_proofs (
    session_id uuid NOT NULL,
    organization_id uuid NOT NULL,
    user_id uuid NOT NULL,
    domain_id uuid NOT NULL,
    expires_at timestamptz NOT NULL,
    CONSTRAINT sso_proofs_pkey PRIMARY KEY (session_id, organization_id),
    CONSTRAINT sso_proofs_domain_exists
        FOREIGN KEY (organization_id, domain_id) REFERENCES domains(organization_id, id) ON DELETE CASCADE,
    CONSTRAINT sso_proofs_identity_exists
        FOREIGN KEY (organization_id, user_id) REFERENCES sso_identities(organization_id, user_id) ON DELETE CASCADE,
    CONSTRAINT sso_proofs_session_id_fkey FOREIGN KEY (session_id) REFERENCES sessions(id) ON DELETE CASCADE
);
CREATE INDEX sso_proofs_organization_id_domain_id_idx ON sso_proofs (organization_id, domain_id);
CREATE INDEX sso_proofs_user_id_idx ON sso_proofs (user_id);

CREATE TABLE throttles (
    key_hash bytea NOT NULL,
    attempts integer NOT NULL,
    resets_at timestamptz NOT NULL,
    CONSTRAINT throttles_pkey PRIMARY KEY (key_hash)
);

CREATE TABLE users (
    id uuid NOT NULL,
    email citext NOT NULL,
    full_name text NOT NULL,
    password_hash text,
    email_verified_at timestamptz,
    totp_sealed bytea,
    totp_enabled_at timestamptz,
    totp_last_step bigint NOT NULL DEFAULT 0,
    created_at timestamptz NOT NULL DEFAULT now(),
    external_id text,
    made_by_provider boolean NOT NULL DEFAULT false,
    imported_id text,
    awaits_person boolean NOT NULL DEFAULT false,
    password_extras_sealed bytea,
    language text,
    CONSTRAINT users_pkey PRIMARY KEY (id),
    CONSTRAINT users_email_unique UNIQUE (email),
    CONSTRAINT users_external_id_unique UNIQUE (external_id),
    CONSTRAINT users_vouched_or_imported CHECK (external_id IS NULL OR imported_id IS NULL),
    CONSTRAINT users_vouched_without_password CHECK (external_id IS NULL OR password_hash IS NULL)
);
CREATE INDEX users_by_mailbox ON users (mailbox(email::text));
CREATE UNIQUE INDEX users_known_once
    ON users (COALESCE(external_id, imported_id)) WHERE COALESCE(external_id, imported_id) IS NOT NULL;

CREATE TABLE webhook_deliveries (
    id uuid NOT NULL DEFAULT gen_random_uuid(),
    serial bigint NOT NULL GENERATED ALWAYS AS IDENTITY,
    webhook_id uuid NOT NULL,
    organization_id uuid NOT NULL,
    audit_position bigint NOT NULL,
    delivery text NOT NULL DEFAULT 'queued'::text,
    reason text,
    attempts integer NOT NULL DEFAULT 0,
    next_attempt_at timestamptz DEFAULT now(),
    created_at timestamptz NOT NULL DEFAULT now(),
    CONSTRAINT webhook_deliveries_pkey PRIMARY KEY (id),
    CONSTRAINT webhook_deliveries_serial_key UNIQUE (serial),
    CONSTRAINT webhook_deliveries_webhook_id_fkey FOREIGN KEY (webhook_id) REFERENCES webhooks(id) ON DELETE CASCADE,
    CONSTRAINT webhook_deliveries_delivery_check
        CHECK (delivery = ANY (ARRAY['queued'::text, 'sent'::text, 'failed'::text]))
);
CREATE INDEX webhook_deliveries_organization_id_idx ON webhook_deliveries (organization_id);
CREATE INDEX webhook_deliveries_to_retry
    ON webhook_deliveries (webhook_id, next_attempt_at) WHERE next_attempt_at IS NOT NULL AND attempts > 0;
CREATE INDEX webhook_deliveries_untried
    ON webhook_deliveries (webhook_id, organization_id, next_attempt_at, serial) WHERE next_attempt_at IS NOT NULL AND attempts = 0;
CREATE INDEX webhook_deliveries_webhook_id_idx ON webhook_deliveries (webhook_id);
CREATE INDEX webhook_deliveries_webhook_id_next_attempt_at_idx
    ON webhook_deliveries (webhook_id, next_attempt_at) WHERE next_attempt_at IS NOT NULL;

CREATE TABLE webhooks (
    id uuid NOT NULL,
    url text NOT NULL,
    secret_sealed bytea NOT NULL,
    topics text[] NOT NULL,
    disabled_at timestamptz,
    created_at timestamptz NOT NULL DEFAULT now(),
    paused_until timestamptz,
    url_sealed bytea,
    removed_at timestamptz,
    CONSTRAINT webhooks_pkey PRIMARY KEY (id)
);
