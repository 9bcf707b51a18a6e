-- The same three rules, at less cost for each new member. citext lowers both sides again at every comparison, and a
-- NULL never collides, so it needs no entry.
DROP INDEX members_email_unique, members_user_unique, members_external_id_unique;
CREATE UNIQUE INDEX members_email_unique ON members (organization_id, (lower(email::text) COLLATE "C"))
WHERE status <> 'removed' AND email IS NOT NULL;
CREATE UNIQUE INDEX members_user_unique ON members (user_id, organization_id)
WHERE status <> 'removed' AND user_id IS NOT NULL;
CREATE UNIQUE INDEX members_external_id_unique ON members (external_id, organization_id)
WHERE status <> 'removed' AND external_id IS NOT NULL;
