-- From here on, functions, views and triggers are defined in the folder `schema`. This says which were applied last.
CREATE TABLE schema_definitions (
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    revision integer NOT NULL,
    fingerprint bytea NOT NULL
);

-- `blocked_by` takes the place of two columns, and a view cannot lose any by being replaced.
DROP VIEW reviewed_access, member_access;
