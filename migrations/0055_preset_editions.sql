-- A preset's catalogue is kept for each edition, and an organization is wholly in one edition at a time. So checks stay
-- right while organizations are moved to a new one in turn.
CREATE TABLE preset_editions (
    preset text NOT NULL REFERENCES presets,
    edition integer NOT NULL,
    -- The file's own number, or 0. A file without one begins an edition only by giving its roles keys.
    revision integer NOT NULL DEFAULT 0,
    -- What new organizations are made from. Earlier releases stored none.
    definition jsonb,
    -- What moves an organization here from the edition before.
    changes jsonb,
    PRIMARY KEY (preset, edition)
);
INSERT INTO preset_editions (preset, edition) SELECT name, 0 FROM presets;

ALTER TABLE presets ADD COLUMN edition integer NOT NULL DEFAULT 0;

ALTER TABLE presets_permissions
    ADD COLUMN edition integer NOT NULL DEFAULT 0,
    DROP CONSTRAINT presets_permissions_pkey,
    ADD PRIMARY KEY (preset, edition, permission),
    ADD FOREIGN KEY (preset, edition) REFERENCES preset_editions;

ALTER TABLE resource_types
    ADD COLUMN edition integer NOT NULL DEFAULT 0,
    DROP CONSTRAINT resource_types_pkey,
    ADD PRIMARY KEY (preset, edition, name),
    ADD FOREIGN KEY (preset, edition) REFERENCES preset_editions;

ALTER TABLE organizations
    ADD COLUMN edition integer NOT NULL DEFAULT 0,
    ADD FOREIGN KEY (preset, edition) REFERENCES preset_editions;
CREATE INDEX organizations_by_edition ON organizations (preset, edition);

-- What an edition's permissions were called before it, or are called after it. `permission` is null for a retired one.
CREATE TABLE other_permission_names (
    preset text NOT NULL,
    edition integer NOT NULL,
    name text NOT NULL,
    permission text,
    PRIMARY KEY (preset, edition, name),
    FOREIGN KEY (preset, edition) REFERENCES preset_editions
);

DROP FUNCTION IF EXISTS catalogue_of(text) CASCADE;

ALTER TABLE roles ADD COLUMN key text, ADD COLUMN starting_name text;
CREATE UNIQUE INDEX roles_key_unique ON roles (organization_id, key) WHERE key IS NOT NULL;
-- A starting role is recognized by what its preset called it, which the entry of its first rename still tells.
UPDATE roles r
SET starting_name = coalesce((
    SELECT before ->> 'name'
    FROM audit_entries e
    WHERE e.organization_id = r.organization_id AND e.target_id = r.id AND e.action = 'role.updated'
      AND before ->> 'name' IS NOT NULL
    ORDER BY position LIMIT 1
), name::text)
WHERE kind = 'starting';

ALTER TABLE plans ADD COLUMN is_offered boolean NOT NULL DEFAULT true, ADD COLUMN revision integer NOT NULL DEFAULT 0;
