-- Locks organizations' rows, and returns how many exist. It gives up after a moment, so that the server can hand its
-- connection back and try again later. That also ends any deadlock between changes that span organizations.
CREATE FUNCTION lock_organizations(ids uuid[]) RETURNS bigint LANGUAGE plpgsql SET lock_timeout = '100ms' AS $$
BEGIN
    RETURN (SELECT count(*) FROM (SELECT FROM organizations WHERE id = ANY (ids) ORDER BY id FOR NO KEY UPDATE) locked);
END $$;
