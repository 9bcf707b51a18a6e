-- Which members a directory's user stands for.

-- The live members with the user's link or one of their addresses, with an account that has either, or who accepted an
-- invitation to one of those addresses. Not those whom the same directory has as another user who is active.
CREATE OR REPLACE FUNCTION members_standing_for(person directory_users) RETURNS uuid[] LANGUAGE plpgsql STABLE AS $$
DECLARE
    organization uuid := person.organization_id;
    accounts uuid[] := ARRAY(
        SELECT user_id
        FROM members
        WHERE organization_id = organization AND id = person.member_id AND user_id IS NOT NULL
        UNION
        SELECT id FROM users WHERE mailbox(email) = ANY (person.known_as));
BEGIN
    RETURN ARRAY(
        SELECT id
        FROM (
            SELECT id
            FROM members
            WHERE organization_id = organization AND status <> 'removed' AND id = person.member_id
            UNION
            SELECT id
            FROM members
            WHERE organization_id = organization AND status <> 'removed' AND mailbox(email) = ANY (person.known_as)
            UNION
            SELECT id
            FROM members
            WHERE organization_id = organization AND status <> 'removed' AND user_id = ANY (accounts)
            UNION
            SELECT m.id
            FROM invitations i
            JOIN members m ON m.organization_id = organization AND m.id = i.member_id AND m.status <> 'removed'
            WHERE i.organization_id = organization AND i.status = invitation_status('joined')
              AND mailbox(i.email) = ANY (person.known_as)
            UNION
            SELECT unnest(invited_as(organization, account)) FROM unnest(accounts) account
        ) reached
        WHERE NOT EXISTS (
            SELECT FROM directory_users other
            WHERE other.organization_id = organization AND other.member_id = reached.id
              AND other.directory_id = person.directory_id AND other.id <> person.id AND other.is_active));
END $$;

-- Whether the directory may give to the user's member: they have no account yet, or it has shown that it is this user.
-- The directory's own invitation is such a proof, since only the mailbox got its link.
CREATE OR REPLACE FUNCTION is_proved(person directory_users) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN EXISTS (
        SELECT FROM members m
        LEFT JOIN users a ON a.id = m.user_id
        WHERE m.organization_id = person.organization_id AND m.id = person.member_id AND m.status <> 'removed' AND (
            m.user_id IS NULL
            OR m.user_id = person.proved_user_id
            OR mailbox(a.email) = ANY (person.known_as) AND (
                a.email_verified_at IS NOT NULL
                OR EXISTS (SELECT FROM sso_identities WHERE organization_id = m.organization_id AND user_id = a.id))
            OR EXISTS (
                SELECT FROM invitations i
                WHERE i.organization_id = m.organization_id AND i.member_id = m.id AND i.is_latest
                  AND i.status = invitation_status('joined') AND i.sender_token_id = person.directory_id)));
END $$;

-- The members, removed ones too, whose directory has or had this address as their userName.
CREATE OR REPLACE FUNCTION members_with_user_name(organization uuid, address text) RETURNS uuid[]
LANGUAGE plpgsql STABLE STRICT AS $$
BEGIN
    RETURN ARRAY(
        SELECT member_id
        FROM directory_users
        WHERE user_name IN (lower(address), mailbox(address)) AND organization_id = organization
          AND member_id IS NOT NULL
        UNION
        SELECT member_id FROM former_user_names WHERE organization_id = organization AND name = mailbox(address));
END $$;

-- The live member whom a provider means by an address. It often asserts the userName, where the member has the address
-- that mail goes to.
CREATE OR REPLACE FUNCTION member_signing_in_as(organization uuid, address text) RETURNS uuid
LANGUAGE plpgsql STABLE STRICT AS $$
DECLARE
    named uuid[] := members_with_user_name(organization, address);
BEGIN
    RETURN coalesce(
        member_at(organization, address),
        (SELECT id FROM members WHERE organization_id = organization AND id = ANY (named) AND status <> 'removed'
         ORDER BY id LIMIT 1));
END $$;

CREATE OR REPLACE FUNCTION is_suspended_by_administrator(organization uuid, member uuid) RETURNS boolean
LANGUAGE sql STABLE
RETURN EXISTS (SELECT FROM members WHERE organization_id = organization AND id = member AND status = 'suspended')
    AND NOT EXISTS (SELECT FROM directory_suspensions WHERE organization_id = organization AND member_id = member);

-- A directory lifts only a directory's suspension, and a later one may be an administrator's.
CREATE OR REPLACE FUNCTION forget_directory_suspension() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    DELETE FROM directory_suspensions WHERE organization_id = OLD.organization_id AND member_id = OLD.id;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER forget_directory_suspension AFTER UPDATE OF status ON members
FOR EACH ROW WHEN (OLD.status = 'suspended' AND NEW.status <> 'suspended')
EXECUTE FUNCTION forget_directory_suspension();

-- The directory's view of a group also changes when ours does not: for an owner, or a user with no member.
CREATE OR REPLACE FUNCTION note_memberships() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    UPDATE groups SET updated_at = clock_timestamp()
    WHERE (organization_id, id) IN (SELECT organization_id, group_id FROM moved);
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER note_inserted AFTER INSERT ON directory_memberships
REFERENCING NEW TABLE AS moved FOR EACH STATEMENT EXECUTE FUNCTION note_memberships();
CREATE OR REPLACE TRIGGER note_deleted AFTER DELETE ON directory_memberships
REFERENCING OLD TABLE AS moved FOR EACH STATEMENT EXECUTE FUNCTION note_memberships();
