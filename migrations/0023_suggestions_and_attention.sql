-- What the role editor ticks by itself. Neither gives anyone anything.
ALTER TABLE presets_permissions ADD COLUMN suggests text, ADD COLUMN is_basic boolean NOT NULL DEFAULT false;

-- The few rows that an organization's figures and dashboard single out.
CREATE INDEX members_scheduled ON members (organization_id)
WHERE access_starts_at IS NOT NULL OR access_ends_at IS NOT NULL;
CREATE INDEX members_roles_ending ON members_roles (organization_id, expires_at) WHERE expires_at IS NOT NULL;
CREATE INDEX invitations_unanswered ON invitations (organization_id)
WHERE is_latest AND status IN (1, 2, 4);
