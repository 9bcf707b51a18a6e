-- What grants add to the access rule.
--
-- A grantee is a member, a group, or everyone, for whom the organization's own id stands.

CREATE OR REPLACE VIEW current_grants WITH (security_invoker = true) AS
SELECT organization_id, id, resource_key, role_id, member_id, group_id, ends_at
FROM grants
WHERE ends_at IS NULL OR ends_at > statement_timestamp();

-- Each kind of grantee has an index of its own.
CREATE OR REPLACE VIEW grantees_grants WITH (security_invoker = true) AS
SELECT member_id AS grantee, * FROM current_grants WHERE member_id IS NOT NULL
UNION ALL
SELECT group_id, * FROM current_grants WHERE group_id IS NOT NULL
UNION ALL
SELECT organization_id, * FROM current_grants WHERE member_id IS NULL AND group_id IS NULL;

-- Those that a member is or belongs to, and that have grants.
CREATE OR REPLACE FUNCTION grantees_of(organization uuid, member uuid) RETURNS uuid[] LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN ARRAY(
        SELECT own.grantee
        FROM (
            SELECT member
            UNION ALL
            SELECT group_id FROM groups_members WHERE organization_id = organization AND member_id = member
            UNION ALL
            SELECT organization FROM members
            WHERE organization_id = organization AND id = member AND NOT is_guest AND status <> 'removed'
        ) own (grantee)
        WHERE (SELECT grants FROM grant_totals t WHERE t.organization_id = organization AND t.grantee = own.grantee) > 0
        ORDER BY 1);
END $$;

-- The grants on a resource, or above it, that are for a member.
CREATE OR REPLACE FUNCTION grants_reaching(organization uuid, member uuid, is_guest boolean, resource uuid)
RETURNS TABLE (id uuid, role_id uuid, ends_at timestamptz, steps integer) LANGUAGE sql STABLE AS $$
    SELECT g.id, g.role_id, g.ends_at, line.steps
    FROM lineage(organization, resource, true) line, LATERAL (
        (SELECT * FROM current_grants WHERE resource_key = line.key AND member_id = member OFFSET 0)
        UNION ALL
        (
            SELECT * FROM (SELECT * FROM current_grants WHERE resource_key = line.key AND member_id IS NULL OFFSET 0) s
            WHERE CASE WHEN group_id IS NULL THEN NOT is_guest ELSE EXISTS (
                SELECT FROM groups_members p
                WHERE p.organization_id = organization AND p.member_id = member AND p.group_id = s.group_id OFFSET 0
            ) END
        )
        OFFSET 0
    ) g
    WHERE g.organization_id = organization
$$;

-- Those of `asked` that grants give a member on a resource, and until when. An override that denies one wins. Like
-- `member_access.permissions`, this is what they would hold with access, and it may repeat a name.
CREATE OR REPLACE FUNCTION granted(organization uuid, member uuid, is_guest boolean, asked text[], resource uuid)
RETURNS TABLE (permission text, ends_at timestamptz) LANGUAGE sql STABLE AS $$
    SELECT given.permission, coalesce(g.ends_at, 'infinity')
    FROM grants_reaching(organization, member, is_guest, resource) g, LATERAL (
        SELECT permission FROM permissions_roles
        WHERE organization_id = organization AND role_id = g.role_id AND permission = ANY (asked) OFFSET 0
    ) given
    WHERE NOT EXISTS (
        SELECT FROM member_overrides v
        WHERE v.organization_id = organization AND v.member_id = member AND v.permission = given.permission
          AND NOT v.allowed
        OFFSET 0)
$$;

-- The rule: whether a member holds any of `asked` on a resource. No row where there is no such member. Grants come
-- first: most who are allowed on a resource are so by one, and then the roles of their groups need not be gathered.
CREATE OR REPLACE FUNCTION holds_on(organization uuid, member uuid, asked text[], resource uuid)
RETURNS SETOF boolean LANGUAGE sql STABLE AS $$
    SELECT a.blocked_by IS NULL
        AND (EXISTS (SELECT FROM granted(organization, member, a.is_guest, asked, resource)) OR asked && a.permissions)
    FROM member_access a
    WHERE a.organization_id = organization AND a.member_id = member
