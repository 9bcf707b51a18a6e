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
