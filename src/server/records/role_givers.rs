//! The settings that give a role to whoever arrives: a directory's roles, and single sign-on's role for newcomers.

use super::{organizations, roles::RoleBook};
use crate::server::prelude::*;

struct Directory {
    id: Uuid,
    name: String,
    roles: Vec<Uuid>,
}

/// Those that give one role.
pub struct RoleGivers {
    role: Uuid,
    directories: Vec<Directory>,
    pub is_for_newcomers: bool,
}

impl RoleGivers {
    pub async fn of(db: &mut Db, organization: Uuid, role: Uuid) -> Result<Self> {
        let directories = query_as!(
            Directory,
            r#"SELECT d.id, d.name, array_agg(r.role_id ORDER BY r.role_id) AS "roles!"
               FROM directories d
               JOIN directories_roles r ON r.organization_id = $1 AND r.directory_id = d.id
               WHERE d.organization_id = $1
               GROUP BY d.id, d.name
               HAVING bool_or(r.role_id = $2)"#,
            organization,
            role
        );
        let directories = directories.fetch_all(&mut *db).await?;
        let newcomers = query!(
            "SELECT role_id FROM sso_newcomer_roles WHERE organization_id = $1 AND role_id = $2",
            organization,
            role
        );
        Ok(Self { role, directories, is_for_newcomers: newcomers.fetch_optional(db).await?.is_some() })
    }

    pub fn directories(&self) -> usize {
        self.directories.len()
    }

    /// Before the role is deleted, which takes it off them.
    pub async fn prepare_for_loss(self, change: &mut Change, book: &RoleBook, replacement: Option<Uuid>) -> Result<()> {
        query!(
            "WITH newcomers AS (
                 UPDATE sso_newcomer_roles
                 SET role_id = $3
                 WHERE organization_id = $1 AND role_id = $2 AND $3::uuid IS NOT NULL
             )
             INSERT INTO directories_roles (organization_id, directory_id, role_id)
             SELECT $1, directory_id, $3
             FROM directories_roles
             WHERE organization_id = $1 AND role_id = $2 AND $3::uuid IS NOT NULL
             ON CONFLICT DO NOTHING",
            change.organization(),
            self.role,
            replacement
        )
        .execute(change.db())
        .await?;
        for Directory { id, name, roles } in self.directories {
            let replaced = distinct(without(&roles, &[self.role]).into_iter().chain(replacement));
            let [before, after] = [roles, replaced].map(|roles| json!({ "roles": book.names(&roles) }));
            change.record(Action::DirectoryUpdated, Party::new("directory", id, &name), before, after);
        }
        if self.is_for_newcomers {
            let target = organizations::target(change).await?;
            let [before, after] =
                [Some(self.role), replacement].map(|role| json!({ "newcomerRole": book.names(role.as_slice()).pop() }));
            change.record(Action::SignInPolicyChanged, target, before, after);
        }
        Ok(())
    }
}
