-- The feed's order. Each row is a stretch of one organization's entries that were written together.
--
-- A serial is drawn before its transaction commits, so a reader who followed serials would pass over a slow one for
-- good. The number is given afterwards, to committed rows, by one transaction at a time.
CREATE TABLE event_batches (
    serial bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    number bigint UNIQUE,
    organization_id uuid NOT NULL REFERENCES organizations ON DELETE CASCADE,
    first_position bigint NOT NULL,
    last_position bigint NOT NULL
);
CREATE INDEX ON event_batches (organization_id);
CREATE INDEX event_batches_unnumbered ON event_batches (serial) WHERE number IS NULL;
CREATE SEQUENCE event_numbers OWNED BY event_batches.number;

-- The running maximum keeps each organization's own order, even where the clock was set back.
INSERT INTO event_batches (organization_id, first_position, last_position)
SELECT organization_id, min(position), max(position)
FROM (
    SELECT organization_id, position, max(at) OVER (PARTITION BY organization_id ORDER BY position) AS reached_at
    FROM audit_entries
    WHERE organization_id IN (SELECT id FROM organizations)
) entries
GROUP BY organization_id, reached_at
ORDER BY reached_at, organization_id;

CREATE FUNCTION number_events() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    IF NOT EXISTS (SELECT FROM event_batches WHERE number IS NULL) THEN RETURN; END IF;
    PERFORM pg_advisory_xact_lock(hashtextextended('event_numbers', 0));
    UPDATE event_batches b
    SET number = numbered.number
    FROM (
        SELECT serial, nextval('event_numbers') AS number
        FROM (SELECT serial FROM event_batches WHERE number IS NULL ORDER BY serial) waiting
    ) numbered
    WHERE b.serial = numbered.serial;
END $$;

-- An entry as webhooks and the feed give it.
CREATE FUNCTION event_of(e audit_entries) RETURNS json LANGUAGE sql STABLE
RETURN json_build_object(
    'type', e.action,
    'timestamp', e.at,
    'data', json_build_object(
        'organizationId', e.organization_id,
        'position', e.position,
        'actor', json_build_object('type', e.actor_type, 'id', e.actor_id, 'name', e.actor_name),
        'token', CASE WHEN e.token_id IS NOT NULL
            THEN json_build_object('type', 'token', 'id', e.token_id, 'name', e.token_name) END,
        'target', json_build_object('type', e.target_type, 'id', e.target_id, 'name', e.target_name),
        'before', e.before,
        'after', e.after
    )
);
