-- Documents and addresses.

-- Contents are keyed by their hash, and shared between organizations.
CREATE OR REPLACE TRIGGER immutable BEFORE UPDATE ON contents EXECUTE FUNCTION refuse('contents_are_immutable');
CREATE OR REPLACE TRIGGER immutable BEFORE UPDATE ON hashed_addresses EXECUTE FUNCTION refuse('contents_are_immutable');

-- So that no version's number is used again after a drop.
CREATE OR REPLACE FUNCTION note_document_number() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO document_numbers AS known (organization_id, template_type, highest)
    VALUES (NEW.organization_id, NEW.template_type, NEW.number)
    ON CONFLICT (organization_id, template_type) DO UPDATE
    SET highest = greatest(known.highest, excluded.highest);
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER note_document_number AFTER INSERT ON document_versions
FOR EACH ROW EXECUTE FUNCTION note_document_number();

-- A template's type is its name. A spelling that is stored already may get more versions, whatever stands beside it.
CREATE OR REPLACE FUNCTION keep_templates_apart() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM FROM organizations WHERE id IN (SELECT organization_id FROM arrived) ORDER BY id FOR NO KEY UPDATE;
    IF EXISTS (
        WITH spellings AS (
            SELECT organization_id, template_type, bool_and(id IN (SELECT id FROM arrived)) AS is_new
            FROM document_versions
            WHERE organization_id IN (SELECT organization_id FROM arrived) AND template_type IS NOT NULL
            GROUP BY 1, 2
        )
        SELECT FROM spellings GROUP BY organization_id, name_key(template_type) HAVING count(*) > 1 AND bool_or(is_new)
    ) THEN
        RAISE unique_violation USING CONSTRAINT = 'templates_type_unique', MESSAGE = 'another type looks like this one';
    END IF;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER keep_templates_apart AFTER INSERT ON document_versions
REFERENCING NEW TABLE AS arrived FOR EACH STATEMENT EXECUTE FUNCTION keep_templates_apart();
