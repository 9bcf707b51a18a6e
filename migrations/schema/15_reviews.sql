-- Access reviews.

-- What a review compares to see whether a member has changed. The arrays are sorted.
CREATE OR REPLACE VIEW reviewed_access WITH (security_invoker = true) AS
SELECT a.organization_id, a.member_id, a.status,
       ARRAY(
           SELECT role_id FROM current_assignments r
           WHERE r.organization_id = a.organization_id AND r.member_id = a.member_id ORDER BY 1
       ) AS roles,
       ARRAY(SELECT DISTINCT unnest(a.permissions) ORDER BY 1) AS permissions,
       a.blocked_by, a.is_guest
FROM member_access a;

-- What stands for all the grants of these grantees.
CREATE OR REPLACE FUNCTION digest_of_grants(organization uuid, grantees uuid[]) RETURNS bigint
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (
        SELECT coalesce(bit_xor(digest), 0)
        FROM unnest(grantees) one, LATERAL (
            SELECT digest FROM grant_totals WHERE organization_id = organization AND grantee = one OFFSET 0
        ) t);
END $$;

CREATE OR REPLACE FUNCTION has_changed(item review_items) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN EXISTS (
        SELECT FROM reviewed_access a
        WHERE a.organization_id = item.organization_id AND a.member_id = item.member_id
          AND (a.status, a.roles, a.permissions, a.blocked_by, a.is_guest)
              IS DISTINCT FROM (item.status, item.roles, item.permissions, item.blocked_by, item.is_guest)
    ) OR EXISTS (SELECT FROM grant_totals WHERE organization_id = item.organization_id) AND item.grants_digest
        <> digest_of_grants(item.organization_id, grantees_of(item.organization_id, item.member_id));
END $$;

-- A review that is signed off is evidence.
CREATE OR REPLACE FUNCTION is_signed_off(organization uuid, review uuid) RETURNS boolean LANGUAGE sql STABLE
RETURN EXISTS (SELECT FROM reviews WHERE organization_id = organization AND id = review AND stage = 'signedOff')
    AND organization_exists(organization);
CREATE OR REPLACE TRIGGER is_evidence BEFORE UPDATE OR DELETE ON reviews
FOR EACH ROW WHEN (OLD.stage = 'signedOff' AND organization_exists(OLD.organization_id))
EXECUTE FUNCTION refuse('reviews_are_evidence');
CREATE OR REPLACE TRIGGER is_evidence BEFORE UPDATE OR DELETE ON review_items
FOR EACH ROW WHEN (is_signed_off(OLD.organization_id, OLD.review_id)) EXECUTE FUNCTION refuse('reviews_are_evidence');
CREATE OR REPLACE TRIGGER is_complete BEFORE INSERT ON review_items
FOR EACH ROW WHEN (is_signed_off(NEW.organization_id, NEW.review_id)) EXECUTE FUNCTION refuse('reviews_are_evidence');
CREATE OR REPLACE TRIGGER is_evidence BEFORE UPDATE OR DELETE ON review_grants
FOR EACH ROW WHEN (is_signed_off(OLD.organization_id, OLD.review_id)) EXECUTE FUNCTION refuse('reviews_are_evidence');
CREATE OR REPLACE TRIGGER is_complete BEFORE INSERT ON review_grants
FOR EACH ROW WHEN (is_signed_off(NEW.organization_id, NEW.review_id)) EXECUTE FUNCTION refuse('reviews_are_evidence');

-- The roles that they held at the freeze, directly or through a group.
CREATE OR REPLACE FUNCTION frozen_roles(item review_items) RETURNS uuid[] LANGUAGE sql IMMUTABLE
RETURN ARRAY(
    SELECT unnest((item).roles)
    UNION SELECT (held ->> 'roleId')::uuid FROM jsonb_array_elements((item).group_roles) held
    ORDER BY 1
);

-- Whether the decision would give them something that they did not hold at the freeze.
CREATE OR REPLACE FUNCTION widens(item review_items) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
DECLARE
    given uuid[] := ARRAY(SELECT unnest(item.new_roles) EXCEPT SELECT unnest(frozen_roles(item)));
BEGIN
    RETURN cardinality(given) > 0 AND (
        EXISTS (SELECT FROM organizations WHERE id = item.organization_id AND owner_role_id = ANY (given))
        OR EXISTS (
            SELECT FROM permissions_roles
            WHERE organization_id = item.organization_id AND role_id = ANY (given)
              AND permission <> ALL (item.permissions)));
END $$;

-- Directly, or through a group.
CREATE OR REPLACE FUNCTION held_role_names(organization uuid, member uuid) RETURNS text[] LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN ARRAY(
        SELECT name::text FROM roles
        WHERE organization_id = organization
          AND id = ANY (ARRAY(
              SELECT role_id FROM role_holdings WHERE organization_id = organization AND member_id = member))
        ORDER BY id);
