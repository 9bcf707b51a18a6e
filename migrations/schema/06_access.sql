-- Who has access, and what they hold. The clock decides at each statement; no job ends anyone's access.
--
-- Most of a check's time goes into setting up its plan. What few members have (groups, overrides, ownership, a
-- required second factor) therefore stands in PL/pgSQL functions, which cost nothing until called. The functions in
-- plain SQL are inlined, and cost nothing at all.

-- Null, and not false, where a time is missing. Written so, it can use the index members_scheduled.
CREATE OR REPLACE FUNCTION is_outside_schedule(starts_at timestamptz, ends_at timestamptz) RETURNS boolean
LANGUAGE sql STABLE
RETURN starts_at > statement_timestamp() OR ends_at <= statement_timestamp();

-- The one rule for why someone has no access: the first reason that applies, as `Block` names it, or null. Read it as
-- member_access.blocked_by, unless the statement has the member's row in hand.
--
-- A reason shuts someone out of everything. What only narrows or widens their permissions belongs with `permissions`.
-- The second factor comes last, so that it is given only to someone whom setting it up would let in.
CREATE OR REPLACE FUNCTION why_blocked(
    status text, starts_at timestamptz, ends_at timestamptz, account uuid, needs_second_factor boolean
) RETURNS text LANGUAGE sql STABLE
RETURN CASE
    WHEN status <> 'active' THEN 'notActive'
    WHEN is_outside_schedule(starts_at, ends_at) THEN 'outsideSchedule'
    WHEN needs_second_factor AND NOT has_second_factor(account) THEN 'noSecondFactor'
END;

-- Whether someone has access, or can get it by themselves. This gives nobody anything: it is for the places that lead
-- them to set up their second factor, where anyone else is told that there is no such organization.
CREATE OR REPLACE FUNCTION has_way_in(blocked_by text) RETURNS boolean LANGUAGE sql IMMUTABLE
RETURN coalesce(blocked_by = 'noSecondFactor', true);

CREATE OR REPLACE VIEW current_assignments WITH (security_invoker = true) AS
SELECT organization_id, member_id, role_id, expires_at
FROM members_roles
WHERE expires_at IS NULL OR expires_at > statement_timestamp();

-- Each role that a member holds, and the group that carries it, if one does.
CREATE OR REPLACE VIEW role_holdings WITH (security_invoker = true) AS
SELECT organization_id, member_id, role_id, NULL::uuid AS group_id FROM current_assignments
UNION ALL
SELECT organization_id, member_id, role_id, group_id
FROM groups_members JOIN groups_roles USING (organization_id, group_id);

-- It may repeat a role. Where very many groups carry the same roles, each role looks for one such group instead.
CREATE OR REPLACE FUNCTION carried_roles(organization uuid, member uuid) RETURNS uuid[] LANGUAGE plpgsql STABLE AS $$
DECLARE
    carried uuid[] := ARRAY(
        SELECT role_id
        FROM groups_members p, LATERAL (
            SELECT role_id FROM groups_roles WHERE organization_id = organization AND group_id = p.group_id OFFSET 0
        ) r
        WHERE p.organization_id = organization AND p.member_id = member
        LIMIT 2000);
BEGIN
    IF cardinality(carried) < 2000 THEN
        RETURN carried;
    END IF;
    RETURN ARRAY(
        SELECT r.id
        FROM roles r
        WHERE r.organization_id = organization AND EXISTS (
            SELECT FROM groups_roles g
            WHERE g.role_id = r.id AND g.organization_id = organization
              AND (g.group_id IN (
                  SELECT group_id FROM groups_members WHERE organization_id = organization AND member_id = member
              )) IS TRUE
            OFFSET 0));
END $$;

CREATE OR REPLACE FUNCTION overridden(organization uuid, member uuid, granted text[]) RETURNS text[]
LANGUAGE plpgsql STABLE AS $$
DECLARE
    override record;
BEGIN
    FOR override IN
        SELECT permission, allowed FROM member_overrides WHERE organization_id = organization AND member_id = member
    LOOP
        granted := CASE WHEN override.allowed THEN granted || override.permission
                        ELSE array_remove(granted, override.permission) END;
    END LOOP;
    RETURN granted;
END $$;

