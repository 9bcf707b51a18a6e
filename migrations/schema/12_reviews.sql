-- Access reviews.

-- What a review compares to see whether a member has changed. The arrays are sorted.
CREATE OR REPLACE VIEW reviewed_access WITH (security_invoker = true) AS
SELECT a.organization_id, a.member_id, a.status,
       ARRAY(
           SELECT role_id FROM current_assignments r
           WHERE r.organization_id = a.organization_id AND r.member_id = a.member_id ORDER BY 1
       ) AS roles,
       ARRAY(SELECT DISTINCT unnest(a.permissions) ORDER BY 1) AS permissions,
       a.blocked_by
FROM member_access a;

CREATE OR REPLACE FUNCTION has_changed(item review_items) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN EXISTS (
        SELECT FROM reviewed_access a
        WHERE a.organization_id = item.organization_id AND a.member_id = item.member_id
          AND (a.status, a.roles, a.permissions, a.blocked_by)
              IS DISTINCT FROM (item.status, item.roles, item.permissions, item.blocked_by));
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
