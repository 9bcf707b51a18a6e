-- Orders, filters and totals that cost the same in an organization of any size.

CREATE INDEX members_by_email ON members (organization_id, (coalesce(sort_key(email), '') COLLATE unicode_rules), id);
CREATE INDEX members_by_activity ON members (organization_id, coalesce(last_active_at, 'epoch'), id);
CREATE INDEX members_by_status ON members (organization_id, status, sort_name, id);
CREATE INDEX audit_entries_by_action ON audit_entries (organization_id, action text_pattern_ops, position);

-- Kept by triggers. It counts rows, so roles that have ended too.
CREATE TABLE role_counts (
    organization_id uuid NOT NULL,
    role_id uuid NOT NULL,
    assignments integer NOT NULL,
    PRIMARY KEY (organization_id, role_id),
    FOREIGN KEY (organization_id, role_id) REFERENCES roles ON DELETE CASCADE
);

CREATE FUNCTION count_assignments() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP <> 'INSERT' THEN
        UPDATE role_counts c SET assignments = c.assignments - gone.count
        FROM (SELECT organization_id, role_id, count(*) FROM departed GROUP BY 1, 2) gone
        WHERE (c.organization_id, c.role_id) = (gone.organization_id, gone.role_id);
    END IF;
    IF TG_OP <> 'DELETE' THEN
        INSERT INTO role_counts AS c SELECT organization_id, role_id, count(*) FROM arrived GROUP BY 1, 2
        ON CONFLICT (organization_id, role_id) DO UPDATE SET assignments = c.assignments + excluded.assignments;
    END IF;
    RETURN NULL;
END $$;
CREATE TRIGGER count_inserted AFTER INSERT ON members_roles
REFERENCING NEW TABLE AS arrived FOR EACH STATEMENT EXECUTE FUNCTION count_assignments();
CREATE TRIGGER count_updated AFTER UPDATE ON members_roles
REFERENCING OLD TABLE AS departed NEW TABLE AS arrived FOR EACH STATEMENT EXECUTE FUNCTION count_assignments();
CREATE TRIGGER count_deleted AFTER DELETE ON members_roles
REFERENCING OLD TABLE AS departed FOR EACH STATEMENT EXECUTE FUNCTION count_assignments();
INSERT INTO role_counts SELECT organization_id, role_id, count(*) FROM members_roles GROUP BY 1, 2;

-- The clock's part is counted at each statement, so this is never stale. With the role in WHERE, Postgres would go
-- through all its holders, and not through the few that have ended.
CREATE VIEW role_sizes AS
SELECT organization_id, role_id, assignments - (
           SELECT count(*) FILTER (WHERE a.role_id = c.role_id) FROM members_roles a
           WHERE a.organization_id = c.organization_id AND a.expires_at <= statement_timestamp()
       ) AS holders
FROM role_counts c;

CREATE TABLE audit_counts (
    organization_id uuid NOT NULL,
    action text NOT NULL,
    entries bigint NOT NULL,
    PRIMARY KEY (organization_id, action)
);

CREATE FUNCTION count_entries() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO audit_counts AS c
    SELECT organization_id, action, CASE TG_OP WHEN 'INSERT' THEN count(*) ELSE -count(*) END FROM moved GROUP BY 1, 2
    ON CONFLICT (organization_id, action) DO UPDATE SET entries = c.entries + excluded.entries;
    IF TG_OP = 'DELETE' THEN
        DELETE FROM audit_counts WHERE entries = 0 AND organization_id IN (SELECT organization_id FROM moved);
    END IF;
    RETURN NULL;
END $$;
CREATE TRIGGER count_inserted AFTER INSERT ON audit_entries
REFERENCING NEW TABLE AS moved FOR EACH STATEMENT EXECUTE FUNCTION count_entries();
CREATE TRIGGER count_deleted AFTER DELETE ON audit_entries
REFERENCING OLD TABLE AS moved FOR EACH STATEMENT EXECUTE FUNCTION count_entries();
INSERT INTO audit_counts SELECT organization_id, action, count(*) FROM audit_entries GROUP BY 1, 2;

CREATE TRIGGER only_triggers_count BEFORE INSERT OR UPDATE OR DELETE ON role_counts
FOR EACH ROW WHEN (pg_trigger_depth() = 0) EXECUTE FUNCTION refuse('counts_are_derived');
CREATE TRIGGER only_triggers_count BEFORE INSERT OR UPDATE OR DELETE ON audit_counts
FOR EACH ROW WHEN (pg_trigger_depth() = 0) EXECUTE FUNCTION refuse('counts_are_derived');
