-- The audit trail, and the feed that is read from it.

-- Entries are never updated, nor deleted while their organization exists. The chain under the nil id is that of
-- accounts and the platform, whose old account events may go once a trim has vouched for the rest.
CREATE OR REPLACE FUNCTION entry_may_go(organization uuid, action text, place bigint) RETURNS boolean LANGUAGE sql
RETURN CASE WHEN organization = '00000000-0000-0000-0000-000000000000'
    THEN action LIKE 'account.%' AND EXISTS (SELECT FROM audit_trims WHERE through >= place)
    ELSE NOT organization_exists(organization) END;
CREATE OR REPLACE TRIGGER no_update BEFORE UPDATE OR TRUNCATE ON audit_entries
EXECUTE FUNCTION refuse('audit_entries_are_permanent');
CREATE OR REPLACE TRIGGER no_delete BEFORE DELETE ON audit_entries
FOR EACH ROW WHEN (NOT entry_may_go(OLD.organization_id, OLD.action, OLD.position))
EXECUTE FUNCTION refuse('audit_entries_are_permanent');

-- So that the trail's totals cost the same at any length.
CREATE OR REPLACE FUNCTION count_entries() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO audit_counts AS c
    SELECT organization_id, action, CASE TG_OP WHEN 'INSERT' THEN count(*) ELSE -count(*) END FROM moved GROUP BY 1, 2
    ON CONFLICT (organization_id, action) DO UPDATE SET entries = c.entries + excluded.entries;
    IF TG_OP = 'DELETE' THEN
        DELETE FROM audit_counts WHERE entries = 0 AND organization_id IN (SELECT organization_id FROM moved);
    ELSIF EXISTS (SELECT FROM moved WHERE actor_type = 'member') THEN
        WITH own AS (
            SELECT organization_id, actor_id, (at AT TIME ZONE 'UTC')::date AS day, sum(alike) AS entries,
                   sum(alike * (split_part(action, '.', 1) IN ('holding', 'security_type', 'legend'))::int)
            FROM (
                SELECT organization_id, actor_id, at, action, count(*) AS alike
                FROM moved
                WHERE actor_type = 'member' AND actor_id IS NOT NULL
                GROUP BY 1, 2, 3, 4
            ) runs
            GROUP BY 1, 2, 3
            HAVING organization_exists(organization_id)
        ), by_day AS (
            INSERT INTO audit_days AS d TABLE own
            ON CONFLICT (organization_id, actor_id, day) DO UPDATE
            SET entries = d.entries + excluded.entries, about_capital = d.about_capital + excluded.about_capital
        )
        INSERT INTO audit_actors AS a SELECT organization_id, actor_id, sum(entries) FROM own GROUP BY 1, 2
        ON CONFLICT (organization_id, actor_id) DO UPDATE SET entries = a.entries + excluded.entries;
    END IF;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER count_inserted AFTER INSERT ON audit_entries
REFERENCING NEW TABLE AS moved FOR EACH STATEMENT EXECUTE FUNCTION count_entries();
CREATE OR REPLACE TRIGGER count_deleted AFTER DELETE ON audit_entries
REFERENCING OLD TABLE AS moved FOR EACH STATEMENT EXECUTE FUNCTION count_entries();
CREATE OR REPLACE TRIGGER only_triggers_count BEFORE INSERT OR UPDATE OR DELETE ON audit_counts
FOR EACH ROW WHEN (pg_trigger_depth() = 0) EXECUTE FUNCTION refuse('counts_are_derived');

