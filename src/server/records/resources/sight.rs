//! A resource's name is shown only to those who hold something on it, or `editMembers`.

use super::types::Types;
use crate::server::prelude::*;

pub struct Sight {
    organization: Uuid,
    member: Option<Uuid>,
    /// For each type that the viewer does not see all of, the permissions by which a grant shows them one.
    partly_seen: BTreeMap<String, Vec<String>>,
}

impl Sight {
    pub fn of(access: &Access, types: &Types) -> Self {
        let partly_seen = types.all().filter(|_| !access.holds(EDIT_MEMBERS)).filter_map(|declared| {
            let counting = types.counting_on(&declared.name);
            let usable = counting.iter().filter(|permission| access.may_use(permission)).cloned().collect();
            (!counting.iter().any(|permission| access.holds(permission))).then(|| (declared.name.clone(), usable))
        });
        Self { organization: access.organization, member: access.own_member(), partly_seen: partly_seen.collect() }
    }

    pub async fn load(db: &mut Db, access: &Access) -> Result<Self> {
        Ok(Self::of(access, &Types::load(db, access.organization).await?))
    }

    /// None where they see every resource of this type.
    pub fn needs_a_grant_of(&self, kind: &str) -> Option<&[String]> {
        self.partly_seen.get(kind).map(Vec::as_slice)
    }

    /// Takes the names off those that the viewer may not see. Each comes with its key.
    pub async fn narrow(&self, db: &mut Db, mut resources: Vec<(Uuid, &mut NamedResource)>) -> Result<()> {
        for (kind, permissions) in &self.partly_seen {
            let keys = distinct(resources.iter().filter(|(_, one)| one.kind == *kind).map(|(key, _)| *key));
            let seen = self.granted_among(db, permissions, &keys).await?;
            for (_, unseen) in resources.iter_mut().filter(|(key, one)| one.kind == *kind && !seen.contains(key)) {
                unseen.name = None;
            }
        }
        Ok(())
    }

    async fn granted_among(&self, db: &mut Db, permissions: &[String], keys: &[Uuid]) -> Result<BTreeSet<Uuid>> {
        if keys.is_empty() {
            return Ok(BTreeSet::new());
        }
        let seen = query_scalar!(
            r#"SELECT one AS "key!"
               FROM members m, unnest($4::uuid[]) one
               WHERE m.organization_id = $1 AND m.id = $2
                 AND EXISTS (SELECT FROM granted($1, $2, m.is_guest, $3, one) OFFSET 0)"#,
            self.organization,
            self.member,
            permissions,
            keys
        );
        Ok(seen.fetch_all(db).await?.into_iter().collect())
    }
}
