-- Who holds what. The gate, checks, lists of holders and the no-escalation rule all read these,
-- so the rule stands once. The clock decides at each statement; no job ends anyone's access.

CREATE VIEW current_assignments AS
SELECT organization_id, member_id, role_id, expires_at
FROM members_roles
WHERE expires_at IS NULL OR expires_at > statement_timestamp();

CREATE VIEW role_holdings AS
SELECT organization_id, member_id, role_id, NULL::uuid AS group_id FROM current_assignments
UNION ALL
SELECT organization_id, member_id, role_id, group_id
FROM groups_members JOIN groups_roles USING (organization_id, group_id);

-- Most of a check's time goes into setting up its plan. What few members have (groups, overrides,
-- ownership, a required second factor) therefore stands in functions, which cost nothing until called.

CREATE FUNCTION carried_roles(organization uuid, member uuid) RETURNS uuid[] LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN ARRAY(SELECT role_id FROM groups_members JOIN groups_roles USING (organization_id, group_id)
                 WHERE organization_id = organization AND member_id = member);
END $$;

CREATE FUNCTION overridden(organization uuid, member uuid, granted text[]) RETURNS text[] LANGUAGE plpgsql STABLE AS $$
DECLARE
    override record;
BEGIN
    FOR override IN SELECT permission, allowed FROM member_overrides WHERE organization_id = organization AND member_id = member LOOP
        granted := CASE WHEN override.allowed THEN granted || override.permission ELSE array_remove(granted, override.permission) END;
    END LOOP;
    RETURN granted;
END $$;

CREATE FUNCTION catalogue_of(preset_name text) RETURNS text[] LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN ARRAY(SELECT permission FROM presets_permissions WHERE preset = preset_name);
END $$;

CREATE FUNCTION has_second_factor(account uuid) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN EXISTS (SELECT FROM users WHERE id = account AND totp_enabled_at IS NOT NULL);
END $$;

-- `permissions` is what the member would hold with access, so it also describes a pending or
-- suspended member. It may repeat a name. OFFSET 0 keeps each lookup on its member's own rows,
-- whatever the statistics say of an organization's size.
CREATE VIEW member_access AS
SELECT m.organization_id, m.id AS member_id, m.user_id, m.full_name, m.status, m.allowed_networks, o.preset,
       o.owner_role_id = ANY (own.roles) AS is_owner,
       m.status = 'active' AND o.deleted_at IS NULL
           AND (m.access_starts_at IS NULL OR m.access_starts_at <= statement_timestamp())
           AND (m.access_ends_at IS NULL OR m.access_ends_at > statement_timestamp()) AS has_access,
       o.require_second_factor AND NOT has_second_factor(m.user_id) AS lacks_second_factor,
       CASE WHEN o.owner_role_id = ANY (own.roles) THEN catalogue_of(o.preset) ELSE (
           SELECT CASE WHEN EXISTS (SELECT FROM member_overrides v WHERE v.organization_id = m.organization_id AND v.member_id = m.id OFFSET 0)
                       THEN overridden(m.organization_id, m.id, coalesce(array_agg(g.permission), '{}'))
                       ELSE coalesce(array_agg(g.permission), '{}') END
           FROM permissions_roles g
           WHERE g.organization_id = m.organization_id AND g.role_id = ANY (
               CASE WHEN EXISTS (SELECT FROM groups_members p WHERE p.organization_id = m.organization_id AND p.member_id = m.id OFFSET 0)
                    THEN own.roles || carried_roles(m.organization_id, m.id) ELSE own.roles END)
       ) END AS permissions
FROM members m
JOIN organizations o ON o.id = m.organization_id
CROSS JOIN LATERAL (
    SELECT ARRAY(SELECT role_id FROM current_assignments a WHERE a.organization_id = m.organization_id AND a.member_id = m.id) AS roles OFFSET 0
) own;

CREATE VIEW credentials AS
SELECT token_hash, id, 'session' AS kind, NULL AS scope, user_id, NULL::uuid AS organization_id, NULL::text[] AS permissions
FROM sessions WHERE expires_at > statement_timestamp() AND NOT awaits_second_factor
UNION ALL
SELECT token_hash, id, 'token', NULL, user_id, organization_id, permissions
FROM member_tokens WHERE expires_at IS NULL OR expires_at > statement_timestamp()
UNION ALL
SELECT token_hash, id, 'key', scope, NULL, NULL, NULL FROM platform_keys;

-- Answers one question per array position. Each names its subject in one of the three id arrays.
-- A function, so that the gate's statement pays for it only when it asks about other people.
CREATE FUNCTION answer_checks(organization uuid, asked text[], member_ids uuid[], user_ids uuid[], external_ids text[])
RETURNS text[] LANGUAGE plpgsql STABLE SET plan_cache_mode = force_generic_plan AS $$
BEGIN
    RETURN ARRAY(
        SELECT CASE
            WHEN NOT EXISTS (SELECT FROM presets_permissions p WHERE p.preset = o.preset AND p.permission = q.permission)
                THEN 'unknownPermission'
            WHEN subject.member_id IS NULL THEN 'unknownSubject'
            WHEN subject.has_access AND NOT subject.lacks_second_factor AND q.permission = ANY (subject.permissions)
                THEN 'allowed'
            ELSE 'denied' END
        FROM organizations o
        CROSS JOIN unnest(asked, member_ids, user_ids, external_ids)
            WITH ORDINALITY AS q (permission, member_id, user_id, external_id, position)
        LEFT JOIN LATERAL (
            SELECT * FROM member_access a
            WHERE a.organization_id = organization AND a.member_id = coalesce(
                q.member_id,
                (SELECT m.id FROM members m
                 WHERE m.organization_id = organization AND m.user_id = q.user_id AND m.status <> 'removed'),
                (SELECT m.id FROM members m
                 WHERE m.organization_id = organization AND m.external_id = q.external_id AND m.status <> 'removed'))
            OFFSET 0
        ) subject ON true
        WHERE o.id = organization AND o.deleted_at IS NULL
        ORDER BY q.position);
END $$;

-- An invitation works only while its sender could still grant what it gives.
CREATE FUNCTION sender_can_grant(invitation invitations) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN EXISTS (
        SELECT FROM member_access sender, member_access invitee,
            LATERAL (SELECT invitee.permissions || 'editMembers'::text AS permissions) needed
        WHERE sender.organization_id = invitation.organization_id AND sender.member_id = invitation.sender_id
          AND invitee.organization_id = invitation.organization_id AND invitee.member_id = invitation.member_id
          AND sender.has_access
          AND sender.permissions @> needed.permissions
          AND coalesce(invitation.sender_token_permissions @> needed.permissions, true));
END $$;

-- Every role that can be adopted. The platform's belong to no organization.
CREATE VIEW shared_roles AS
SELECT r.id, r.organization_id, r.name, r.description,
       ARRAY(SELECT permission FROM permissions_roles p WHERE p.organization_id = r.organization_id AND p.role_id = r.id) AS permissions
FROM roles r JOIN organizations o ON o.id = r.organization_id
WHERE r.is_shared AND o.deleted_at IS NULL
UNION ALL
SELECT id, NULL, name, description, permissions FROM platform_roles;