END $$;

-- The live member who has taken a removed one's account or address, if there is one.
CREATE OR REPLACE FUNCTION successor_of(gone members) RETURNS uuid LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN CASE WHEN gone.status = 'removed' THEN coalesce(
        (SELECT member_id FROM memberships WHERE organization_id = gone.organization_id AND user_id = gone.user_id),
        member_at(gone.organization_id, gone.email)
    ) END;
END $$;

-- A review's totals.

CREATE OR REPLACE FUNCTION count_review_items() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP <> 'INSERT' THEN
        UPDATE review_counts c
        SET items = c.items - gone.items, inactive = c.inactive - gone.inactive, refused = c.refused - gone.refused
        FROM (
            SELECT organization_id, review_id, coalesce(decision, 'undecided') AS decision, count(*) AS items,
                   count(*) FILTER (WHERE is_inactive) AS inactive, count(refusal) AS refused
            FROM departed GROUP BY 1, 2, 3
        ) gone
        WHERE (c.organization_id, c.review_id, c.decision) = (gone.organization_id, gone.review_id, gone.decision);
    END IF;
    IF TG_OP <> 'DELETE' THEN
        INSERT INTO review_counts AS c
        SELECT organization_id, review_id, coalesce(decision, 'undecided'), count(*),
               count(*) FILTER (WHERE is_inactive), count(refusal)
        FROM arrived GROUP BY 1, 2, 3
        ON CONFLICT (organization_id, review_id, decision) DO UPDATE
        SET items = c.items + excluded.items, inactive = c.inactive + excluded.inactive,
            refused = c.refused + excluded.refused;
    END IF;
    -- Items come all at once, and go only with their review or their member, so this is counted anew.
    IF TG_OP = 'INSERT' THEN
        PERFORM count_coverage(organization_id, review_id) FROM arrived GROUP BY organization_id, review_id;
    ELSIF TG_OP = 'DELETE' THEN
        PERFORM count_coverage(organization_id, review_id) FROM departed GROUP BY organization_id, review_id;
    END IF;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER count_inserted AFTER INSERT ON review_items
REFERENCING NEW TABLE AS arrived FOR EACH STATEMENT EXECUTE FUNCTION count_review_items();
CREATE OR REPLACE TRIGGER count_updated AFTER UPDATE ON review_items
REFERENCING OLD TABLE AS departed NEW TABLE AS arrived FOR EACH STATEMENT EXECUTE FUNCTION count_review_items();
CREATE OR REPLACE TRIGGER count_deleted AFTER DELETE ON review_items
REFERENCING OLD TABLE AS departed FOR EACH STATEMENT EXECUTE FUNCTION count_review_items();

-- INTERSECT stands in for a join: Postgres takes a new review for a few rows, and would compare each with every member.
CREATE OR REPLACE FUNCTION count_coverage(organization uuid, review uuid) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO review_coverage
    SELECT organization_id, id, (
        SELECT count(*) FROM (
            SELECT id FROM members WHERE organization_id = organization AND status NOT IN ('listed', 'removed')
            INTERSECT
            SELECT member_id FROM review_items WHERE organization_id = organization AND review_id = review
        ) covered)
    FROM reviews
    WHERE organization_id = organization AND id = review AND organization_exists(organization)
    ON CONFLICT (organization_id, review_id) DO UPDATE SET members = excluded.members;
END $$;

CREATE OR REPLACE FUNCTION follow_reviewed_member() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    UPDATE review_coverage c
    SET members = members + CASE WHEN NEW.status IN ('listed', 'removed') THEN -1 ELSE 1 END
    WHERE organization_id = NEW.organization_id
      AND review_id = (SELECT id FROM reviews WHERE organization_id = NEW.organization_id AND stage <> 'signedOff')
      AND review_id IN (SELECT review_id FROM review_items WHERE member_id = NEW.id OFFSET 0);
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER follow_reviewed_member AFTER UPDATE OF status ON members
FOR EACH ROW WHEN ((OLD.status IN ('listed', 'removed')) <> (NEW.status IN ('listed', 'removed')))
EXECUTE FUNCTION follow_reviewed_member();

CREATE OR REPLACE TRIGGER only_triggers_count BEFORE INSERT OR UPDATE OR DELETE ON review_counts
FOR EACH ROW WHEN (pg_trigger_depth() = 0) EXECUTE FUNCTION refuse('counts_are_derived');
CREATE OR REPLACE TRIGGER only_triggers_count BEFORE INSERT OR UPDATE OR DELETE ON review_coverage
FOR EACH ROW WHEN (pg_trigger_depth() = 0) EXECUTE FUNCTION refuse('counts_are_derived');
