-- An access log goes with its account.
ALTER TABLE access_log ADD user_id uuid REFERENCES users ON DELETE CASCADE;
CREATE INDEX ON access_log (user_id);

UPDATE access_log l SET user_id = m.user_id
FROM members m WHERE m.organization_id = l.organization_id AND m.id = l.member_id;

-- These are of accounts that have been deleted already.
DELETE FROM access_log l USING members m
WHERE m.organization_id = l.organization_id AND m.id = l.member_id AND m.status = 'removed' AND m.user_id IS NULL;
