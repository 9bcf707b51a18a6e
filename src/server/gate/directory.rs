//! Admitting a directory's token. It opens that directory's SCIM routes, and is unknown everywhere else.

use super::{access::Access, caller::Caller, change::Change, principal::Principal};
use crate::server::foundation::content::spool::Spool;
use crate::server::foundation::postgres::waiting::{Deadline, with_short_timeout};
use crate::server::foundation::prelude::*;

/// Proof of a directory. It holds every permission, and is never an owner.
pub struct DirectoryAccess {
    pub id: Uuid,
    pub access: Access,
    pub on_deactivate: Deactivation,
    pub roles: Vec<Uuid>,
}

impl Caller {
    async fn look_up_directory(&self, db: &mut Db, directory: Uuid) -> Result<DirectoryAccess> {
        let found = query!(
            r#"SELECT d.organization_id, d.name, d.on_deactivate AS "on_deactivate: Deactivation",
                      catalogue_of(o.preset, o.edition) AS "permissions!",
                      ARRAY(
                          SELECT role_id FROM directories_roles WHERE organization_id = o.id AND directory_id = d.id
                      ) AS "roles!"
               FROM directories d
               JOIN organizations o ON o.id = d.organization_id AND o.deleted_at IS NULL
               WHERE d.token_hash = $1 AND d.id = $2"#,
            self.credential_hash()?,
            directory
        );
        let found = found.fetch_optional(db).await?.ok_or_else(Error::unauthenticated)?;
        let principal = Principal::Directory(directory);
        let access = Access {
            organization: found.organization_id,
            principal,
            name: found.name,
            is_owner: principal.has_owners_powers(false),
            permissions: found.permissions,
            within: None,
            caller: self.clone(),
        };
        Ok(DirectoryAccess { id: directory, access, on_deactivate: found.on_deactivate, roles: found.roles })
    }

    pub(in crate::server) async fn admit_directory(&self, directory: Uuid) -> Result<DirectoryAccess> {
        self.credential_hash()?;
        let mut db = self.app.database.unchecked().acquire().await?;
        with_short_timeout(self.look_up_directory(&mut db, directory)).await
    }
}

impl DirectoryAccess {
    /// Asks again, under the organization's lock.
    pub(in crate::server) async fn write(&self) -> Result<(Self, Change)> {
        let caller = &self.access.caller;
        let mut change = Change::unchecked_in(caller, self.access.party(), self.access.organization).await?;
        Ok((caller.look_up_directory(change.db(), self.id).await?, change))
    }

    pub(in crate::server) async fn read(&self) -> Result<Pooled> {
        self.db().acquire_for(self.access.caller.as_reader(self.access.organization), Deadline::from_now()).await
    }

    /// For a long reply. It is asked for before the connection, which must not be held while this waits.
    pub(in crate::server) async fn spool(&self) -> Result<Spool> {
        let app = &self.access.caller.app;
        Spool::new(
            &app.settings,
            app.queues.leaving_exports.turn(self.access.organization, Deadline::from_now()).await?,
        )
    }

    pub(in crate::server) fn db(&self) -> &Pool {
        self.access.caller.app.database.unchecked()
    }
}
