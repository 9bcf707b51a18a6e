-- A review freezes who holds what, collects a decision on each, and ends with a sign-off.
CREATE TABLE reviews (
    organization_id uuid NOT NULL REFERENCES organizations ON DELETE CASCADE,
    id uuid NOT NULL,
    name text NOT NULL,
    -- While it is being applied, decisions are closed.
    stage text NOT NULL DEFAULT 'open' CHECK (stage IN ('open', 'applying', 'signedOff')),
    started_at timestamptz NOT NULL DEFAULT now(),
    started_by text NOT NULL,
    signed_off_at timestamptz,
    signed_off_by text,
    -- The trail's head, just after the entry of the sign-off.
    trail_length bigint,
    trail_hash text,
    version integer NOT NULL DEFAULT 1,
    PRIMARY KEY (organization_id, id)
);
CREATE UNIQUE INDEX reviews_one_at_a_time ON reviews (organization_id) WHERE stage <> 'signedOff';

-- Who may decide, besides those who manage members.
CREATE TABLE reviewers (
    organization_id uuid NOT NULL,
    review_id uuid NOT NULL,
    member_id uuid NOT NULL,
    PRIMARY KEY (organization_id, review_id, member_id),
    FOREIGN KEY (organization_id, review_id) REFERENCES reviews ON DELETE CASCADE,
    FOREIGN KEY (organization_id, member_id) REFERENCES members ON DELETE CASCADE
);

CREATE TABLE review_items (
    organization_id uuid NOT NULL,
    review_id uuid NOT NULL,
    member_id uuid NOT NULL,
    -- As they were at the freeze.
    full_name text NOT NULL,
    status text NOT NULL,
    roles uuid[] NOT NULL,
    role_names text[] NOT NULL,
    group_names text[] NOT NULL,
    permissions text[] NOT NULL,
    token_names text[] NOT NULL,
    last_active_at timestamptz,
    is_inactive boolean NOT NULL,

    decision text CHECK (decision IN ('keep', 'change', 'remove')),
    new_roles uuid[],
    new_role_names text[],
    reason text,
    decider_id uuid,
    decided_by text,
    decided_at timestamptz,

    -- These are set by the sign-off.
    had_changed boolean,
    applied_at timestamptz,
    refusal text,
    PRIMARY KEY (organization_id, review_id, member_id),
    FOREIGN KEY (organization_id, review_id) REFERENCES reviews ON DELETE CASCADE,
    FOREIGN KEY (organization_id, member_id) REFERENCES members ON DELETE CASCADE
);
CREATE INDEX ON review_items (member_id);

CREATE TABLE review_schedules (
    organization_id uuid PRIMARY KEY REFERENCES organizations ON DELETE CASCADE,
    next_at timestamptz NOT NULL
);

-- What a review compares to see whether a member has changed. The arrays are sorted.
CREATE VIEW reviewed_access AS
SELECT a.organization_id, a.member_id, a.status,
       ARRAY(
           SELECT role_id FROM current_assignments r
           WHERE r.organization_id = a.organization_id AND r.member_id = a.member_id ORDER BY 1
       ) AS roles,
       ARRAY(SELECT DISTINCT unnest(a.permissions) ORDER BY 1) AS permissions
FROM member_access a;

CREATE FUNCTION has_changed(item review_items) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN EXISTS (
        SELECT FROM reviewed_access a
        WHERE a.organization_id = item.organization_id AND a.member_id = item.member_id
          AND (a.status, a.roles, a.permissions) IS DISTINCT FROM (item.status, item.roles, item.permissions));
END $$;

-- A review that is signed off is evidence.
CREATE FUNCTION is_signed_off(organization uuid, review uuid) RETURNS boolean LANGUAGE sql STABLE
RETURN EXISTS (SELECT FROM reviews WHERE organization_id = organization AND id = review AND stage = 'signedOff')
    AND organization_exists(organization);

CREATE TRIGGER is_evidence BEFORE UPDATE OR DELETE ON reviews
FOR EACH ROW WHEN (OLD.stage = 'signedOff' AND organization_exists(OLD.organization_id))
EXECUTE FUNCTION refuse('reviews_are_evidence');
CREATE TRIGGER is_evidence BEFORE UPDATE OR DELETE ON review_items
FOR EACH ROW WHEN (is_signed_off(OLD.organization_id, OLD.review_id)) EXECUTE FUNCTION refuse('reviews_are_evidence');
CREATE TRIGGER is_complete BEFORE INSERT ON review_items
FOR EACH ROW WHEN (is_signed_off(NEW.organization_id, NEW.review_id)) EXECUTE FUNCTION refuse('reviews_are_evidence');
