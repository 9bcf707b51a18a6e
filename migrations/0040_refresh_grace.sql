-- Set on the token that was spent last. With the salt, whoever shows it again within a moment gets the same successor,
-- which is itself stored only as a hash.
ALTER TABLE refresh_tokens ADD COLUMN replaced_at timestamptz, ADD COLUMN successor_salt bytea;
CREATE UNIQUE INDEX refresh_tokens_one_previous ON refresh_tokens (grant_id) WHERE successor_salt IS NOT NULL;