$$;

-- Checks.

-- The member whom a question names. AuthZEN gives one name as both an external id and an account, and the account then
-- counts only for someone without an external id.
CREATE OR REPLACE FUNCTION subject_named(organization uuid, member uuid, account uuid, external text)
RETURNS SETOF uuid LANGUAGE sql STABLE AS $$
    SELECT coalesce(
        member,
        CASE WHEN external IS NOT NULL THEN (
            SELECT m.id FROM members m
            WHERE m.organization_id = organization AND m.external_id = external AND m.status <> 'removed'
        ) END,
        (SELECT m.id FROM members m
         WHERE m.organization_id = organization AND m.user_id = account AND m.status <> 'removed'
           AND (external IS NULL OR m.external_id IS NULL)))
    OFFSET 0
$$;

-- The resource whose grants answer a check: its own, or else the parent that the check names.
CREATE OR REPLACE FUNCTION resource_named(organization uuid, resource jsonb)
RETURNS SETOF uuid LANGUAGE sql STABLE AS $$
    SELECT coalesce(
        (SELECT key FROM resources
         WHERE type = resource ->> 'type' AND organization_id = organization AND id = resource ->> 'id'),
        (SELECT key FROM resources
         WHERE type = resource #>> '{parent,type}' AND organization_id = organization
           AND id = resource #>> '{parent,id}'))
    OFFSET 0
$$;

-- The permission that is enough instead of `asked`, where `owner` is this member. Null otherwise.
CREATE OR REPLACE FUNCTION lesser_permission(organization uuid, member uuid, asked text, owner text) RETURNS text
LANGUAGE plpgsql STABLE STRICT AS $$
BEGIN
    RETURN (
        SELECT p.own
        FROM organizations o
        JOIN presets_permissions p ON p.preset = o.preset AND p.edition = o.edition AND p.permission = asked
        JOIN members m ON m.organization_id = organization AND m.id = member
        WHERE o.id = organization AND p.own IS NOT NULL
          AND (m.user_id::text = lower(owner) OR m.external_id = owner
              OR mailbox(m.email) = mailbox(left(owner, 300))));
END $$;

-- Like `answer_check`. `within` are the permissions of a token that asks about its own member.
CREATE OR REPLACE FUNCTION answer_resource_check(
    organization uuid, asked text, member uuid, account uuid, external text, resource jsonb, within text[]
) RETURNS SETOF text LANGUAGE sql STABLE AS $$
    SELECT CASE
        WHEN t.name IS NULL THEN 'unknownType'
        WHEN asked <> ALL (t.permissions) THEN 'unknownPermission'
        WHEN resource ? 'parent' AND resource #>> '{parent,type}' <> ALL (t.possible_parents) THEN 'unfitParent'
        ELSE coalesce((
            SELECT CASE WHEN holds THEN 'allowed' ELSE 'denied' END
            FROM subject_named(organization, member, account, external) subject,
                resource_named(organization, resource) place,
                LATERAL (
                    SELECT ARRAY[asked, lesser_permission(organization, subject, asked, resource ->> 'owner')] AS names
                    OFFSET 0
                ) enough,
                LATERAL (
                    SELECT CASE WHEN within IS NULL THEN enough.names
                        ELSE ARRAY(SELECT name FROM unnest(enough.names) name WHERE name = ANY (within)) END AS names
                    OFFSET 0
                ) usable,
                holds_on(organization, subject, usable.names, place) holds
        ), 'unknownSubject') END
    FROM organizations o
    LEFT JOIN resource_types t ON t.preset = o.preset AND t.edition = o.edition AND t.name = resource ->> 'type'
    WHERE o.id = organization AND o.deleted_at IS NULL
$$;

-- Like `answer_checks`, where some are about resources. One of those that names nobody is about `asker`.
CREATE OR REPLACE FUNCTION answer_mixed_checks(
    organization uuid, asked text[], member_ids uuid[], user_ids uuid[], external_ids text[], resources text[],
    asker uuid, within text[]
) RETURNS text[] LANGUAGE plpgsql STABLE SET plan_cache_mode = force_generic_plan AS $$
BEGIN
    RETURN ARRAY(
        SELECT found.answer
        FROM unnest(asked, member_ids, user_ids, external_ids, resources)
                 WITH ORDINALITY AS q (permission, member_id, user_id, external_id, resource, position),
             LATERAL (
                 SELECT num_nonnulls(q.member_id, q.user_id, q.external_id) = 0 AS is_own, q.resource::jsonb OFFSET 0
             ) r,
             LATERAL (
                 SELECT * FROM answer_check(organization, q.permission, q.member_id, q.user_id, q.external_id)
                 WHERE r.resource IS NULL
                 UNION ALL
                 SELECT * FROM answer_resource_check(
                     organization, q.permission, CASE WHEN is_own THEN asker ELSE q.member_id END, q.user_id,
                     q.external_id, r.resource, CASE WHEN is_own THEN within END)
                 WHERE r.resource IS NOT NULL
                 OFFSET 0
             ) found (answer)
        ORDER BY q.position);
END $$;

-- No escalation.

-- Until when a member holds each of `asked` on a resource.
CREATE OR REPLACE FUNCTION held_until(organization uuid, member uuid, asked text[], resource uuid)
RETURNS TABLE (permission text, ends_at timestamptz) LANGUAGE sql STABLE AS $$
    SELECT permission, max(ends_at)
    FROM (
        SELECT * FROM permission_ends(organization, member) WHERE permission = ANY (asked)
        UNION ALL
        SELECT g.* FROM members m, granted(organization, member, m.is_guest, asked, resource) g
        WHERE m.organization_id = organization AND m.id = member
    ) sources
    GROUP BY 1
$$;

-- A permission that the grants of `grantees` give where `giver` does not hold it, or null. Someone who is to get these
-- grants themselves must also hold it for as long. `within` are their token's permissions.
CREATE OR REPLACE FUNCTION beyond_giver(
    organization uuid, giver uuid, within text[], grantees uuid[], is_for_giver boolean
) RETURNS text LANGUAGE plpgsql STABLE AS $$
DECLARE
    doubtful text[];
    barred text[];
    own uuid[];
    offer record;
    lacking text;
BEGIN
    IF cardinality(grantees) = 0 THEN
        RETURN NULL;
    END IF;
    -- What they hold across the organization needs no look at any grant.
    doubtful := ARRAY(
        SELECT unnest(counting) FROM declared_types WHERE organization_id = organization
        EXCEPT
        SELECT permission FROM permission_ends(organization, giver)
        WHERE (ends_at = 'infinity' OR NOT is_for_giver) AND coalesce(permission = ANY (within), true));
    IF cardinality(doubtful) = 0 THEN
        RETURN NULL;
    END IF;
    -- Nor do the grants that they have themselves, but for what they cannot use of those.
    own := grantees_of(organization, giver);
    barred := ARRAY(
        SELECT permission FROM member_overrides
        WHERE organization_id = organization AND member_id = giver AND NOT allowed
        UNION ALL
        SELECT permission FROM unnest(doubtful) permission WHERE permission <> ALL (within) AND within IS NOT NULL);
    FOR offer IN
        SELECT wanted.permissions, g.resource_key, coalesce(g.ends_at, 'infinity') AS ends_at
        FROM (
            SELECT grantee, role_id, array_agg(permission ORDER BY permission) AS permissions
            FROM unnest(grantees) grantee, permissions_roles
            WHERE organization_id = organization AND permission = ANY (doubtful)
              AND (grantee <> ALL (own) OR permission = ANY (barred))
            GROUP BY 1, 2
        ) wanted, LATERAL (
            SELECT * FROM grantees_grants
            WHERE organization_id = organization AND grantee = wanted.grantee AND role_id = wanted.role_id OFFSET 0
        ) g
    LOOP
        lacking := (
            SELECT unnest(offer.permissions)
            EXCEPT
            SELECT permission FROM held_until(organization, giver, offer.permissions, offer.resource_key)
            WHERE (ends_at >= offer.ends_at OR NOT is_for_giver) AND coalesce(permission = ANY (within), true)
            ORDER BY 1 LIMIT 1);
        IF lacking IS NOT NULL THEN
            RETURN lacking;
        END IF;
    END LOOP;
    RETURN NULL;
END $$;
