use crate::server::foundation::operator::presets::permission_id;
use crate::server::prelude::*;
use sqlx::types::Json;

/// The permissions that exist in one organization, in the order that editors show them.
#[derive(Default)]
pub struct Catalogue(pub Vec<Permission>, OtherNames);

impl Catalogue {
    pub async fn load(db: &mut Db, organization: Uuid) -> Result<Self> {
        let entries = query_as!(
            Permission,
            "SELECT p.id, p.name, c.area, c.description, c.is_internal AS internal, c.is_basic AS basic, c.suggests,
                    c.is_hidden AS hidden, c.own
             FROM organizations o
             JOIN presets_permissions c USING (preset, edition)
             JOIN permissions p ON p.name = c.permission
             WHERE o.id = $1
             ORDER BY c.position, p.name",
            organization
        );
        Ok(Self(entries.fetch_all(db).await?, OtherNames::default()))
    }

    /// For reading a request, which may call a permission by an earlier name.
    pub async fn with_other_names(db: &mut Db, organization: Uuid) -> Result<Self> {
        Ok(Self(Self::load(db, organization).await?.0, OtherNames::load(db, organization).await?))
    }

    pub async fn of_every_preset(db: &mut Db) -> Result<Self> {
        let entries = query_as!(
            Permission,
            "SELECT p.id, p.name, c.area, c.description, c.is_internal AS internal, c.is_basic AS basic, c.suggests,
                    c.is_hidden AS hidden, c.own
             FROM permissions p,
                 LATERAL (
                     SELECT * FROM presets_permissions
                     WHERE permission = p.name AND (preset, edition) IN (SELECT name, edition FROM presets)
                     ORDER BY is_hidden, preset LIMIT 1
                 ) c
             ORDER BY c.preset, c.position"
        );
        Ok(Self(entries.fetch_all(db).await?, OtherNames::default()))
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.iter().any(|permission| permission.name == name)
    }

    /// What `name` is called here. None for a retired permission, which a request may name and nobody gets.
    pub fn present_name(&self, field: &str, name: &str) -> Result<Option<String>> {
        match self.1.get(name) {
            Some(present) => Ok(present.map(str::to_owned)),
            None if self.has(name) => Ok(Some(name.to_owned())),
            None => Err(unknown_permission(field, name)),
        }
    }

    pub fn present_names(&self, field: &str, names: &[String]) -> Result<Vec<String>> {
        check_count(field, names.len())?;
        names.iter().filter_map(|name| self.present_name(field, name).transpose()).collect()
    }

    /// For clients that name permissions by id.
    pub fn name_with_id(&self, id: Uuid) -> Option<&String> {
        let present = self.0.iter().find(|permission| permission.id == id).map(|permission| &permission.name);
        present.or_else(|| self.1.names.keys().find(|name| permission_id(name) == id))
    }

    /// What a role holds after `sent` is saved over `before`.
    pub fn edited(&self, before: &[String], sent: Vec<String>, keep_internal: bool) -> Result<Vec<String>> {
        let sent = self.present_names("permissions", &sent)?;
        let is_kept = |name: &String| {
            keep_internal && self.0.iter().any(|permission| !permission.is_in_editors() && permission.name == *name)
        };
        Ok(distinct(
            sent.into_iter().filter(|name| !is_kept(name)).chain(before.iter().filter(|name| is_kept(name)).cloned()),
        ))
    }
}

/// What an organization's permissions were called before its edition, or are called after it.
#[derive(Default)]
pub struct OtherNames {
    pub edition: i32,
    /// Its preset has a later edition.
    pub is_behind: bool,
    names: BTreeMap<String, Option<String>>,
}

impl OtherNames {
    pub async fn load(db: &mut Db, organization: Uuid) -> Result<Self> {
        let found = query!(
            r#"SELECT edition, EXISTS (SELECT FROM lagging_organizations WHERE id = $1) AS "is_behind!",
                      (
                          SELECT jsonb_object_agg(n.name, permission) FROM other_permission_names n
                          WHERE (n.preset, n.edition) = (o.preset, o.edition)
                      ) AS "names: Json<BTreeMap<String, Option<String>>>"
               FROM organizations o
               WHERE id = $1"#,
            organization
        );
        let found = found.fetch_optional(db).await?.ok_or_else(|| not_found!("organization"))?;
        Ok(Self { edition: found.edition, is_behind: found.is_behind, names: found.names.unwrap_or_default().0 })
    }

    /// The present name, which a retired permission lacks. None at all where `name` is no other name.
    pub fn get(&self, name: &str) -> Option<Option<&str>> {
        self.names.get(name).map(Option::as_deref)
    }
}

pub fn unknown_permission(field: &str, name: &str) -> Error {
    Error::invalid(field, phrase!("role.no_such_permission", permission = shortened(name, 100)))
}