-- A job deletes the days that no longer count.
CREATE OR REPLACE FUNCTION forget_days() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    UPDATE audit_actors a SET entries = a.entries - gone.sum
    FROM (SELECT organization_id, actor_id, sum(entries) FROM departed GROUP BY 1, 2) gone
    WHERE (a.organization_id, a.actor_id) = (gone.organization_id, gone.actor_id);
    DELETE FROM audit_actors
    WHERE entries = 0 AND (organization_id, actor_id) IN (SELECT organization_id, actor_id FROM departed);
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER forget_days AFTER DELETE ON audit_days
REFERENCING OLD TABLE AS departed FOR EACH STATEMENT EXECUTE FUNCTION forget_days();
CREATE OR REPLACE TRIGGER only_triggers_count BEFORE INSERT OR UPDATE ON audit_days
FOR EACH ROW WHEN (pg_trigger_depth() = 0) EXECUTE FUNCTION refuse('counts_are_derived');
CREATE OR REPLACE TRIGGER only_triggers_count BEFORE INSERT OR UPDATE OR DELETE ON audit_actors
FOR EACH ROW WHEN (pg_trigger_depth() = 0) EXECUTE FUNCTION refuse('counts_are_derived');

-- A serial is drawn before its transaction commits, so a reader who followed serials would pass over a slow one for
-- good. The number is given afterwards, to committed rows, by one transaction at a time.
CREATE OR REPLACE FUNCTION number_events() RETURNS void LANGUAGE plpgsql AS $$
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

-- Null for an entry that is no event. Of accounts, only their making, their name and address, and their end are.
CREATE OR REPLACE FUNCTION topic_of(action text) RETURNS text LANGUAGE sql IMMUTABLE
RETURN CASE WHEN split_part(action, '.', 1) NOT IN ('account', 'platform') OR action IN (
    'account.created', 'account.imported', 'account.vouched_for', 'account.updated', 'account.email_confirmed',
    'account.deleted', 'account.deleted_by_key'
) THEN split_part(action, '.', 1) END;

-- An event's id in the feed. It must be a transaction of its own, since it may have to number the event first.
CREATE OR REPLACE FUNCTION feed_id_of(organization uuid, place bigint) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    batch bigint := (
        SELECT serial FROM event_batches
        WHERE organization_id = organization AND last_position >= place
        ORDER BY last_position LIMIT 1);
BEGIN
    IF (SELECT number IS NULL FROM event_batches WHERE serial = batch) THEN
        PERFORM number_events();
    END IF;
    RETURN (SELECT number || '-' || place FROM event_batches WHERE serial = batch AND first_position <= place);
END $$;

CREATE OR REPLACE FUNCTION forget_events() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    DELETE FROM event_batches WHERE organization_id = OLD.id;
    DELETE FROM webhook_deliveries WHERE organization_id = OLD.id;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER forget_events AFTER DELETE ON organizations FOR EACH ROW EXECUTE FUNCTION forget_events();

-- An entry as webhooks and the feed give it. The application's ids and the address are as they are now, and the
-- details of an account go when it does.
CREATE OR REPLACE FUNCTION event_of(e audit_entries) RETURNS json LANGUAGE plpgsql STABLE AS $$
DECLARE
    account uuid := CASE e.target_type
        WHEN 'user' THEN e.target_id
        WHEN 'member' THEN (SELECT user_id FROM members WHERE organization_id = e.organization_id AND id = e.target_id)
    END;
    address text := (SELECT email FROM users WHERE id = account AND e.target_type = 'user');
    is_gone boolean := e.target_type = 'user' AND address IS NULL;
BEGIN
    RETURN json_build_object(
        'type', e.action,
        'timestamp', e.at,
        'data', json_build_object(
            'organizationId', e.organization_id,
            'organizationExternalId', (SELECT external_id FROM organizations WHERE id = e.organization_id),
            'userId', account,
            'userExternalId',
                CASE WHEN is_gone THEN coalesce(e.after, e.before) ->> 'externalId' ELSE external_id_of(account) END,
            'userEmail', address,
            'position', e.position,
            'actor', json_build_object('type', e.actor_type, 'id', e.actor_id, 'name', e.actor_name),
            'token', CASE WHEN e.token_id IS NOT NULL
                THEN json_build_object('type', 'token', 'id', e.token_id, 'name', e.token_name) END,
            'target', json_build_object('type', e.target_type, 'id', e.target_id, 'name', e.target_name),
            'before', CASE WHEN NOT is_gone THEN e.before END,
            'after', CASE WHEN NOT is_gone THEN e.after END
        )
    );
END $$;
