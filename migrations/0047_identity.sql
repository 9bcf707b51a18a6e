-- Who someone is: providers' links, members' places, directories' proof, and erasure as a fact.

-- Accounts and sessions.

ALTER TABLE users ADD COLUMN made_by_provider boolean NOT NULL DEFAULT false;
UPDATE users u
SET made_by_provider = true
WHERE password_hash IS NULL AND external_id IS NULL AND NOT EXISTS (SELECT FROM identities WHERE user_id = u.id);

-- When the person last proved themselves to the provider that began the session, if it said so.
ALTER TABLE sessions ADD COLUMN authenticated_at timestamptz;

ALTER TABLE account_links
    DROP CONSTRAINT account_links_purpose_check,
    ADD CONSTRAINT account_links_purpose_check CHECK (purpose IN ('confirmEmail', 'resetPassword', 'connectProvider'));

-- An application's offer to take over the account that a person has made.
CREATE TABLE join_links (
    token_hash bytea NOT NULL UNIQUE,
    key_id uuid NOT NULL REFERENCES platform_keys ON DELETE CASCADE,
    user_id uuid PRIMARY KEY REFERENCES users ON DELETE CASCADE,
    external_id text NOT NULL,
    return_url text,
    is_accepted boolean NOT NULL DEFAULT false,
    expires_at timestamptz NOT NULL
);

-- A token that was made in a portal session ends with the key behind that session.
ALTER TABLE member_tokens ADD COLUMN portal_key_id uuid REFERENCES platform_keys ON DELETE CASCADE;
CREATE INDEX ON member_tokens (portal_key_id) WHERE portal_key_id IS NOT NULL;
UPDATE member_tokens t
SET portal_key_id = (
    SELECT (SELECT id FROM platform_keys WHERE id = e.actor_id)
    FROM audit_entries e
    WHERE e.organization_id = '00000000-0000-0000-0000-000000000000' AND e.target_id = t.user_id
      AND e.action = 'account.link_issued' AND e.at <= t.created_at
    ORDER BY e.position DESC
    LIMIT 1
)
WHERE user_id IN (SELECT id FROM users WHERE external_id IS NOT NULL);

-- Members.

-- The member who last gave this record an address or access, while it had no account. Null for a key or a directory.
ALTER TABLE members ADD COLUMN prepared_by uuid, ADD COLUMN erased_at timestamptz;
UPDATE members m
SET prepared_by = (
    SELECT CASE WHEN e.actor_type = 'member' THEN e.actor_id END
    FROM audit_entries e
    WHERE e.organization_id = m.organization_id AND e.target_id = m.id
      AND (
          e.action IN ('member.added', 'member.roles_changed', 'member.overrides_changed', 'member.groups_changed')
          OR e.action = 'member.updated' AND e.after -> 'email' IS NOT NULL
      )
    ORDER BY e.position DESC
    LIMIT 1
)
WHERE status = 'listed' AND email IS NOT NULL;
UPDATE members m
SET erased_at = (
    SELECT max(at)
    FROM audit_entries e
    WHERE e.organization_id = m.organization_id AND e.target_id = m.id AND e.action = 'member.erased'
)
WHERE status = 'removed' AND email IS NULL;

-- Hashes of what a removed member was known by. They outlast an erasure, so that nobody comes back as a newcomer.
CREATE TABLE removed_people (
    organization_id uuid NOT NULL REFERENCES organizations ON DELETE CASCADE,
    fingerprint bytea NOT NULL,
    -- When someone else last removed them. An invitation from before then does not let them back.
    removed_at timestamptz,
    PRIMARY KEY (organization_id, fingerprint)
);

-- The trail still has the address and the account of those who were erased earlier.
INSERT INTO removed_people (organization_id, fingerprint, removed_at)
SELECT m.organization_id, sha256(convert_to(m.organization_id || ' ' || known.name, 'UTF8')),
       max(m.removed_at) FILTER (WHERE m.removed_by IS DISTINCT FROM m.id)
FROM members m,
    LATERAL (
        VALUES (mailbox(m.email)), (m.user_id::text)
        UNION SELECT 'subject ' || subject FROM sso_identities
              WHERE organization_id = m.organization_id AND user_id = m.user_id
        UNION SELECT name FROM former_user_names WHERE organization_id = m.organization_id AND member_id = m.id
        UNION SELECT unnest(ARRAY[mailbox(e.after ->> 'email'), e.after ->> 'userId'])
              FROM audit_entries e
              WHERE m.erased_at IS NOT NULL AND e.organization_id = m.organization_id AND e.target_id = m.id
                AND e.action IN ('member.joined', 'member.linked', 'invitation.accepted', 'member.added')
    ) known (name)
