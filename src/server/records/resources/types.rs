use crate::server::prelude::*;

/// The types of resource that one organization has.
pub struct Types(Vec<(ResourceType, Vec<String>)>);

impl Types {
    pub async fn load(db: &mut Db, organization: Uuid) -> Result<Self> {
        let rows = query!(
            r#"SELECT name AS "name!", title AS "title!", parents AS "parents!", permissions AS "permissions!",
                      shared_with, counting AS "counting!"
               FROM declared_types
               WHERE organization_id = $1
               ORDER BY position, name"#,
            organization
        );
        let rows = rows.map(|row| {
            let (name, title, parents, permissions) = (row.name, row.title, row.parents, row.permissions);
            (ResourceType { name, title, parents, permissions, shared_with: row.shared_with }, row.counting)
        });
        Ok(Self(rows.fetch_all(db).await?))
    }

    pub fn all(&self) -> impl Iterator<Item = &ResourceType> {
        self.0.iter().map(|(declared, _)| declared)
    }

    /// A type that a request names in `field`.
    pub fn named_in(&self, field: &str, name: &str) -> Result<&ResourceType> {
        self.all().find(|declared| declared.name == name).ok_or_else(|| Self::unknown(field, name))
    }

    pub fn unknown(field: &str, name: &str) -> Error {
        Error::invalid(field, phrase!("resource.no_such_type", name = shortened(name, 100)))
    }

    pub fn check_parent(&self, field: &str, kind: &str, parent: &str) -> Result<()> {
        match self.all().any(|declared| declared.name == kind && declared.parents.iter().any(|fit| fit == parent)) {
            true => Ok(()),
            false => Err(Self::unfit_parent(field, kind, parent)),
        }
    }

    pub fn unfit_parent(field: &str, kind: &str, parent: &str) -> Error {
        Error::invalid(field, phrase!("resource.unfit_parent", kind, parent = shortened(parent, 100)))
    }

    /// A type's permissions, and their lesser ones.
    pub fn counting_on(&self, name: &str) -> &[String] {
        self.0.iter().find(|(declared, _)| declared.name == name).map_or(&[], |(_, counting)| counting)
    }

    /// Every permission that counts on some type.
    pub fn counting(&self) -> Vec<String> {
        distinct(self.0.iter().flat_map(|(_, counting)| counting).cloned())
    }

    /// What a grant of `role` gives.
    pub fn given_by(&self, role: &Role) -> Vec<String> {
        let counts = |name: &&String| self.0.iter().any(|(_, counting)| counting.contains(name));
        role.permissions.iter().filter(counts).cloned().collect()
    }
}
