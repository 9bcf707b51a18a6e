-- Organizations that exist start without notices, and new ones with them.
ALTER TABLE organizations ADD notify_members boolean NOT NULL DEFAULT false, ADD mail_language text NOT NULL DEFAULT 'en';
ALTER TABLE organizations ALTER notify_members SET DEFAULT true;

-- Set on a notice. `organization_id` is only for the mail of an invitation.
ALTER TABLE mails ADD notifying_organization_id uuid REFERENCES organizations ON DELETE CASCADE;
CREATE INDEX ON mails (notifying_organization_id, user_id, created_at) WHERE notifying_organization_id IS NOT NULL;
