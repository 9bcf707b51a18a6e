-- Who may take a member's place. records/places.rs says what each obstacle means to each way of coming in.

-- `name` is a mailbox, an account's id, or `subject ` and a provider's subject.
CREATE OR REPLACE FUNCTION fingerprint(organization uuid, name text) RETURNS bytea LANGUAGE sql STABLE
RETURN sha256(convert_to(organization::text || ' ' || name, 'UTF8'));

CREATE OR REPLACE FUNCTION remember_removal() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO removed_people (organization_id, fingerprint)
    SELECT OLD.organization_id, fingerprint(OLD.organization_id, name)
    FROM (
        VALUES (mailbox(OLD.email)), (OLD.user_id::text)
        UNION SELECT mailbox(email) FROM users WHERE id = OLD.user_id
        UNION SELECT 'subject ' || subject FROM sso_identities
              WHERE organization_id = OLD.organization_id AND user_id = OLD.user_id
        UNION SELECT unnest(known_as) FROM directory_users
              WHERE organization_id = OLD.organization_id AND member_id = OLD.id
    ) known (name)
    WHERE name IS NOT NULL
    ON CONFLICT DO NOTHING;
    RETURN NEW;
END $$;
CREATE OR REPLACE TRIGGER remember_removal BEFORE UPDATE OF status ON members
FOR EACH ROW WHEN (OLD.status <> 'removed' AND NEW.status = 'removed') EXECUTE FUNCTION remember_removal();

-- Why someone cannot have a place, or null. `place` is a member without an account, or null for a new member. `account`
-- is null for someone who has none yet.
CREATE OR REPLACE FUNCTION place_obstacle(organization uuid, place uuid, account uuid, address text, subject text)
RETURNS text LANGUAGE plpgsql STABLE AS $$
DECLARE
    member members := (SELECT m FROM members m WHERE organization_id = organization AND id = place);
    invitation invitations := (
        SELECT i FROM invitations i WHERE organization_id = organization AND member_id = place AND is_latest);
    person directory_users := (
        SELECT u FROM directory_users u WHERE organization_id = organization AND member_id = place);
BEGIN
    RETURN CASE
        WHEN member.user_id IS NOT NULL THEN 'taken'
        WHEN NOT person.is_active THEN 'deactivated'
        -- A deactivation withdraws their invitations, so an open one is an administrator's later decision.
        WHEN person.id IS NULL AND member.status IS DISTINCT FROM 'pending' AND EXISTS (
            SELECT FROM directory_users
            WHERE organization_id = organization AND NOT is_active AND known_as @> ARRAY[mailbox(address)]
        ) THEN 'deactivated'
        WHEN place IS NULL THEN CASE WHEN EXISTS (
            SELECT FROM removed_people r
            WHERE organization_id = organization AND r.fingerprint IN (
                fingerprint(organization, mailbox(address)), fingerprint(organization, account::text),
                fingerprint(organization, 'subject ' || subject))
        ) OR cardinality(members_with_user_name(organization, address)) > 0 THEN 'removed' END
        WHEN is_live(invitation.status) AND invitation.invited_user_id IS NOT NULL
            AND invitation.invited_user_id IS DISTINCT FROM account THEN 'reserved'
        WHEN mailbox(address) = ANY (person.known_as) THEN NULL
        WHEN invitation.status = invitation_status('revoked') THEN 'lapsed'
        WHEN is_live(invitation.status) THEN CASE WHEN NOT sender_can_grant(invitation) THEN 'lapsed' END
        WHEN member.prepared_by IS NOT NULL AND NOT can_grant(organization, member.prepared_by, place, NULL)
            THEN 'lapsed'
    END;
END $$;
