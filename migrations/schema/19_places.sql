-- Who may take a member's place. records/places.rs says what each obstacle means to each way of coming in.

-- `name` is a mailbox, an account's id, or `subject ` and a provider's subject.
CREATE OR REPLACE FUNCTION fingerprint(organization uuid, name text) RETURNS bytea LANGUAGE sql STABLE
RETURN sha256(convert_to(organization::text || ' ' || name, 'UTF8'));

CREATE OR REPLACE FUNCTION remember_removal() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO removed_people AS earlier (organization_id, fingerprint, removed_at)
    SELECT OLD.organization_id, fingerprint(OLD.organization_id, name),
           CASE WHEN NEW.removed_by IS DISTINCT FROM NEW.id THEN clock_timestamp() END
    FROM (
        VALUES (mailbox(OLD.email)), (OLD.user_id::text)
        UNION SELECT mailbox(email) FROM users WHERE id = OLD.user_id
        UNION SELECT 'subject ' || subject FROM sso_identities
              WHERE organization_id = OLD.organization_id AND user_id = OLD.user_id
        UNION SELECT unnest(known_as) FROM directory_users
              WHERE organization_id = OLD.organization_id AND member_id = OLD.id
    ) known (name)
    WHERE name IS NOT NULL
    ON CONFLICT (organization_id, fingerprint) DO UPDATE
    SET removed_at = coalesce(excluded.removed_at, earlier.removed_at);
    RETURN NEW;
END $$;
CREATE OR REPLACE TRIGGER remember_removal BEFORE UPDATE OF status ON members
FOR EACH ROW WHEN (OLD.status <> 'removed' AND NEW.status = 'removed') EXECUTE FUNCTION remember_removal();

-- A leaver who had no member is no newcomer either, once the directory has deleted them or is disconnected.
CREATE OR REPLACE FUNCTION remember_leaver() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO removed_people (organization_id, fingerprint)
    SELECT OLD.organization_id, fingerprint(OLD.organization_id, unnest(OLD.known_as))
    ON CONFLICT DO NOTHING;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER remember_leaver AFTER DELETE ON directory_users
FOR EACH ROW WHEN (NOT OLD.is_active AND organization_exists(OLD.organization_id)) EXECUTE FUNCTION remember_leaver();

-- Whether a directory has deactivated the person who would get `place`. Any of the last three may be null. Where the
-- place is a directory's, that directory's word alone counts.
CREATE OR REPLACE FUNCTION is_deactivated(organization uuid, place uuid, account uuid, address text) RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN coalesce(
        (SELECT NOT is_active FROM directory_users WHERE organization_id = organization AND member_id = place),
        EXISTS (
            SELECT FROM directory_users
            WHERE organization_id = organization AND NOT is_active AND known_as && array_remove(
                ARRAY[mailbox(address), (SELECT mailbox(email) FROM users WHERE id = account)], NULL)
        ) OR EXISTS (
            SELECT FROM members m
            JOIN directory_users u ON u.organization_id = organization AND u.member_id = m.id AND NOT u.is_active
            WHERE m.organization_id = organization AND m.user_id = account));
END $$;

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
        WHEN is_deactivated(organization, place, account, coalesce(address, invitation.email)) THEN 'deactivated'
        WHEN place IS NULL THEN CASE WHEN EXISTS (
            SELECT FROM removed_people r
            WHERE organization_id = organization AND r.fingerprint IN (
                fingerprint(organization, mailbox(address)), fingerprint(organization, account::text),
                fingerprint(organization, 'subject ' || subject))
        ) OR cardinality(members_with_user_name(organization, address)) > 0 THEN 'removed' END
        WHEN is_live(invitation.status) AND invitation.invited_user_id IS NOT NULL
            AND invitation.invited_user_id IS DISTINCT FROM account THEN 'reserved'
        WHEN mailbox(address) = ANY (person.known_as) THEN NULL
        WHEN person.id IS NULL AND is_live(invitation.status) AND EXISTS (
            SELECT FROM removed_people r
            WHERE organization_id = organization AND r.fingerprint = fingerprint(organization, account::text)
              AND r.removed_at > invitation.created_at
        ) AND sender_can_grant(invitation) THEN 'overtaken'
        WHEN invitation.status = invitation_status('revoked') THEN 'lapsed'
        WHEN is_live(invitation.status) THEN CASE WHEN NOT sender_can_grant(invitation) THEN 'lapsed' END
        WHEN member.prepared_by IS NOT NULL AND NOT can_grant(organization, member.prepared_by, place, NULL)
            THEN 'lapsed'
    END;
END $$;
