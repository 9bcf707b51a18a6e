-- A request that came with an Idempotency-Key, for a day. Its id is a hash of the caller and the key.
CREATE TABLE keyed_requests (
    id uuid PRIMARY KEY,
    -- The run that may commit. Another takes its place only if it has gone silent without changing anything.
    run uuid NOT NULL,
    running_until timestamptz NOT NULL,
    -- Set in the transaction of the request's own change, so that no crash can leave a change unnoted.
    has_changed boolean NOT NULL DEFAULT false,
    -- The first reply, and a hash of the request that it answered.
    sealed bytea,
    -- No foreign key: the request may name an organization that does not exist.
    organization_id uuid,
    created_at timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX ON keyed_requests (created_at);
CREATE INDEX ON keyed_requests (organization_id);
