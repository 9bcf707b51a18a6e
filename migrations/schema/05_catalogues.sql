-- A preset's permissions, edition by edition.

CREATE OR REPLACE FUNCTION catalogue_of(preset_name text, its_edition integer) RETURNS text[]
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN ARRAY(SELECT permission FROM presets_permissions WHERE preset = preset_name AND edition = its_edition);
END $$;

-- What a `manage` key holds in an organization. Null where there is none, or a deleted one.
CREATE OR REPLACE FUNCTION managed_catalogue(organization uuid) RETURNS text[] LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (SELECT catalogue_of(preset, edition) FROM organizations WHERE id = organization AND deleted_at IS NULL);
END $$;

-- Those that have yet to be moved to their preset's latest edition. Deleted ones too, since they may be restored.
CREATE OR REPLACE VIEW lagging_organizations WITH (security_invoker = true) AS
SELECT o.id, o.preset FROM presets p JOIN organizations o ON o.preset = p.name AND o.edition < p.edition;

-- What an edition calls the permission that is, was or will be called `asked`.
CREATE OR REPLACE FUNCTION permission_named(preset_name text, its_edition integer, asked text) RETURNS text
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN coalesce((
        SELECT permission FROM other_permission_names
        WHERE preset = preset_name AND edition = its_edition AND name = asked
    ), asked);
END $$;

-- The same in an organization, for a statement that goes on from a check: it may have moved on since.
CREATE OR REPLACE FUNCTION permission_in(organization uuid, asked text) RETURNS text LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (SELECT permission_named(preset, edition, asked) FROM organizations WHERE id = organization);
END $$;

-- A name after a revision that turns each of `old` into the one of `new` beside it. Null for one that is retired.
CREATE OR REPLACE FUNCTION renamed(name text, old text[], new text[]) RETURNS text LANGUAGE sql IMMUTABLE
RETURN CASE WHEN name = ANY (old) THEN new[array_position(old, name)] ELSE name END;

CREATE OR REPLACE FUNCTION all_renamed(names text[], old text[], new text[]) RETURNS text[] LANGUAGE sql IMMUTABLE
RETURN ARRAY(
    SELECT DISTINCT present FROM unnest(names) one, renamed(one, old, new) present WHERE present IS NOT NULL ORDER BY 1
);
