use crate::server::foundation::operator::presets::OWNER_KEY;
use crate::server::prelude::*;

/// All of an organization's roles, which are few enough to judge a change against in memory.
pub struct RoleBook {
    /// In the order of their creation, so Owner first. Without member counts.
    pub roles: Vec<Role>,
    pub one_role_per_member: bool,
}

impl RoleBook {
    pub async fn load(db: &mut Db, organization: Uuid) -> Result<Self> {
        let rows = query!(
            r#"SELECT r.id, r.name, r.description, r.kind AS "kind: RoleKind", r.is_shared, r.version, r.created_at,
                      r.updated_at, r.key, o.one_role_per_member,
                      coalesce(r.source_role_id, r.source_platform_role_id) AS adopted_from,
                      CASE WHEN r.kind = 'owner'
                          THEN catalogue_of(o.preset, o.edition)
                          ELSE ARRAY(
                              SELECT permission
                              FROM permissions_roles
                              WHERE organization_id = $1 AND role_id = r.id
                          ) END AS "permissions!",
                      CASE WHEN coalesce(r.source_role_id, r.source_platform_role_id) IS NULL THEN '{}'
                          ELSE ARRAY(
                              SELECT permission
                              FROM presets_permissions
                              WHERE preset = o.preset AND edition = o.edition
                                AND permission IN (
                                    SELECT unnest(permissions)
                                    FROM shared_roles
                                    WHERE id = coalesce(r.source_role_id, r.source_platform_role_id)
                                )
                          ) END AS "offered!"
               FROM roles r
               JOIN organizations o ON o.id = r.organization_id
               WHERE r.organization_id = $1
               ORDER BY r.id"#,
            organization
        )
        .fetch_all(db)
        .await?;
        let one_role_per_member = rows.iter().any(|row| row.one_role_per_member);
        let roles = rows.into_iter().map(|row| Role {
            id: row.id,
            key: if row.kind == RoleKind::Owner { Some(OWNER_KEY.to_owned()) } else { row.key },
            name: row.name,
            description: row.description,
            awaiting_approval: distinct(without(&row.offered, &row.permissions)),
            permissions: distinct(row.permissions),
            kind: row.kind,
            is_system: row.kind == RoleKind::Owner,
            is_shared: row.is_shared,
            adopted_from: row.adopted_from,
            member_count: 0,
            through_groups_count: 0,
            created_at: row.created_at,
            updated_at: row.updated_at,
            version: row.version,
            withheld: Vec::new(),
        });
        Ok(Self { roles: roles.collect(), one_role_per_member })
    }

    fn find(&self, id: Uuid) -> Option<&Role> {
        self.roles.iter().find(|role| role.id == id)
    }

    /// The role that a request's path names.
    pub fn get(&self, id: Uuid) -> Result<&Role> {
        self.find(id).ok_or_else(|| not_found!("role"))
    }

    /// A role that a request's body names in `field`.
    pub fn named_in(&self, field: &str, id: Uuid) -> Result<&Role> {
        self.find(id).ok_or_else(|| Error::invalid(field, phrase!("role.no_such_id", id)))
    }

    pub fn names(&self, ids: &[Uuid]) -> Vec<String> {
        ids.iter().filter_map(|id| self.find(*id)).map(|role| role.name.clone()).collect()
    }

    /// Adds roles to an entry's details: their names for people, and with ids and keys for programs.
    pub fn with_roles(&self, mut details: Value, ids: &[Uuid]) -> Value {
        let roles = ids.iter().filter_map(|id| self.find(*id));
        details["roles"] = json!(self.names(ids));
        details[ROLE_DETAILS] =
            roles.map(|role| json!({ "id": role.id, "key": role.key, "name": role.name })).collect();
        details
    }

    pub fn owner(&self) -> Uuid {
        self.roles.iter().find(|role| role.is_system).map(|role| role.id).unwrap_or_default()
    }

    pub fn first_starting_role(&self) -> Option<Uuid> {
        self.roles.iter().find(|role| role.kind == RoleKind::Starting).map(|role| role.id)
    }

    /// `held` with `role` added or taken away. Under the one-role policy, adding replaces.
    pub fn toggled(&self, held: &[Uuid], role: Uuid, is_held: bool) -> Vec<Uuid> {
        let mut roles = if is_held && self.one_role_per_member { Vec::new() } else { without(held, &[role]) };
        roles.extend(is_held.then_some(role));
        roles
    }

    /// Someone who is only on record needs no role yet: a name alone must be enough to add them.
    pub fn breaks_policy(&self, roles: &[Uuid], is_invited: bool) -> bool {
        self.one_role_per_member && (roles.len() > 1 || (roles.is_empty() && is_invited))
    }

    pub fn check_policy(&self, person: &str, roles: &[Uuid], is_invited: bool) -> Result<()> {
        if self.breaks_policy(roles, is_invited) {
            return Err(Error::invalid("roles", phrase!("role.one_for_person", person)));
        }
        Ok(())
    }

    pub fn check_room(&self) -> Result<()> {
        if self.roles.len() >= limits::ROLES {
            return Err(Code::ValidationFailed.because(phrase!("role.too_many", most = limits::ROLES)));
        }
        Ok(())
    }
}
