-- When an invitation's link works.

-- The number that stands for a status, as in `InvitationStatus`. Postgres works it out while planning, so partial
-- indexes still apply, and any other name is an error.
CREATE OR REPLACE FUNCTION invitation_status(name text) RETURNS smallint LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
    CASE name
        WHEN 'invited' THEN RETURN 1;
        WHEN 'registered' THEN RETURN 2;
        WHEN 'joined' THEN RETURN 3;
        WHEN 'bounced' THEN RETURN 4;
        WHEN 'revoked' THEN RETURN 5;
        WHEN 'declined' THEN RETURN 6;
    END CASE;
END $$;

-- Nobody has answered it or ended it. It may have expired, which only its date says.
CREATE OR REPLACE FUNCTION is_live(status smallint) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN status <= invitation_status('registered');

-- A token is spent once.
CREATE OR REPLACE TRIGGER spent_once BEFORE UPDATE OF status, token_hash ON invitations
FOR EACH ROW WHEN (NOT is_live(OLD.status)) EXECUTE FUNCTION refuse('invitations_spent_once');

-- An invitation of the first release does not say which token sent it. It lasts while one that could have is left, and
-- its sender has revoked none since.
CREATE OR REPLACE FUNCTION sending_token_lives(invitation invitations) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN EXISTS (
        SELECT FROM member_tokens t
        WHERE t.organization_id = invitation.organization_id AND t.member_id = invitation.sender_id
          AND (t.expires_at IS NULL OR t.expires_at > statement_timestamp())
          AND CASE WHEN invitation.sender_token_id IS NOT NULL THEN t.id = invitation.sender_token_id
              ELSE t.permissions @> invitation.sender_token_permissions AND t.created_at <= invitation.created_at
                  AND NOT EXISTS (
                      SELECT FROM audit_entries e
                      WHERE e.organization_id = invitation.organization_id AND e.actor_id = invitation.sender_id
                        AND e.action = 'token.revoked' AND e.at > invitation.created_at)
              END);
END $$;

-- Whether a member could, at this moment, hand over all that a record holds. `within` are their token's permissions.
CREATE OR REPLACE FUNCTION can_grant(organization uuid, giver uuid, place uuid, within text[]) RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN EXISTS (
        SELECT FROM member_access sender, member_access invitee,
            LATERAL (
                SELECT ARRAY(
                    SELECT permission FROM unnest(sender.permissions) permission
                    WHERE coalesce(permission = ANY (within), true)
                ) AS permissions
            ) usable
        WHERE sender.organization_id = organization AND sender.member_id = giver
          AND invitee.organization_id = organization AND invitee.member_id = place
          AND sender.blocked_by IS NULL
          AND usable.permissions @> invitee.permissions AND usable.permissions && ARRAY['editMembers', 'inviteMembers']
    ) AND beyond_giver(organization, giver, within, grantees_of(organization, place), false) IS NULL;
END $$;

-- An invitation works only while its sender could still send it. One that a key or a directory sent has no sending
-- member: its sender_token_id is that key or directory, and it lasts as long.
CREATE OR REPLACE FUNCTION sender_can_grant(invitation invitations) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF invitation.sender_id IS NULL THEN
        RETURN EXISTS (SELECT FROM platform_keys WHERE id = invitation.sender_token_id AND scope = 'manage')
            OR EXISTS (
                SELECT FROM directories
                WHERE organization_id = invitation.organization_id AND id = invitation.sender_token_id);
    END IF;
    RETURN can_grant(
            invitation.organization_id, invitation.sender_id, invitation.member_id, invitation.sender_token_permissions)
        AND (invitation.sender_token_permissions IS NULL OR sending_token_lives(invitation));
END $$;

-- The members as whom an account has an open invitation, whether that names the account or its address.
CREATE OR REPLACE FUNCTION invited_as(organization uuid, account uuid) RETURNS uuid[]
LANGUAGE plpgsql STABLE STRICT AS $$
BEGIN
    RETURN ARRAY(
        SELECT i.member_id FROM invitations i
        WHERE i.organization_id = organization AND i.invited_user_id = account
          AND is_live(i.status) AND i.expires_at > statement_timestamp()
        UNION ALL
        SELECT i.member_id FROM invitations i
        WHERE i.organization_id = organization AND i.is_latest
          AND i.member_id = (SELECT member_at(organization, email) FROM users WHERE id = account)
          AND i.invited_user_id IS NULL AND is_live(i.status) AND i.expires_at > statement_timestamp());
END $$;
