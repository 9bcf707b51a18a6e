-- A review freezes all that someone holds, keeps every decision, and stores what came of it.
ALTER TABLE review_items
    -- Frozen: each role that a group gave them, their overrides, the ends of their roles, and why they had no access.
    ADD COLUMN group_roles jsonb NOT NULL DEFAULT '[]',
    ADD COLUMN overrides jsonb NOT NULL DEFAULT '{}',
    ADD COLUMN role_ends jsonb NOT NULL DEFAULT '{}',
    ADD COLUMN blocked_by text,
    -- Of the decision.
    ADD COLUMN taken_overrides text[] NOT NULL DEFAULT '{}',
    ADD COLUMN earlier_decisions jsonb NOT NULL DEFAULT '[]',
    ADD COLUMN did_widen boolean,
    -- Stored as the review is sealed. `place` is the row's place in the export.
    ADD COLUMN place integer,
    ADD COLUMN email text,
    ADD COLUMN status_after text,
    ADD COLUMN role_names_after text[],
    ADD COLUMN permissions_after text[],
    ADD COLUMN blocked_by_after text,
    -- They were removed and invited again, and the columns above tell of the new membership.
    ADD COLUMN came_back boolean NOT NULL DEFAULT false;

-- How many came after the freeze. Stored as the review is sealed.
ALTER TABLE reviews ADD COLUMN newcomers bigint NOT NULL DEFAULT 0;

-- In a review that is under way, someone who has been shut out all along has not changed.
UPDATE review_items i
SET blocked_by = CASE
    WHEN i.status <> 'active' THEN 'notActive'
    WHEN m.access_starts_at > r.started_at OR m.access_ends_at <= r.started_at THEN 'outsideSchedule'
    WHEN o.require_second_factor AND NOT EXISTS (SELECT FROM users WHERE id = m.user_id AND totp_enabled_at IS NOT NULL)
        THEN 'noSecondFactor'
END
FROM reviews r, members m, organizations o
WHERE r.organization_id = i.organization_id AND r.id = i.review_id AND r.stage <> 'signedOff'
  AND m.organization_id = i.organization_id AND m.id = i.member_id AND o.id = i.organization_id;

-- Reviews that are signed off keep the addresses and the order that they show today.
ALTER TABLE review_items DISABLE TRIGGER is_evidence;
UPDATE review_items i
SET place = sealed.place, email = sealed.email, did_widen = false
FROM (
    SELECT i.review_id, i.member_id, m.email,
           row_number() OVER (PARTITION BY i.review_id ORDER BY m.sort_name, m.id) AS place
    FROM reviews r
    JOIN review_items i ON i.organization_id = r.organization_id AND i.review_id = r.id
    JOIN members m ON m.organization_id = i.organization_id AND m.id = i.member_id
    WHERE r.stage = 'signedOff'
) sealed
WHERE i.review_id = sealed.review_id AND i.member_id = sealed.member_id;
ALTER TABLE review_items ENABLE TRIGGER is_evidence;
