-- The token through which an entry's actor acted. The entry's id is derived from these, so its hash covers them.
ALTER TABLE audit_entries ADD token_id uuid, ADD token_name text;

-- No foreign key: the id must outlive its token, for the link to be known as dead.
ALTER TABLE invitations ADD sender_token_id uuid;

-- An invitation of the first release does not say which token sent it. It lasts while one that could have is left, and
-- its sender has revoked none since.
CREATE FUNCTION sending_token_lives(invitation invitations) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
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

CREATE OR REPLACE FUNCTION sender_can_grant(invitation invitations) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN EXISTS (
        SELECT FROM member_access sender, member_access invitee,
            LATERAL (SELECT invitee.permissions || 'editMembers'::text AS permissions) needed
        WHERE sender.organization_id = invitation.organization_id AND sender.member_id = invitation.sender_id
          AND invitee.organization_id = invitation.organization_id AND invitee.member_id = invitation.member_id
          AND sender.has_access
          AND sender.permissions @> needed.permissions
          AND (invitation.sender_token_permissions IS NULL
               OR (invitation.sender_token_permissions @> needed.permissions AND sending_token_lives(invitation))));
END $$;
