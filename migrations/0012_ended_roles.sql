-- A member's version is the stored one plus the number of their roles that have ended, so the clock moves it as a write
-- would. When an ended role's row goes or is used again, the stored version takes over its step.
CREATE FUNCTION count_ended_role() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    UPDATE members SET version = version + 1
    WHERE organization_id = OLD.organization_id AND id = OLD.member_id AND organization_exists(OLD.organization_id);
    RETURN NULL;
END $$;

CREATE TRIGGER count_ended_role AFTER UPDATE OR DELETE ON members_roles
FOR EACH ROW WHEN (OLD.expires_at <= statement_timestamp()) EXECUTE FUNCTION count_ended_role();
