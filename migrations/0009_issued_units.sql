-- The total of issued units is kept by the holdings' trigger. By hand it can only be set right.

CREATE FUNCTION units_held(organization uuid, security_type uuid) RETURNS numeric LANGUAGE sql
RETURN (SELECT coalesce(sum(units), 0) FROM holdings WHERE organization_id = organization AND security_type_id = security_type);

CREATE TRIGGER starts_unissued BEFORE INSERT ON security_types
FOR EACH ROW WHEN (NEW.issued_units <> 0) EXECUTE FUNCTION refuse('security_types_issued_units_are_derived');

CREATE TRIGGER only_holdings_issue BEFORE UPDATE OF issued_units ON security_types
FOR EACH ROW WHEN (pg_trigger_depth() = 0 AND NEW.issued_units <> units_held(NEW.organization_id, NEW.id))
EXECUTE FUNCTION refuse('security_types_issued_units_are_derived');

CREATE TRIGGER no_truncate BEFORE TRUNCATE ON holdings EXECUTE FUNCTION refuse('security_types_issued_units_are_derived');
