-- Addresses and documents are immutable contents keyed by SHA-256, shared between organizations.
-- Only the rows that refer to them belong to one.

CREATE TABLE hashed_addresses (
    hash bytea PRIMARY KEY,
    normalized jsonb NOT NULL
);
CREATE TRIGGER immutable BEFORE UPDATE ON hashed_addresses EXECUTE FUNCTION refuse('contents_are_immutable');

CREATE TABLE addresses (
    organization_id uuid NOT NULL REFERENCES organizations ON DELETE CASCADE,
    member_id uuid,
    kind text NOT NULL CHECK (kind IN ('member', 'business', 'registeredAgent')),
    hash bytea NOT NULL REFERENCES hashed_addresses,
    as_typed jsonb NOT NULL,
    CHECK ((kind = 'member') = (member_id IS NOT NULL)),
    UNIQUE NULLS NOT DISTINCT (organization_id, member_id, kind),
    FOREIGN KEY (organization_id, member_id) REFERENCES members ON DELETE CASCADE
);
CREATE INDEX ON addresses (hash);

CREATE TABLE contents (
    hash bytea PRIMARY KEY,
    bytes bytea NOT NULL,
    CHECK (hash = sha256(bytes))
);
CREATE TRIGGER immutable BEFORE UPDATE ON contents EXECUTE FUNCTION refuse('contents_are_immutable');

CREATE TABLE document_versions (
    organization_id uuid NOT NULL REFERENCES organizations ON DELETE CASCADE,
    id uuid NOT NULL,
    -- Null for the operating agreement.
    template_type text,
    number integer NOT NULL,
    hash bytea NOT NULL REFERENCES contents,
    file_name text NOT NULL,
    size integer NOT NULL,
    uploaded_by_name text NOT NULL,
    uploaded_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (organization_id, id),
    UNIQUE NULLS NOT DISTINCT (organization_id, template_type, number)
);
CREATE INDEX ON document_versions (hash);

CREATE TABLE logos (
    organization_id uuid PRIMARY KEY REFERENCES organizations ON DELETE CASCADE,
    media_type text NOT NULL,
    hash bytea NOT NULL,
    bytes bytea NOT NULL
);

CREATE TABLE legends (
    organization_id uuid NOT NULL REFERENCES organizations ON DELETE CASCADE,
    id uuid NOT NULL,
    name citext NOT NULL,
    text text NOT NULL,
    version integer NOT NULL DEFAULT 1,
    PRIMARY KEY (organization_id, id),
    CONSTRAINT legends_name_unique UNIQUE (organization_id, name)
);

CREATE TABLE security_types (
    organization_id uuid NOT NULL REFERENCES organizations ON DELETE CASCADE,
    id uuid NOT NULL,
    name citext NOT NULL,
    class text NOT NULL,
    authorized_units numeric NOT NULL CHECK (authorized_units >= 0),
    issued_units numeric NOT NULL DEFAULT 0,
    legend_id uuid,
    version integer NOT NULL DEFAULT 1,
    PRIMARY KEY (organization_id, id),
    CONSTRAINT security_types_legend_exists FOREIGN KEY (organization_id, legend_id)
        REFERENCES legends ON DELETE SET NULL (legend_id),
    CONSTRAINT security_types_name_unique UNIQUE (organization_id, name),
    CONSTRAINT security_types_within_authorized CHECK (issued_units <= authorized_units)
);

CREATE TABLE holdings (
    organization_id uuid NOT NULL REFERENCES organizations ON DELETE CASCADE,
    id uuid NOT NULL,
    member_id uuid NOT NULL,
    security_type_id uuid NOT NULL,
    units numeric NOT NULL CHECK (units > 0),
    amount_paid numeric NOT NULL CHECK (amount_paid >= 0),
    currency text NOT NULL,
    date date NOT NULL,
    version integer NOT NULL DEFAULT 1,
    PRIMARY KEY (organization_id, id),
    CONSTRAINT holdings_member_exists FOREIGN KEY (organization_id, member_id) REFERENCES members,
    CONSTRAINT holdings_security_type_exists FOREIGN KEY (organization_id, security_type_id) REFERENCES security_types
);
CREATE INDEX ON holdings (organization_id, member_id);
CREATE INDEX ON holdings (organization_id, security_type_id);

-- The running total lives on the security type, whose row lock orders concurrent issues.
CREATE FUNCTION total_issued_units() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    UPDATE security_types SET issued_units = issued_units - OLD.units
    WHERE organization_id = OLD.organization_id AND id = OLD.security_type_id;
    UPDATE security_types SET issued_units = issued_units + NEW.units
    WHERE organization_id = NEW.organization_id AND id = NEW.security_type_id;
    RETURN NULL;
END $$;
CREATE TRIGGER total_issued_units AFTER INSERT OR UPDATE OR DELETE ON holdings
FOR EACH ROW EXECUTE FUNCTION total_issued_units();
