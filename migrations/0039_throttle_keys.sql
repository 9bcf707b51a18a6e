-- Every spelling that reaches one account shares one counter.
CREATE FUNCTION throttle_key(parts text[]) RETURNS bytea LANGUAGE sql STABLE
RETURN (SELECT sha256(convert_to(string_agg(mailbox(part), E'\n'), 'UTF8')) FROM unnest(parts) part);
