-- The members as whom an account has an open invitation, whether that names the account or its address.
CREATE FUNCTION invited_as(organization uuid, account uuid) RETURNS uuid[] LANGUAGE plpgsql STABLE STRICT AS $$
BEGIN
    RETURN ARRAY(
        SELECT i.member_id FROM invitations i
        WHERE i.organization_id = organization AND i.invited_user_id = account
          AND i.status <= 2 AND i.expires_at > statement_timestamp()
        UNION ALL
        SELECT i.member_id FROM members m
        JOIN invitations i ON i.organization_id = organization AND i.member_id = m.id AND i.is_latest
        WHERE m.organization_id = organization AND m.status <> 'removed'
          AND m.email = (SELECT email FROM users WHERE id = account)
          AND i.invited_user_id IS NULL AND i.status <= 2 AND i.expires_at > statement_timestamp());
END $$;
