-- Mail and webhooks are queued in the transaction of their change. A row is due while
-- next_attempt_at is set and past; claiming it moves that time forward, as a lease.

CREATE TABLE mails (
    id uuid PRIMARY KEY,
    organization_id uuid,
    invitation_id uuid UNIQUE,
    user_id uuid REFERENCES users ON DELETE CASCADE,
    recipient citext NOT NULL,
    -- The letter, which holds a link. Wiped when the mail is sent or given up.
    sealed bytea,
    delivery text NOT NULL CHECK (delivery IN ('queued', 'sent', 'failed', 'notConfigured')),
    reason text,
    attempts integer NOT NULL DEFAULT 0,
    next_attempt_at timestamptz DEFAULT now(),
    created_at timestamptz NOT NULL DEFAULT now(),
    CHECK ((sealed IS NULL) = (next_attempt_at IS NULL)),
    FOREIGN KEY (organization_id, invitation_id) REFERENCES invitations MATCH FULL ON DELETE CASCADE
);
CREATE INDEX ON mails (next_attempt_at) WHERE next_attempt_at IS NOT NULL;
CREATE INDEX ON mails (user_id) WHERE user_id IS NOT NULL;
CREATE INDEX ON mails (created_at) WHERE reason IS NOT NULL;

CREATE TABLE webhooks (
    id uuid PRIMARY KEY,
    url text NOT NULL,
    secret_sealed bytea NOT NULL,
    topics text[] NOT NULL,
    -- Set when the receiver answers 410 Gone.
    disabled_at timestamptz,
    created_at timestamptz NOT NULL DEFAULT now()
);

CREATE TABLE webhook_deliveries (
    id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    serial bigint GENERATED ALWAYS AS IDENTITY UNIQUE,
    webhook_id uuid NOT NULL REFERENCES webhooks ON DELETE CASCADE,
    organization_id uuid NOT NULL REFERENCES organizations ON DELETE CASCADE,
    -- The event is this audit entry, so a delivery stores no second copy of it.
    audit_position bigint NOT NULL,
    delivery text NOT NULL DEFAULT 'queued' CHECK (delivery IN ('queued', 'sent', 'failed')),
    reason text,
    attempts integer NOT NULL DEFAULT 0,
    next_attempt_at timestamptz DEFAULT now(),
    created_at timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX ON webhook_deliveries (next_attempt_at) WHERE next_attempt_at IS NOT NULL;
CREATE INDEX ON webhook_deliveries (webhook_id);
CREATE INDEX ON webhook_deliveries (organization_id);