-- Someone has access where `blocked_by` is null. `permissions` is what they would hold with access, so it also
-- describes a pending or suspended member, and is what the no-escalation rule compares. It may repeat a name.
-- OFFSET 0 keeps each lookup on its member's own rows, whatever the statistics say of an organization's size.
CREATE OR REPLACE VIEW member_access WITH (security_invoker = true) AS
SELECT m.organization_id, m.id AS member_id, m.user_id, m.full_name, m.status, m.allowed_networks, o.preset,
       o.require_single_sign_on,
       o.owner_role_id = ANY (own.roles) AS is_owner,
       CASE WHEN o.deleted_at IS NOT NULL THEN 'notAMember'
           ELSE why_blocked(m.status, m.access_starts_at, m.access_ends_at, m.user_id, o.require_second_factor)
       END AS blocked_by,
       CASE WHEN o.owner_role_id = ANY (own.roles) THEN catalogue_of(o.preset, o.edition) ELSE (
           SELECT CASE
               WHEN EXISTS (
                   SELECT FROM member_overrides v
                   WHERE v.organization_id = m.organization_id AND v.member_id = m.id OFFSET 0
               ) THEN overridden(m.organization_id, m.id, coalesce(array_agg(g.permission), '{}'))
               ELSE coalesce(array_agg(g.permission), '{}') END
           FROM permissions_roles g
           WHERE g.organization_id = m.organization_id AND g.role_id = ANY (CASE
               WHEN EXISTS (
                   SELECT FROM groups_members p
                   WHERE p.organization_id = m.organization_id AND p.member_id = m.id OFFSET 0
               ) THEN own.roles || carried_roles(m.organization_id, m.id)
               ELSE own.roles END)
       ) END AS permissions,
       m.is_guest, o.edition
FROM members m
JOIN organizations o ON o.id = m.organization_id
CROSS JOIN LATERAL (
    SELECT ARRAY(
        SELECT role_id FROM current_assignments a WHERE a.organization_id = m.organization_id AND a.member_id = m.id
    ) AS roles
    OFFSET 0
) own;

-- Until when a member holds each of their permissions across the organization, if they have access.
CREATE OR REPLACE FUNCTION permission_ends(organization uuid, member uuid)
RETURNS TABLE (permission text, ends_at timestamptz) LANGUAGE sql STABLE AS $$
    WITH roles AS (
        SELECT role_id, coalesce(expires_at, 'infinity') AS ends_at
        FROM current_assignments
        WHERE organization_id = organization AND member_id = member
        UNION ALL
        SELECT unnest(carried_roles(organization, member)), 'infinity'
    ), overrides AS (
        SELECT permission, allowed FROM member_overrides WHERE organization_id = organization AND member_id = member
    ), sources AS (
        SELECT permission, ends_at
        FROM roles JOIN permissions_roles g USING (role_id)
        WHERE g.organization_id = organization AND permission NOT IN (SELECT permission FROM overrides)
        UNION ALL
        SELECT permission, 'infinity' FROM overrides WHERE allowed
        UNION ALL
        SELECT unnest(catalogue_of(o.preset, o.edition)), ends_at
        FROM roles JOIN organizations o ON o.id = organization AND o.owner_role_id = role_id
    )
    SELECT permission, max(ends_at) FROM sources GROUP BY 1
$$;

-- The answer to one check, or no row where there is no such organization. Plain SQL, so that a statement which answers
-- many callers at once has it in its own plan, and sets that up once.
CREATE OR REPLACE FUNCTION answer_check(organization uuid, asked text, member uuid, account uuid, external text)
RETURNS SETOF text LANGUAGE sql STABLE AS $$
    SELECT CASE
        WHEN NOT EXISTS (
            SELECT FROM presets_permissions p
            WHERE p.preset = o.preset AND p.edition = o.edition AND p.permission = asked OFFSET 0
        ) THEN 'unknownPermission'
        WHEN subject.member_id IS NULL THEN 'unknownSubject'
        WHEN subject.blocked_by IS NULL AND asked = ANY (subject.permissions) THEN 'allowed'
        ELSE 'denied' END
    FROM organizations o
    LEFT JOIN LATERAL (
        SELECT * FROM member_access a
        WHERE a.organization_id = organization AND a.member_id = coalesce(
            member,
            (SELECT m.id FROM members m
             WHERE m.organization_id = organization AND m.user_id = account AND m.status <> 'removed'),
            (SELECT m.id FROM members m
             WHERE m.organization_id = organization AND m.external_id = external AND m.status <> 'removed'))
        OFFSET 0
    ) subject ON true
    WHERE o.id = organization AND o.deleted_at IS NULL
$$;

-- Answers one question per array position. Each names its subject in one of the three id arrays. A function, so that
-- the gate's statement pays for it only when it asks about other people.
CREATE OR REPLACE FUNCTION answer_checks(
    organization uuid, asked text[], member_ids uuid[], user_ids uuid[], external_ids text[]
) RETURNS text[] LANGUAGE plpgsql STABLE SET plan_cache_mode = force_generic_plan AS $$
BEGIN
    RETURN ARRAY(
        SELECT answer
        FROM unnest(asked, member_ids, user_ids, external_ids)
                 WITH ORDINALITY AS q (permission, member_id, user_id, external_id, position),
             answer_check(organization, q.permission, q.member_id, q.user_id, q.external_id) answer
        ORDER BY q.position);
END $$;
