-- A provider's link to an account rests on one verified domain, and ends when that leaves the organization. It is the
-- domain of the account's address. For someone who connected an account with another address, it is the one that the
-- provider asserted.
ALTER TABLE sso_identities ADD COLUMN domain_id uuid;

UPDATE sso_identities i
SET domain_id = (
    SELECT d.id
    FROM users u
    LEFT JOIN members m ON m.organization_id = i.organization_id AND m.user_id = u.id AND m.status <> 'removed'
    JOIN domains d ON d.organization_id = i.organization_id AND d.verified_at IS NOT NULL
    WHERE u.id = i.user_id AND (d.name = domain_of(u.email) OR d.name = domain_of(m.email) AND has_own_sign_in(u.id))
    ORDER BY d.name = domain_of(u.email) DESC
    LIMIT 1
);

-- Their domain has left already. The sessions that they began end with them.
DELETE FROM sso_identities WHERE domain_id IS NULL;

ALTER TABLE sso_identities
    ALTER COLUMN domain_id SET NOT NULL,
    ADD CONSTRAINT sso_identities_domain_exists FOREIGN KEY (organization_id, domain_id)
        REFERENCES domains ON DELETE CASCADE;
CREATE INDEX ON sso_identities (organization_id, domain_id);
