-- One mailbox has several spellings: a domain beyond ASCII, and its "xn--" form. Addresses are stored as typed, and
-- compared through mailbox().
--
-- Indexes store what mailbox() returns. A change to its results needs a numbered migration that rebuilds them.

-- A label that starts with "xn--", decoded as RFC 3492 says. One that is not punycode stays as it is.
CREATE OR REPLACE FUNCTION decoded_label(label text) RETURNS text LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
    parts text[] := regexp_match(label, '^xn--(?:([a-z0-9-]+)-)?([a-z0-9]+)$');
    decoded text := coalesce(parts[1], '');
    code_point numeric := 128;
    place numeric := 0;
    delta numeric := 0;
    weight numeric := 1;
    level integer := 36;
    bias integer := 72;
    damping integer := 700;
    letter text;
    digit integer;
    threshold integer;
    size integer;
BEGIN
    IF parts IS NULL OR length(label) > 63 THEN RETURN label; END IF;
    FOREACH letter IN ARRAY string_to_array(parts[2], NULL) LOOP
        digit := strpos('abcdefghijklmnopqrstuvwxyz0123456789', letter) - 1;
        threshold := least(greatest(level - bias, 1), 26);
        delta := delta + digit * weight;
        IF digit >= threshold THEN
            weight := weight * (36 - threshold);
            level := level + 36;
            CONTINUE;
        END IF;

        size := length(decoded) + 1;
        code_point := code_point + div(place + delta, size);
        place := mod(place + delta, size);
        IF code_point > 1114111 OR code_point BETWEEN 55296 AND 57343 THEN RETURN label; END IF;
        decoded := overlay(decoded PLACING chr(code_point::integer) FROM place::integer + 1 FOR 0);
        place := place + 1;

        delta := div(delta, damping);
        delta := delta + div(delta, size);
        bias := 0;
        WHILE delta > 455 LOOP
            delta := div(delta, 35);
            bias := bias + 36;
        END LOOP;
        bias := bias + div(36 * delta, delta + 38);
        delta := 0;
        weight := 1;
        level := 36;
        damping := 2;
    END LOOP;
    RETURN CASE WHEN level = 36 THEN decoded ELSE label END;
END $$;

CREATE OR REPLACE FUNCTION is_international(address text) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN NOT is_ascii(address) OR lower(address COLLATE "C") LIKE '%@%xn--%';

-- In a domain ß and the final sigma are letters of their own, so this only lowers. The capital sigma is replaced
-- first, or its place in the word would decide.
CREATE OR REPLACE FUNCTION unicode_domain(domain text) RETURNS text LANGUAGE sql STABLE PARALLEL SAFE
RETURN (
    SELECT string_agg(decoded_label(label), '.' ORDER BY position)
    FROM string_to_table(
        lower(
            replace(normalize(domain, NFKC), convert_from('\xcea3', 'UTF8'), convert_from('\xcf83', 'UTF8'))
            COLLATE unicode_rules
        ),
        '.'
    ) WITH ORDINALITY labels (label, position)
);

CREATE OR REPLACE FUNCTION unicode_mailbox(address text) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN getdatabaseencoding() = 'UTF8' AND address ~ '^[^@]+@[^@]+$'
    THEN lower(normalize(split_part(address, '@', 1), NFC) COLLATE unicode_rules)
        || '@' || unicode_domain(split_part(address, '@', 2))
    ELSE lower(address)
END;

CREATE OR REPLACE FUNCTION mailbox(address text) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN is_international(address) THEN unicode_mailbox(address) ELSE lower(address COLLATE "C") END;

CREATE OR REPLACE FUNCTION domain_of(address text) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN split_part(mailbox(address), '@', 2);

-- The first release could store two spellings as two addresses. Of such a pair, each is found by its own spelling.
CREATE OR REPLACE FUNCTION account_at(address text) RETURNS uuid LANGUAGE plpgsql STABLE STRICT AS $$
DECLARE
    wanted text := mailbox(address);
BEGIN
    RETURN (SELECT id FROM users WHERE mailbox(email) = wanted ORDER BY email = address::citext DESC, id LIMIT 1);
END $$;

CREATE OR REPLACE FUNCTION member_at(organization uuid, address text) RETURNS uuid LANGUAGE plpgsql STABLE STRICT
SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    wanted text := mailbox(address);
BEGIN
    RETURN (
        SELECT id FROM members
        WHERE organization_id = organization AND mailbox(email) = wanted AND status <> 'removed'
        ORDER BY email = address::citext DESC, id LIMIT 1
    );
END $$;

-- Those pairs stay, so no unique index can refuse new ones. These two triggers do.
CREATE OR REPLACE FUNCTION refuse_second_account() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF mailbox(NEW.email) = mailbox(OLD.email) THEN RETURN NEW; END IF;
    PERFORM pg_advisory_xact_lock(hashtextextended(mailbox(NEW.email), 0));
    IF account_at(NEW.email) IS NOT NULL THEN RAISE unique_violation USING CONSTRAINT = 'users_email_unique'; END IF;
    RETURN NEW;
END $$;
CREATE OR REPLACE TRIGGER one_for_each_mailbox BEFORE INSERT OR UPDATE OF email ON users
FOR EACH ROW WHEN (is_international(NEW.email)) EXECUTE FUNCTION refuse_second_account();

CREATE OR REPLACE FUNCTION refuse_second_member() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF mailbox(NEW.email) = mailbox(OLD.email) AND OLD.status <> 'removed' THEN RETURN NEW; END IF;
    PERFORM FROM organizations WHERE id = NEW.organization_id FOR NO KEY UPDATE;
    IF member_at(NEW.organization_id, NEW.email) IS NOT NULL THEN
        RAISE unique_violation USING CONSTRAINT = 'members_email_unique';
    END IF;
    RETURN NEW;
END $$;
CREATE OR REPLACE TRIGGER one_for_each_mailbox BEFORE INSERT OR UPDATE OF email, status ON members
FOR EACH ROW WHEN (NEW.status <> 'removed' AND is_international(NEW.email)) EXECUTE FUNCTION refuse_second_member();
