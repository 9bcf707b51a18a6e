-- A review freezes all that someone holds, keeps every decision, and stores what came of it.
ALTER TABLE review_items
    -- Frozen: each role that a group gave them, and their overrides.
    ADD COLUMN group_roles jsonb NOT NULL DEFAULT '[]',
    ADD COLUMN overrides jsonb NOT NULL DEFAULT '{}',
    -- Of the decision.
    ADD COLUMN taken_overrides text[] NOT NULL DEFAULT '{}',
    ADD COLUMN earlier_decisions jsonb NOT NULL DEFAULT '[]',
    ADD COLUMN did_widen boolean,
    -- Stored as the review is sealed. `place` is the row's place in the export.
    ADD COLUMN place integer,
    ADD COLUMN email text,
    ADD COLUMN status_after text,
    ADD COLUMN role_names_after text[],
    ADD COLUMN permissions_after text[];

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
