-- Access reviews.

-- What a review compares to see whether a member has changed. The arrays are sorted.
CREATE OR REPLACE VIEW reviewed_access WITH (security_invoker = true) AS
SELECT a.organization_id, a.member_id, a.status,
       ARRAY(
           SELECT role_id FROM current_assignments r
           WHERE r.organization_id = a.organization_id AND r.member_id = a.member_id ORDER BY 1
       ) AS roles,
       ARRAY(SELECT DISTINCT unnest(a.permissions) ORDER BY 1) AS permissions
FROM member_access a;

CREATE OR REPLACE FUNCTION has_changed(item review_items) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN EXISTS (
        SELECT FROM reviewed_access a
        WHERE a.organization_id = item.organization_id AND a.member_id = item.member_id
          AND (a.status, a.roles, a.permissions) IS DISTINCT FROM (item.status, item.roles, item.permissions));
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
