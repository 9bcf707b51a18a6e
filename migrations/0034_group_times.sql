-- When a group was made and last changed, which a directory reads as `meta.created` and `meta.lastModified`.
ALTER TABLE groups
    ADD COLUMN created_at timestamptz NOT NULL DEFAULT now(),
    ADD COLUMN updated_at timestamptz NOT NULL DEFAULT now();

UPDATE groups g
SET created_at = trail.first, updated_at = trail.last
FROM (
    SELECT organization_id, target_id, min(at) AS first, max(at) AS last
    FROM audit_entries
    WHERE target_type = 'group'
    GROUP BY 1, 2
) trail
WHERE (trail.organization_id, trail.target_id) = (g.organization_id, g.id);

CREATE TRIGGER note_update BEFORE UPDATE OF version ON groups FOR EACH ROW EXECUTE FUNCTION note_update();

-- The directory's view of a group also changes when ours does not: for an owner, or a user with no member.
CREATE FUNCTION note_memberships() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    UPDATE groups SET updated_at = clock_timestamp()
    WHERE (organization_id, id) IN (SELECT organization_id, group_id FROM moved);
    RETURN NULL;
END $$;
CREATE TRIGGER note_inserted AFTER INSERT ON directory_memberships
REFERENCING NEW TABLE AS moved FOR EACH STATEMENT EXECUTE FUNCTION note_memberships();
CREATE TRIGGER note_deleted AFTER DELETE ON directory_memberships
REFERENCING OLD TABLE AS moved FOR EACH STATEMENT EXECUTE FUNCTION note_memberships();
