-- Sending an invitation takes editMembers or inviteMembers, so either keeps its link alive.
CREATE OR REPLACE FUNCTION sender_can_grant(invitation invitations) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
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
