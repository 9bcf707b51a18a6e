-- What a plan leaves out. By default it has everything.
ALTER TABLE plans ADD COLUMN without text[] NOT NULL DEFAULT '{}';
