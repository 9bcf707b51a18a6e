-- When members and roles were made and last changed, and when an invitation was accepted.

ALTER TABLE members ADD created_at timestamptz NOT NULL DEFAULT now(), ADD updated_at timestamptz NOT NULL DEFAULT now();
ALTER TABLE roles ADD created_at timestamptz NOT NULL DEFAULT now(), ADD updated_at timestamptz NOT NULL DEFAULT now();
ALTER TABLE invitations ADD used_at timestamptz;

-- Existing rows take theirs from the trail. The founder and the first roles have no entry, and came with the organization.
CREATE FUNCTION pg_temp.times_in_trail(organization uuid, target uuid, OUT created_at timestamptz, OUT updated_at timestamptz)
LANGUAGE sql STABLE AS $$
    SELECT created_at, greatest(created_at, changed_at)
    FROM (
        SELECT coalesce(min(at) FILTER (WHERE action IN ('member.added', 'role.created', 'role.adopted')),
                        (SELECT created_at FROM organizations WHERE id = organization)) AS created_at,
               max(at) AS changed_at
        FROM audit_entries
        WHERE organization_id = organization AND target_id = target AND action NOT LIKE 'holding.%'
          AND action NOT IN ('member.groups_changed', 'invitation.registered', 'invitation.bounced')
    ) found
$$;

UPDATE members m SET (created_at, updated_at) = (SELECT * FROM pg_temp.times_in_trail(m.organization_id, m.id));

ALTER TABLE roles DISABLE TRIGGER owner_role_is_fixed;
UPDATE roles r SET (created_at, updated_at) = (SELECT * FROM pg_temp.times_in_trail(r.organization_id, r.id));
ALTER TABLE roles ENABLE TRIGGER owner_role_is_fixed;

DROP FUNCTION pg_temp.times_in_trail;

UPDATE invitations i SET used_at = m.accepted_at
FROM members m
WHERE m.organization_id = i.organization_id AND m.id = i.member_id AND i.status = 3;

-- The time moves with the version.
CREATE FUNCTION note_update() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    NEW.updated_at := clock_timestamp();
    RETURN NEW;
END $$;
CREATE TRIGGER note_update BEFORE UPDATE OF version ON members FOR EACH ROW EXECUTE FUNCTION note_update();
CREATE TRIGGER note_update BEFORE UPDATE OF version ON roles FOR EACH ROW EXECUTE FUNCTION note_update();
