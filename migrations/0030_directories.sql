-- A customer's directory, which keeps members and groups in step by SCIM.
CREATE TABLE directories (
    organization_id uuid NOT NULL REFERENCES organizations ON DELETE CASCADE,
    id uuid NOT NULL,
    name text NOT NULL,
    token_hash bytea NOT NULL UNIQUE,
    on_deactivate text NOT NULL CHECK (on_deactivate IN ('suspend', 'remove')),
    created_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (organization_id, id)
);

-- What its new members start with.
CREATE TABLE directories_roles (
    organization_id uuid NOT NULL,
    directory_id uuid NOT NULL,
    role_id uuid NOT NULL,
    PRIMARY KEY (organization_id, directory_id, role_id),
    FOREIGN KEY (organization_id, directory_id) REFERENCES directories ON DELETE CASCADE,
    FOREIGN KEY (organization_id, role_id) REFERENCES roles ON DELETE CASCADE
);

-- A user as the directory sent them. They outlast their member, since a directory reactivates whom it had removed.
CREATE TABLE directory_users (
    organization_id uuid NOT NULL,
    directory_id uuid NOT NULL,
    id uuid NOT NULL,
    member_id uuid,
    attributes jsonb NOT NULL,
    -- These repeat the attributes that users are looked up by, without case where SCIM ignores it.
    user_name text NOT NULL,
    external_id text,
    addresses text[] NOT NULL,
    is_active boolean NOT NULL,
    -- It lifts only a suspension that was its own.
    has_suspended boolean NOT NULL DEFAULT false,
    awaits_invitation boolean NOT NULL DEFAULT false,
    created_at timestamptz NOT NULL DEFAULT now(),
    updated_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (id, organization_id),
    FOREIGN KEY (organization_id, directory_id) REFERENCES directories ON DELETE CASCADE,
    FOREIGN KEY (organization_id, member_id) REFERENCES members ON DELETE CASCADE,
    CONSTRAINT directory_users_name_unique UNIQUE (user_name, directory_id),
    CONSTRAINT directory_users_one_for_a_member UNIQUE (member_id, organization_id)
);
CREATE INDEX ON directory_users (directory_id, created_at, id);
CREATE INDEX ON directory_users (external_id, directory_id) WHERE external_id IS NOT NULL;
CREATE INDEX ON directory_users (created_at) WHERE awaits_invitation;

ALTER TABLE groups
    ADD COLUMN directory_id uuid,
    ADD COLUMN external_id text,
    ADD FOREIGN KEY (organization_id, directory_id) REFERENCES directories ON DELETE SET NULL (directory_id);

-- A group as the directory sees it. Ours differs by owners, by removed members, and by whom an administrator added.
CREATE TABLE directory_memberships (
    organization_id uuid NOT NULL,
    group_id uuid NOT NULL,
    directory_user_id uuid NOT NULL,
    PRIMARY KEY (group_id, directory_user_id),
    FOREIGN KEY (organization_id, group_id) REFERENCES groups ON DELETE CASCADE,
    FOREIGN KEY (organization_id, directory_user_id) REFERENCES directory_users (organization_id, id) ON DELETE CASCADE
);
CREATE INDEX ON directory_memberships (directory_user_id);

-- The latest ones, for the owner to see.
CREATE TABLE directory_requests (
    organization_id uuid NOT NULL,
    directory_id uuid NOT NULL,
    id uuid NOT NULL,
    request text NOT NULL,
    subject text,
    refusal text,
    at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (directory_id, id),
    FOREIGN KEY (organization_id, directory_id) REFERENCES directories ON DELETE CASCADE
);

-- An invitation that a directory sent lasts while the directory does.
CREATE OR REPLACE FUNCTION sender_can_grant(invitation invitations) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF invitation.sender_id IS NULL THEN
        RETURN EXISTS (SELECT FROM platform_keys WHERE id = invitation.sender_token_id AND scope = 'manage')
            OR EXISTS (
                SELECT FROM directories
                WHERE organization_id = invitation.organization_id AND id = invitation.sender_token_id);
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
