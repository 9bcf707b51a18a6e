-- Issued units stay within authorized ones.

-- The running total lives on the security type, whose row lock orders concurrent issues.
CREATE OR REPLACE FUNCTION total_issued_units() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    UPDATE security_types SET issued_units = issued_units - OLD.units
    WHERE organization_id = OLD.organization_id AND id = OLD.security_type_id;
    UPDATE security_types SET issued_units = issued_units + NEW.units
    WHERE organization_id = NEW.organization_id AND id = NEW.security_type_id;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER total_issued_units AFTER INSERT OR UPDATE OR DELETE ON holdings
FOR EACH ROW EXECUTE FUNCTION total_issued_units();

-- By hand, the total can only be set right.
CREATE OR REPLACE FUNCTION units_held(organization uuid, security_type uuid) RETURNS numeric LANGUAGE sql
RETURN (
    SELECT coalesce(sum(units), 0) FROM holdings
    WHERE organization_id = organization AND security_type_id = security_type
);
CREATE OR REPLACE TRIGGER starts_unissued BEFORE INSERT ON security_types
FOR EACH ROW WHEN (NEW.issued_units <> 0) EXECUTE FUNCTION refuse('security_types_issued_units_are_derived');
CREATE OR REPLACE TRIGGER only_holdings_issue BEFORE UPDATE OF issued_units ON security_types
FOR EACH ROW WHEN (pg_trigger_depth() = 0 AND NEW.issued_units <> units_held(NEW.organization_id, NEW.id))
EXECUTE FUNCTION refuse('security_types_issued_units_are_derived');
CREATE OR REPLACE TRIGGER no_truncate BEFORE TRUNCATE ON holdings
EXECUTE FUNCTION refuse('security_types_issued_units_are_derived');

-- A holding with a later date keeps its units reserved, and counts in no total or share until that day has begun
-- somewhere.
CREATE OR REPLACE FUNCTION latest_today() RETURNS date LANGUAGE sql STABLE
RETURN (now() AT TIME ZONE 'UTC' + interval '14 hours')::date;
