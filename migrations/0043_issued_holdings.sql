-- A holding with a later date keeps its units reserved, and counts in no total or share until that day has begun
-- somewhere.
CREATE FUNCTION latest_today() RETURNS date LANGUAGE sql STABLE
RETURN (now() AT TIME ZONE 'UTC' + interval '14 hours')::date;
