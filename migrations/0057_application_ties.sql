ALTER TABLE applications
    -- Works beside the present secret, until the application's servers all have that.
    ADD COLUMN previous_secret_hash bytea,
    ADD COLUMN backchannel_logout_uri text,
    ADD COLUMN require_verified_email boolean NOT NULL DEFAULT false;

-- Which applications a session has signed in to. It outlasts their tokens, since their own sessions do.
CREATE TABLE application_sessions (
    session_id uuid NOT NULL REFERENCES sessions ON DELETE CASCADE,
    application_id uuid NOT NULL REFERENCES applications ON DELETE CASCADE,
    user_id uuid NOT NULL,
    PRIMARY KEY (session_id, application_id)
);
CREATE INDEX ON application_sessions (application_id);
INSERT INTO application_sessions
SELECT DISTINCT s.id, g.application_id, s.user_id FROM oauth_grants g JOIN sessions s ON s.id = g.session_id;

-- Sessions that have ended, of which an application has yet to hear.
CREATE TABLE logout_notices (
    id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    application_id uuid NOT NULL REFERENCES applications ON DELETE CASCADE,
    user_id uuid NOT NULL,
    session_id uuid NOT NULL,
    attempts integer NOT NULL DEFAULT 0,
    next_attempt_at timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX ON logout_notices (application_id, next_attempt_at);

-- The organization in which someone last signed in to an application.
CREATE TABLE application_choices (
    user_id uuid NOT NULL REFERENCES users ON DELETE CASCADE,
    application_id uuid NOT NULL REFERENCES applications ON DELETE CASCADE,
    organization_id uuid NOT NULL REFERENCES organizations ON DELETE CASCADE,
    PRIMARY KEY (user_id, application_id)
);
CREATE INDEX ON application_choices (application_id);
CREATE INDEX ON application_choices (organization_id);

-- Events about accounts belong to no organization. A trigger clears up after one that is purged.
ALTER TABLE event_batches DROP CONSTRAINT event_batches_organization_id_fkey;
ALTER TABLE webhook_deliveries DROP CONSTRAINT webhook_deliveries_organization_id_fkey;
DROP INDEX event_batches_organization_id_idx;
CREATE INDEX event_batches_by_position ON event_batches (organization_id, last_position);

-- A provider began it, and did not say when it last had the person sign in.
ALTER TABLE sessions ADD COLUMN lacks_auth_time boolean NOT NULL DEFAULT false;
UPDATE sessions SET lacks_auth_time = true WHERE sso_organization_id IS NOT NULL AND authenticated_at IS NULL;

-- Hashes of keys and applications' secrets that no longer work, so that no file that still declares one revives it.
CREATE TABLE ended_secrets (hash bytea PRIMARY KEY);
