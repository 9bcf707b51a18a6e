-- Permissions on single resources.

CREATE TABLE resource_types (
    preset text NOT NULL REFERENCES presets,
    name text NOT NULL,
    title text NOT NULL,
    position integer NOT NULL,
    parents text[] NOT NULL,
    -- Also those that the preset no longer names, since resources may still stand there.
    possible_parents text[] NOT NULL,
    permissions text[] NOT NULL,
    shared_with text,
    PRIMARY KEY (preset, name)
);
ALTER TABLE presets_permissions ADD COLUMN own text;

ALTER TABLE members ADD COLUMN is_guest boolean NOT NULL DEFAULT false;
-- The grants that came with it, which end if it is revoked or declined.
ALTER TABLE invitations ADD COLUMN carried_grants uuid[];
ALTER TABLE portal_links ADD COLUMN page text;

-- No index but the primary key begins with the organization. A plan that is made while the table is small could take
-- such an index for a look-up by key, and would be kept.
CREATE TABLE resources (
    organization_id uuid NOT NULL REFERENCES organizations ON DELETE CASCADE,
    -- Random, so that any run of keys is a fair sample of the resources.
    key uuid NOT NULL,
    type text COLLATE "C" NOT NULL,
    id text COLLATE "C" NOT NULL,
    name text NOT NULL,
    parent_key uuid,
    inherits boolean NOT NULL DEFAULT true,
    PRIMARY KEY (organization_id, key),
    CONSTRAINT resources_id_unique UNIQUE (type, organization_id, id),
    CONSTRAINT resources_parent_exists FOREIGN KEY (organization_id, parent_key)
        REFERENCES resources (organization_id, key)
);
CREATE INDEX resources_by_key ON resources (type, organization_id, key);
CREATE INDEX resources_by_parent ON resources (parent_key, organization_id, type, sort_key(name) COLLATE unicode_rules);
CREATE INDEX resources_search ON resources USING gin (fold(name || E'\n' || id COLLATE "default") gin_trgm_ops);

CREATE TABLE resource_counts (
    organization_id uuid NOT NULL REFERENCES organizations ON DELETE CASCADE,
    type text NOT NULL,
    resources bigint NOT NULL,
    PRIMARY KEY (organization_id, type)
);

-- With neither a member nor a group, a grant is to everyone.
CREATE TABLE grants (
    organization_id uuid NOT NULL,
    id uuid NOT NULL,
    resource_key uuid NOT NULL,
    role_id uuid NOT NULL,
    member_id uuid,
    group_id uuid,
    ends_at timestamptz,
    PRIMARY KEY (organization_id, id),
    CONSTRAINT grants_unique UNIQUE NULLS NOT DISTINCT (resource_key, member_id, group_id, role_id, organization_id),
    CONSTRAINT grants_have_one_grantee CHECK (member_id IS NULL OR group_id IS NULL),
    FOREIGN KEY (organization_id, resource_key) REFERENCES resources (organization_id, key) ON DELETE CASCADE,
    FOREIGN KEY (organization_id, role_id) REFERENCES roles (organization_id, id) ON DELETE CASCADE,
    FOREIGN KEY (organization_id, member_id) REFERENCES members (organization_id, id) ON DELETE CASCADE,
    FOREIGN KEY (organization_id, group_id) REFERENCES groups (organization_id, id) ON DELETE CASCADE
);
CREATE INDEX grants_by_member ON grants (member_id, role_id) WHERE member_id IS NOT NULL;
CREATE INDEX grants_by_group ON grants (group_id, role_id) WHERE group_id IS NOT NULL;
CREATE INDEX grants_to_everyone ON grants (organization_id, role_id) WHERE member_id IS NULL AND group_id IS NULL;
CREATE INDEX grants_by_role ON grants (role_id, id);
CREATE INDEX grants_ending ON grants (ends_at) WHERE ends_at IS NOT NULL;

-- For each member or group that has grants, and under the organization's own id for everyone.
CREATE TABLE grant_totals (
    organization_id uuid NOT NULL REFERENCES organizations ON DELETE CASCADE,
    grantee uuid NOT NULL,
    grants bigint NOT NULL,
    -- The same for the same grants, so that a review sees a change without reading them.
    digest bigint NOT NULL,
    PRIMARY KEY (organization_id, grantee)
);

-- In the order of their members, so that a page of those who hold something reads only a page of each.
DROP INDEX members_roles_role_id_organization_id_member_id_expires_at_idx;
CREATE INDEX members_roles_by_role ON members_roles (role_id, organization_id, member_id) INCLUDE (expires_at);
DROP INDEX groups_members_group_id_organization_id_idx;
CREATE INDEX groups_members_by_group ON groups_members (group_id, organization_id, member_id);

-- A group's grants are frozen once, and each item names the grantees that its member was.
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
    -- By the sign-off.
    has_ended boolean NOT NULL DEFAULT false,
    PRIMARY KEY (review_id, grantee, id, organization_id),
    FOREIGN KEY (organization_id, review_id) REFERENCES reviews (organization_id, id) ON DELETE CASCADE
);
ALTER TABLE review_items
    ADD COLUMN is_guest boolean NOT NULL DEFAULT false,
    ADD COLUMN grantees uuid[] NOT NULL DEFAULT '{}',
    ADD COLUMN grant_count bigint NOT NULL DEFAULT 0,
    ADD COLUMN grants_digest bigint NOT NULL DEFAULT 0,
    ADD COLUMN taken_grants uuid[] NOT NULL DEFAULT '{}',
    ADD COLUMN grantees_after uuid[],
    ADD COLUMN grant_count_after bigint;
ALTER TABLE reviews ADD COLUMN grants bigint NOT NULL DEFAULT 0;
