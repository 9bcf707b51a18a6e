-- Searching and sorting names by Unicode's rules, whatever the database's locale.
--
-- Indexes and generated columns of `members` store what fold() and sort_key() return. A change to their results needs
-- a numbered migration that works those out anew.

-- Most text is ASCII. The functions that start with this test are simple enough for Postgres to inline. Asking for the
-- encoding inside it would prevent that.
DO $$
BEGIN
    EXECUTE $definition$
CREATE OR REPLACE FUNCTION is_ascii(value text) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN $definition$ || CASE getdatabaseencoding()
        WHEN 'UTF8' THEN 'octet_length(value) = length(value)'
        ELSE $other$value COLLATE "C" !~ '[^\x01-\x7f]'$other$
    END;
END $$;

-- Up and then down makes ß ss. The bytes are the final sigma and the usual one.
CREATE OR REPLACE FUNCTION caseless(value text) RETURNS text LANGUAGE sql STABLE PARALLEL SAFE
RETURN replace(
    lower(upper(value COLLATE unicode_rules)), convert_from('\xcf82', 'UTF8'), convert_from('\xcf83', 'UTF8')
);

-- Text as searches see it: without case, accents, vowel points or differences of width. Chinese, Japanese and Korean
-- names are written with and without a space, so one between such characters goes too.
CREATE OR REPLACE FUNCTION unicode_fold(value text) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN getdatabaseencoding() = 'UTF8'
    THEN regexp_replace(
        caseless(unaccent('unaccent'::regdictionary, normalize(
            regexp_replace(normalize(value, NFKD), '[\u0300-\u036f\u05b0-\u05bd\u064b-\u065f]', '', 'g'), NFC
        ))),
        '([\u3005-\ud7a3\U00020000-\U0003ffff]) +(?=[\u3005-\ud7a3\U00020000-\U0003ffff])', '\1', 'g'
    )
    ELSE lower(unaccent('unaccent'::regdictionary, value))
END;

CREATE OR REPLACE FUNCTION fold(value text) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN is_ascii(value) THEN lower(value COLLATE "C") ELSE unicode_fold(value) END;

-- Accents stay, for the collation to weigh: in Cyrillic they make letters of their own.
CREATE OR REPLACE FUNCTION unicode_sort_key(value text) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN getdatabaseencoding() = 'UTF8' THEN caseless(normalize(value, NFKC)) ELSE unicode_fold(value) END;

CREATE OR REPLACE FUNCTION sort_key(value text) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN left(CASE WHEN is_ascii(value) THEN lower(value COLLATE "C") ELSE unicode_sort_key(value) END, 200);

-- A LIKE pattern that finds the text anywhere, with its own % and _ meaning themselves.
CREATE OR REPLACE FUNCTION like_anywhere(value text) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN '%' || replace(replace(replace(value, '\', '\\'), '%', '\%'), '_', '\_') || '%';
