use crate::server::prelude::*;

/// The permissions that exist in one organization, in the order that editors show them.
pub struct Catalogue(pub Vec<Permission>);

impl Catalogue {
    pub async fn load(db: &mut Db, organization: Uuid) -> Result<Self> {
        let entries = query_as!(
            Permission,
            "SELECT p.id, p.name, c.area, c.description, c.is_internal AS internal, c.is_basic AS basic, c.suggests,
                    c.is_hidden AS hidden, c.own
             FROM organizations o
             JOIN presets_permissions c USING (preset)
             JOIN permissions p ON p.name = c.permission
             WHERE o.id = $1
             ORDER BY c.position, p.name",
            organization
        );
        Ok(Self(entries.fetch_all(db).await?))
    }

    pub async fn of_every_preset(db: &mut Db) -> Result<Self> {
        let entries = query_as!(
            Permission,
            "SELECT p.id, p.name, c.area, c.description, c.is_internal AS internal, c.is_basic AS basic, c.suggests,
                    c.is_hidden AS hidden, c.own
             FROM permissions p,
                 LATERAL (
                     SELECT * FROM presets_permissions WHERE permission = p.name ORDER BY is_hidden, preset LIMIT 1
                 ) c
             ORDER BY c.preset, c.position"
        );
        Ok(Self(entries.fetch_all(db).await?))
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.iter().any(|permission| permission.name == name)
    }

    pub fn check<'a>(&self, field: &str, mut names: impl ExactSizeIterator<Item = &'a String>) -> Result<()> {
        check_count(field, names.len())?;
        names.find(|name| !self.has(name)).map_or(Ok(()), |name| Err(unknown_permission(field, name)))
    }

    /// What a role holds after `sent` is saved over `before`.
    pub fn edited(&self, before: &[String], sent: Vec<String>, keep_internal: bool) -> Result<Vec<String>> {
        self.check("permissions", sent.iter())?;
        let is_kept = |name: &String| {
            keep_internal && self.0.iter().any(|permission| !permission.is_in_editors() && permission.name == *name)
        };
        Ok(distinct(
            sent.into_iter().filter(|name| !is_kept(name)).chain(before.iter().filter(|name| is_kept(name)).cloned()),
        ))
    }
}

pub fn unknown_permission(field: &str, name: &str) -> Error {
    Error::invalid(field, phrase!("role.no_such_permission", permission = shortened(name, 100)))
}
