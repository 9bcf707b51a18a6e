-- The answer to one check, or no row where there is no such organization. Plain SQL, so that a statement which answers
-- many callers at once has it in its own plan, and sets that up once.
CREATE FUNCTION answer_check(organization uuid, asked text, member uuid, account uuid, external text)
RETURNS SETOF text LANGUAGE sql STABLE AS $$
    SELECT CASE
        WHEN NOT EXISTS (SELECT FROM presets_permissions p WHERE p.preset = o.preset AND p.permission = asked OFFSET 0)
            THEN 'unknownPermission'
        WHEN subject.member_id IS NULL THEN 'unknownSubject'
        WHEN subject.has_access AND NOT subject.lacks_second_factor AND asked = ANY (subject.permissions) THEN 'allowed'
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
