-- The highest number that a version of each document has had, so that none is used again after a drop.
CREATE TABLE document_numbers (
    organization_id uuid NOT NULL REFERENCES organizations ON DELETE CASCADE,
    -- Null for the operating agreement.
    template_type text,
    highest integer NOT NULL,
    UNIQUE NULLS NOT DISTINCT (organization_id, template_type)
);

-- Only the trail remembers versions that were dropped.
INSERT INTO document_numbers (organization_id, template_type, highest)
SELECT organization_id, template_type, max(number)
FROM (
    SELECT organization_id, template_type, number FROM document_versions
    UNION ALL
    SELECT organization_id, substring(target_name FROM '^the template (.*)$'), (before ->> 'version')::integer
    FROM audit_entries
    WHERE action = 'document.dropped' AND organization_id IN (SELECT id FROM organizations)
) numbered
WHERE number IS NOT NULL
GROUP BY organization_id, template_type;

CREATE FUNCTION note_document_number() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO document_numbers AS known (organization_id, template_type, highest)
    VALUES (NEW.organization_id, NEW.template_type, NEW.number)
    ON CONFLICT (organization_id, template_type) DO UPDATE
    SET highest = greatest(known.highest, excluded.highest);
    RETURN NULL;
END $$;
CREATE TRIGGER note_document_number AFTER INSERT ON document_versions
FOR EACH ROW EXECUTE FUNCTION note_document_number();
