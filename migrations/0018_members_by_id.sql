-- Some clients name a member without their organization.
CREATE INDEX members_by_id ON members (id);
DROP INDEX members_id_idx;
