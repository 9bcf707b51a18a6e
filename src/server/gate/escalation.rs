//! The no-escalation rule: you can give only permissions that you hold, and you can act only on a
//! member or a role whose permissions you all hold.
//!
//! Say Ada holds only `editMembers`, and Bo was invited with a role that holds `editCapTable`.
//! Resending Bo's invitation would hand Ada a link to that role, so it acts on Bo and is refused.

use super::access::Access;
use super::principal::Principal;
use crate::server::foundation::prelude::*;

/// What a member holds, or would hold if they had access.
#[derive(Clone)]
pub struct MemberRights {
    pub id: Uuid,
    pub name: String,
    pub status: MemberStatus,
    pub is_owner: bool,
    pub is_guest: bool,
    pub permissions: Vec<String>,
    pub roles: Vec<Uuid>,
}

impl MemberRights {
    pub fn newcomer(id: Uuid, details: &MemberDetails) -> Self {
        Self {
            id,
            name: details.full_name.clone(),
            status: MemberStatus::Listed,
            is_owner: false,
            is_guest: details.is_guest,
            permissions: Vec::new(),
            roles: Vec::new(),
        }
    }

    pub fn party(&self) -> Party {
        Party::member(self.id, &self.name)
    }

    /// Those of `members` who are in the organization and not removed.
    pub async fn of(db: &mut Db, organization: Uuid, members: &[Uuid]) -> Result<Vec<Self>> {
        Ok(query_as!(
            Self,
            r#"SELECT a.member_id AS "id!", a.full_name AS "name!", a.status AS "status!: MemberStatus",
                      a.is_owner AS "is_owner!", a.is_guest AS "is_guest!",
                      ARRAY(SELECT DISTINCT unnest(a.permissions) ORDER BY 1) AS "permissions!",
                      ARRAY(
                          SELECT role_id
                          FROM current_assignments r
                          WHERE r.organization_id = $1 AND r.member_id = a.member_id
                          ORDER BY 1
                      ) AS "roles!"
               FROM member_access a
               WHERE a.organization_id = $1 AND a.member_id = ANY ($2) AND a.status <> 'removed'"#,
            organization,
            members
        )
        .fetch_all(db)
        .await?)
    }

    /// The members that a request's body names in `field`.
    pub async fn named_in(field: &str, db: &mut Db, organization: Uuid, members: &[Uuid]) -> Result<Vec<Self>> {
        check_count(field, members.len())?;
        let found = Self::of(db, organization, members).await?;
        match members.iter().find(|id| !found.iter().any(|member| member.id == **id)) {
            Some(id) => Err(Error::invalid(field, phrase!("member.no_such_id", id))),
            None => Ok(found),
        }
    }
}

impl Access {
    pub fn may_give<'a>(&self, permissions: impl IntoIterator<Item = &'a String>) -> Result<()> {
        self.must_hold(permissions, |lacking| phrase!("escalation.gives_more", lacking))
    }

    pub fn may_act_on(&self, member: &MemberRights) -> Result<()> {
        if member.is_owner && !self.is_owner {
            return Err(self.refuse_ownership(phrase!("ownership.only_owner_changes", person = member.name)));
        }
        self.must_hold(&member.permissions, |lacking| {
            phrase!("escalation.member_holds_more", person = member.name, lacking)
        })
    }

    /// Covers giving a role to someone, and changing or deleting it.
    pub fn may_handle(&self, role: &Role) -> Result<()> {
        if role.is_system && !self.is_owner {
            return Err(self.refuse_ownership(phrase!("ownership.only_owner_makes")));
        }
        self.must_hold(&role.permissions, |lacking| phrase!("escalation.role_holds_more", role = role.name, lacking))
    }

    /// An allowlist would mean nothing if its member could lift it.
    pub fn may_widen_allowlist_of(&self, member: Uuid) -> Result<()> {
        if self.is_member(member) && !self.is_owner { Err(self.refuse_loosening()) } else { Ok(()) }
    }

    /// So would an end, and that goes for an owner whose own ownership or access has one.
    pub async fn may_postpone_end_of(&self, db: &mut Db, member: Uuid) -> Result<()> {
        if !self.is_member(member) {
            return Ok(());
        }
        let lasting = query!(
            "SELECT member_id FROM lasting_owners WHERE organization_id = $1 AND member_id = $2",
            self.organization,
            member
        );
        if self.is_owner && lasting.fetch_optional(db).await?.is_some() { Ok(()) } else { Err(self.refuse_loosening()) }
    }

    fn refuse_ownership(&self, detail: Phrase) -> Error {
        let detail = match self.principal {
            Principal::Directory(_) => {
                phrase!("ownership.never_by_directory")
            }
            _ if self.caller.forgoes_ownership => phrase!("ownership.never_by_route"),
            Principal::Person { .. } | Principal::Token { .. } | Principal::Application { .. } | Principal::Key(_) => {
                detail
            }
        };
        self.refuse(Code::EscalationDenied, detail)
    }

    fn refuse_loosening(&self) -> Error {
        self.refuse(Code::EscalationDenied, phrase!("escalation.loosens_own_limits"))
    }

    /// The member that a request's path names, if the caller may act on them.
    pub async fn target(&self, db: &mut Db, member: MemberRef) -> Result<MemberRights> {
        let found = MemberRights::of(db, self.organization, &[self.resolve(member)?]).await?.pop();
        let member = found.ok_or_else(|| not_found!("member"))?;
        self.may_act_on(&member)?;
        Ok(member)
    }

    fn must_hold<'a>(
        &self,
        permissions: impl IntoIterator<Item = &'a String>,
        refusal: impl FnOnce(Phrase) -> Phrase,
    ) -> Result<()> {
        let lacking = distinct(
            permissions.into_iter().filter(|permission| !self.holds(permission)).map(|name| self.describe(name)),
        );
        let named = match lacking.as_slice() {
            [] => return Ok(()),
            [permission] => phrase!("escalation.one_permission", permission),
            [permission, rest @ ..] => phrase!("escalation.several_permissions", permission, others = rest.len()),
        };
        Err(self.refuse(Code::EscalationDenied, refusal(named)))
    }
}
