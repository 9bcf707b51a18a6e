-- A directory's deactivation or deletion reaches every member who stands for its user.

-- Their userName and addresses, as mailbox() spells them, when they were last active. What an inactive user is given
-- may be someone else's.
ALTER TABLE directory_users ADD COLUMN known_as text[] NOT NULL DEFAULT '{}';
UPDATE directory_users
SET known_as = ARRAY(SELECT DISTINCT mailbox(btrim(name)) FROM unnest(addresses || user_name) name);

-- A directory lifts only a suspension that it made. This takes over from directory_users.has_suspended, which could
-- speak of one member only.
CREATE TABLE directory_suspensions (
    organization_id uuid NOT NULL,
    member_id uuid NOT NULL,
    directory_user_id uuid NOT NULL,
    PRIMARY KEY (organization_id, member_id),
    FOREIGN KEY (organization_id, member_id) REFERENCES members ON DELETE CASCADE,
    FOREIGN KEY (organization_id, directory_user_id) REFERENCES directory_users (organization_id, id) ON DELETE CASCADE
);
CREATE INDEX ON directory_suspensions (directory_user_id);

INSERT INTO directory_suspensions (organization_id, member_id, directory_user_id)
SELECT u.organization_id, u.member_id, u.id
FROM directory_users u
JOIN members m ON m.organization_id = u.organization_id AND m.id = u.member_id
WHERE u.has_suspended AND m.status = 'suspended';

CREATE FUNCTION forget_directory_suspension() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    DELETE FROM directory_suspensions WHERE organization_id = OLD.organization_id AND member_id = OLD.id;
    RETURN NULL;
END $$;
CREATE TRIGGER forget_directory_suspension AFTER UPDATE OF status ON members
FOR EACH ROW WHEN (OLD.status = 'suspended' AND NEW.status <> 'suspended')
EXECUTE FUNCTION forget_directory_suspension();

CREATE INDEX invitations_accepted_by_mailbox ON invitations (organization_id, mailbox(email)) WHERE status = 3;

-- The live members with the user's link or one of their addresses, with an account that has either, or who accepted an
-- invitation to one of those addresses. Not those whom the same directory has as another user who is active.
CREATE FUNCTION members_standing_for(person directory_users) RETURNS uuid[] LANGUAGE plpgsql STABLE AS $$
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
            WHERE i.organization_id = organization AND i.status = 3 AND mailbox(i.email) = ANY (person.known_as)
            UNION
            SELECT unnest(invited_as(organization, account)) FROM unnest(accounts) account
        ) reached
        WHERE NOT EXISTS (
            SELECT FROM directory_users other
            WHERE other.organization_id = organization AND other.member_id = reached.id
              AND other.directory_id = person.directory_id AND other.id <> person.id AND other.is_active));
END $$;

-- What a deleted user was known as, so that they do not come back as a newcomer under one of those names.
CREATE TABLE former_user_names (
    organization_id uuid NOT NULL,
    member_id uuid NOT NULL,
    name text NOT NULL,
    PRIMARY KEY (organization_id, member_id, name),
    FOREIGN KEY (organization_id, member_id) REFERENCES members ON DELETE CASCADE
);
CREATE INDEX ON former_user_names (organization_id, name);

-- The members, removed ones too, whose directory has or had this address as their userName.
CREATE FUNCTION members_with_user_name(organization uuid, address text) RETURNS uuid[]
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
CREATE FUNCTION member_signing_in_as(organization uuid, address text) RETURNS uuid LANGUAGE plpgsql STABLE STRICT AS $$
DECLARE
    named uuid[] := members_with_user_name(organization, address);
BEGIN
    RETURN coalesce(
        member_at(organization, address),
        (SELECT id FROM members WHERE organization_id = organization AND id = ANY (named) AND status <> 'removed'
         ORDER BY id LIMIT 1));
END $$;