WHERE m.status = 'removed' AND known.name IS NOT NULL
GROUP BY 1, 2;

-- An account finds the open invitations to its address, also once they are marked as registered.
DROP INDEX invitations_by_mailbox;
CREATE INDEX invitations_by_mailbox ON invitations (mailbox(email)) WHERE status <= 2;

-- Providers' links.

ALTER TABLE sso_identities ADD COLUMN made_second_factor boolean NOT NULL DEFAULT false;
UPDATE sso_identities i
SET made_second_factor = true
FROM users u
WHERE u.id = i.user_id AND u.made_by_provider AND u.totp_enabled_at IS NOT NULL;

-- A link that ended with its member, to an account that has no other way in. It opens nothing. It only says whose
-- account this was, should the same subject be invited again.
CREATE TABLE former_sso_identities (
    organization_id uuid NOT NULL,
    subject text NOT NULL,
    user_id uuid NOT NULL REFERENCES users ON DELETE CASCADE,
    domain_id uuid NOT NULL,
    PRIMARY KEY (organization_id, subject),
    FOREIGN KEY (organization_id, domain_id) REFERENCES domains ON DELETE CASCADE
);
CREATE INDEX ON former_sso_identities (user_id);

-- Links of those who are no longer members end, and so do those that rested on an address which an administrator typed.
WITH ended AS (
    DELETE FROM sso_identities i
    USING users u, domains d
    WHERE u.id = i.user_id AND d.organization_id = i.organization_id AND d.id = i.domain_id
      AND (
          d.name <> domain_of(u.email)
          OR NOT EXISTS (
              SELECT FROM members WHERE organization_id = i.organization_id AND user_id = u.id AND status <> 'removed'
          )
      )
    RETURNING i.*, u.made_by_provider
), remembered AS (
    INSERT INTO former_sso_identities (organization_id, subject, user_id, domain_id)
    SELECT organization_id, subject, user_id, domain_id FROM ended WHERE made_by_provider
), codes AS (DELETE FROM recovery_codes WHERE user_id IN (SELECT user_id FROM ended WHERE made_second_factor))
UPDATE users
SET totp_sealed = NULL, totp_enabled_at = NULL
WHERE id IN (SELECT user_id FROM ended WHERE made_second_factor);

-- Directories.

-- `proved_user_id` is the account that has shown that it is this user. While `awaits_proof`, the directory ends their
-- member's access and gives them nothing. `kept_denials` are the denying overrides of a member whom the directory has
-- removed, for the one who comes back.
ALTER TABLE directory_users
    ADD COLUMN proved_user_id uuid,
    ADD COLUMN kept_denials text[] NOT NULL DEFAULT '{}',
    ADD COLUMN awaits_proof boolean NOT NULL DEFAULT false;
CREATE INDEX directory_users_leavers ON directory_users USING gin (known_as) WHERE NOT is_active;
UPDATE directory_users u
SET proved_user_id = CASE WHEN proof.is_given THEN m.user_id END, awaits_proof = NOT proof.is_given
FROM members m
JOIN users a ON a.id = m.user_id,
    LATERAL (
        SELECT EXISTS (
            SELECT FROM directory_users own
            WHERE own.organization_id = m.organization_id AND own.member_id = m.id AND (
                mailbox(a.email) = ANY (own.known_as) AND (
                    a.email_verified_at IS NOT NULL
                    OR EXISTS (SELECT FROM sso_identities WHERE organization_id = m.organization_id AND user_id = a.id)
                )
                OR EXISTS (
                    SELECT FROM invitations i
                    WHERE i.organization_id = m.organization_id AND i.member_id = m.id AND i.is_latest AND i.status = 3
                      AND i.sender_token_id = own.directory_id
                )
            )
        ) AS is_given
    ) proof
WHERE m.organization_id = u.organization_id AND m.id = u.member_id AND m.status <> 'removed';

-- A directory's suspension stays one after that directory has gone.
ALTER TABLE directory_suspensions
    ALTER COLUMN directory_user_id DROP NOT NULL,
    DROP CONSTRAINT directory_suspensions_organization_id_directory_user_id_fkey,
    ADD FOREIGN KEY (organization_id, directory_user_id) REFERENCES directory_users (organization_id, id)
        ON DELETE SET NULL (directory_user_id);

-- With `is_partial` the request was answered, and `refusal` says what was left out. `member_id` is for erasing.
ALTER TABLE directory_requests ADD COLUMN is_partial boolean NOT NULL DEFAULT false, ADD COLUMN member_id uuid;
CREATE UNIQUE INDEX directory_requests_one_wrong_token ON directory_requests (directory_id)
WHERE refusal = 'directory.wrong_token';

-- Where it differs from `name`, which is tidied.
ALTER TABLE groups ADD COLUMN name_as_sent text;
