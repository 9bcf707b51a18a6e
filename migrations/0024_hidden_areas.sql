-- The pages leave a hidden permission out. Checks on it answer as on any other.
ALTER TABLE presets_permissions ADD COLUMN is_hidden boolean NOT NULL DEFAULT false;
