-- Where sign-up is closed, a link makes one account.
ALTER TABLE invitations ADD made_account boolean NOT NULL DEFAULT false;
UPDATE invitations SET made_account = true WHERE status = 2;
