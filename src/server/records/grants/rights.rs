//! Who may give or end which grant.

use super::edits::{Grantee, NewGrant, give};
use crate::server::gate::endings::{Ends, is_postponed};
use crate::server::prelude::*;
use crate::server::records::resources::{self, Stored, Types};
use crate::server::records::roles::RoleBook;

/// What the caller holds on one resource.
pub struct RightsOn<'a> {
    access: &'a Access,
    pub types: Types,
    pub resource: Stored,
    held: Ends,
}

impl<'a> RightsOn<'a> {
    /// To someone who may not see it, a resource does not exist.
    pub async fn visible(db: &mut Db, access: &'a Access, wanted: &ResourceRef) -> Result<Self> {
        let types = Types::load(db, access.organization).await?;
        types.named_in("type", &wanted.kind)?;
        resources::check_id("id", &wanted.id)?;
        let unknown =
            || Code::NotFound.because(phrase!("resource.not_registered", resource = resources::label(wanted)));
        let resource = resources::find_one(db, access.organization, wanted).await?.ok_or_else(unknown)?;
        let held = access.hold_on(db, &types.counting(), resource.key).await?;
        let holds_something = types.counting_on(&wanted.kind).iter().any(|name| held.contains_key(name));
        if holds_something || access.holds(EDIT_MEMBERS) {
            Ok(Self { access, types, resource, held })
        } else {
            Err(unknown())
        }
    }

    pub async fn to_share(db: &mut Db, access: &'a Access, wanted: &ResourceRef) -> Result<Self> {
        let rights = Self::visible(db, access, wanted).await?;
        if !rights.may_share() {
            let permission = access.describe(rights.sharing_permission().unwrap_or(EDIT_MEMBERS));
            return Err(access.refuse(Code::Forbidden, phrase!("grant.needs_sharing", permission)));
        }
        Ok(rights)
    }

    fn sharing_permission(&self) -> Option<&str> {
        self.types.all().find(|declared| declared.name == self.resource.reference.kind)?.shared_with.as_deref()
    }

    pub fn holds(&self, permission: &str) -> bool {
        self.held.contains_key(permission)
    }

    pub fn may_share(&self) -> bool {
        self.access.holds(EDIT_MEMBERS) || self.sharing_permission().is_some_and(|sharing| self.holds(sharing))
    }

    pub fn lacking_for(&self, role: &Role) -> Option<String> {
        self.types.given_by(role).into_iter().find(|permission| !self.holds(permission))
    }

    /// Covers giving the role here, and taking it.
    pub fn may_handle(&self, role: &Role) -> Result<()> {
        let Some(lacking) = self.lacking_for(role) else { return Ok(()) };
        let detail =
            phrase!("escalation.role_holds_more_here", role = role.name, permission = self.access.describe(&lacking));
        Err(self.access.refuse(Code::EscalationDenied, detail))
    }

    /// Returns the grant's id. What the caller gives themselves ends when their own hold does. Where others would get
    /// it too, as in their group, a later end is refused instead.
    pub async fn give(
        &self,
        change: &mut Change,
        book: &RoleBook,
        grantee: Grantee,
        role: Option<Uuid>,
        ends_at: Patch<Time>,
    ) -> Result<Ensured<Uuid>> {
        let role = book.named_in("role", required("role", role)?)?;
        if role.is_system {
            return Err(Error::invalid("role", phrase!("grant.never_owner")));
        }
        self.may_handle(role)?;
        let found = query!(
            r#"SELECT CASE WHEN $3::uuid IS NOT NULL
                          THEN EXISTS (
                              SELECT FROM members WHERE organization_id = $1 AND id = $3 AND status <> 'removed'
                          )
                          ELSE $4::uuid IS NULL OR EXISTS (SELECT FROM groups WHERE organization_id = $1 AND id = $4)
                      END AS "exists!",
                      CASE WHEN $4 IS NULL
                          THEN EXISTS (SELECT FROM members WHERE organization_id = $1 AND id = $6 AND NOT is_guest)
                          ELSE EXISTS (
                              SELECT FROM groups_members WHERE organization_id = $1 AND member_id = $6 AND group_id = $4
                          )
                      END AND $3 IS NULL AS "includes_caller!",
                      (
                          SELECT ends_at FROM current_grants
                          WHERE resource_key = $2 AND role_id = $5 AND member_id IS NOT DISTINCT FROM $3
                            AND group_id IS NOT DISTINCT FROM $4
                      ) AS old_end"#,
            change.organization(),
            self.resource.key,
            grantee.member(),
            grantee.group(),
            role.id,
            self.access.own_member()
        );
        let found = found.fetch_one(change.db()).await?;
        if !found.exists {
            return Err(no_such_grantee("", grantee));
        }
        let mut end = found.old_end;
        ends_at.apply(&mut end);
        Faults::check(|faults| {
            faults.year("endsAt", end);
            if end.is_some_and(|end| end <= chrono::Utc::now()) {
                faults.add("endsAt", phrase!("grant.end_has_passed"));
            }
        })?;
        let own_ends = self.types.given_by(role).into_iter().filter_map(|name| Some(((*self.held.get(&name)?)?, name)));
        if let Some((own_end, permission)) = own_ends.min().filter(|(own_end, _)| is_postponed(Some(*own_end), end)) {
            if found.includes_caller {
                return Err(self.access.refuse_outlasting(&permission));
            }
            if grantee.member().is_some_and(|member| self.access.is_member(member)) {
                end = Some(own_end);
            }
        }
        change.rests_on(self.resource.key);
        let grant = NewGrant { id: new_id(), resource: self.resource.key, grantee, role: role.id, ends_at: end };
        give(change, &[grant]).await?.pop().ok_or_else(|| internal("a grant was not given"))
    }
}

pub fn no_such_grantee(prefix: &str, grantee: Grantee) -> Error {
    match grantee {
        Grantee::Member(id) => Error::invalid(&format!("{prefix}member"), phrase!("member.no_such_id", id)),
        Grantee::Group(_) | Grantee::Everyone => {
            Error::invalid(&format!("{prefix}group"), phrase!("grant.no_such_group"))
        }
    }
}

/// For having the grants of `role` give `permissions`. The caller may have one that outlasts their own hold on those.
pub async fn may_widen(access: &Access, change: &mut Change, role: &Role, permissions: &[String]) -> Result<()> {
    for added in without(permissions, &role.permissions) {
        if let Some(end) = change.own_end_of(std::slice::from_ref(&added)) {
            access.may_widen_grants_of(change.db(), Some(role.id), &added, end).await?;
        }
    }
    Ok(())
}
