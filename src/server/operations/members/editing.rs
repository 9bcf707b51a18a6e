//! Adding members and changing their record.

use super::{allowlists::refuse_lockout, erasure, vouched};
use crate::server::foundation::requests::networks;
use crate::server::gate::{endings::is_postponed, personal_fields, principal::Principal};
use crate::server::prelude::*;
use crate::server::records::invitations::{ending, sending};
use crate::server::records::members::{self, MemberEdit, assignments, check_birth_date, commit_and_load};
use crate::server::records::{editions, roles::RoleBook, users};
use std::mem::take;

/// The fields of a member's form that decide access, apart from those that are plain record.
struct Rights {
    roles: Option<Vec<Uuid>>,
    role_expiries: Option<BTreeMap<Uuid, Time>>,
    overrides: Option<BTreeMap<String, bool>>,
    user: Option<String>,
    /// That user, where they join without an invitation.
    vouched: Option<VouchedUser>,
    sent: Sent,
}

impl Rights {
    fn take_from(input: &mut MemberInput, vouched: Option<VouchedUser>) -> Self {
        Self {
            sent: Sent::of(input),
            roles: take(&mut input.roles).given(),
            role_expiries: take(&mut input.role_expiries).given(),
            overrides: take(&mut input.overrides).given(),
            user: input.user.take().filter(|user| !user.trim().is_empty() && vouched.is_none()),
            vouched,
        }
    }

    async fn apply_and_commit(self, access: &Access, mut change: Change, mut member: MemberRights) -> Result<Member> {
        let mut note = None;
        // First, since only an active member can be given ownership.
        let is_joining = self.vouched.is_some() && member.status != MemberStatus::Active;
        if let Some(account) = &self.vouched {
            note = vouched::link(&mut change, &mut member, account).await?;
            let book = RoleBook::load(change.db(), access.organization).await?;
            book.check_policy(&member.name, &distinct(self.roles.clone().unwrap_or(member.roles.clone())), true)?;
        }
        let member = &member;
        if self.roles.is_some() || self.role_expiries.is_some() {
            let book = RoleBook::load(change.db(), access.organization).await?;
            if let Some(roles) = self.roles {
                note = still_held(&mut change, &book, member, without(&member.roles, &roles)).await?.or(note);
                match is_joining {
                    true => {
                        assignments::assign_silently(access, &mut change, &book, [(member, roles)]).await.map(drop)?
                    }
                    false => assignments::assign(access, &mut change, &book, [(member, roles)]).await?,
                }
            }
            if let Some(expiries) = self.role_expiries {
                assignments::set_expiries(access, &mut change, &book, member, expiries).await?;
            }
        }
        if let Some(overrides) = self.overrides {
            assignments::set_overrides(access, &mut change, member, overrides).await?;
        }
        let link = match self.user {
            Some(user) => sending::invite_account(access, &mut change, member.id, &user).await?,
            None => None,
        };
        Ok(Member { invite_url: link, note, ..commit_and_load(access, change, member.id, &self.sent).await? })
    }
}

/// Says which of the roles that are being taken away a group goes on giving.
async fn still_held(
    change: &mut Change,
    book: &RoleBook,
    member: &MemberRights,
    taken: Vec<Uuid>,
) -> Result<Option<String>> {
    if taken.is_empty() {
        return Ok(None);
    }
    let carried = query_scalar!(r#"SELECT carried_roles($1, $2) AS "roles!""#, change.organization(), member.id);
    let kept = without(&taken, &without(&taken, &carried.fetch_one(change.db()).await?));
    Ok((!kept.is_empty()).then(|| say!("role.still_held_through_group", roles = book.names(&kept).join(", "))))
}

async fn admit(caller: &Caller, organization: Uuid, input: &MemberInput) -> Result<(Access, Change)> {
    if input.overrides != Patch::Keep {
        editions::catch_up(&caller.app, organization).await?;
    }
    caller.write(organization, EDIT_MEMBERS).await
}

pub async fn create(caller: &Caller, organization: Uuid, input: MemberInput) -> Result<Member> {
    Ok(ensure(caller, organization, input).await?.value)
}

/// The same. An account that is vouched for is added once: a repeat changes nothing, and gives that member.
pub async fn ensure(caller: &Caller, organization: Uuid, mut input: MemberInput) -> Result<Ensured<Member>> {
    let (access, mut change) = admit(caller, organization, &input).await?;
    let vouched = vouched::account_in(&access, change.db(), &input).await?;
    let mut details = MemberDetails::person("", None);
    if let Some(account) = &vouched {
        if let Some(known) = vouched::member_for(change.db(), organization, account).await? {
            let value = match known.user_id {
                Some(_) => known,
                None => edit(caller, access, change, known.id.into(), input).await?,
            };
            return Ok(Ensured { value, is_new: false });
        }
        details = MemberDetails::person(&account.full_name, Some(&account.email));
    } else if let Some(user) = input.user.as_deref().filter(|user| !user.trim().is_empty()) {
        details.full_name = name_until_accepted(&access, change.db(), user).await?;
    }
    let rights = Rights::take_from(&mut input, vouched);
    let mut details = details.with(input)?;
    details.allowed_networks = networks::normalize(&details.allowed_networks)?;
    check_birth_date(details.date_of_birth)?;
    let member = members::insert(&mut change, &[&details]).await?.remove(0);
    Ok(Ensured { value: rights.apply_and_commit(&access, change, member).await?, is_new: true })
}

/// For someone who is added by their account alone. Its name and address are not a customer's to learn from an id.
async fn name_until_accepted(access: &Access, db: &mut Db, user: &str) -> Result<String> {
    let account = users::find(db, user).await?;
    let account = account.ok_or_else(|| Error::invalid("user", phrase!("invitation.unknown_account")))?;
    Ok(match access.principal {
        Principal::Key(_) => account.full_name,
        _ if user.contains('@') => members::stand_in_name(&account.email),
        _ => members::UNNAMED.to_owned(),
    })
}

pub async fn update(caller: &Caller, organization: Uuid, member: MemberRef, input: MemberInput) -> Result<Member> {
    let (access, change) = admit(caller, organization, &input).await?;
    edit(caller, access, change, member, input).await
}

async fn edit(
    caller: &Caller,
    access: Access,
    mut change: Change,
    member: MemberRef,
    mut input: MemberInput,
) -> Result<Member> {
    let mut member = match access.target(change.db(), member).await {
        Err(error) if error.code == Code::NotFound => {
            return erasure::clear(&access, change, access.resolve(member)?, input).await;
        }
        found => found?,
    };
    let current = members::load(change.db(), access.organization, member.id).await?;
    check_version(input.version, current.version)?;

    let vouched = vouched::account_in(&access, change.db(), &input).await?;
    let rights = Rights::take_from(&mut input, vouched);
    let before = current.details();
    let mut after = before.clone().with(input)?;
    after.allowed_networks = networks::normalize(&after.allowed_networks)?;
    check_birth_date(after.date_of_birth.filter(|date| Some(*date) != before.date_of_birth))?;
    member.name.clone_from(&after.full_name);
    let mut note = None;
    if after != before {
        if is_postponed(before.access_ends_at, after.access_ends_at) {
            access.may_postpone_end_of(change.db(), member.id).await?;
        }
        if networks::is_wider(&after.allowed_networks, &before.allowed_networks) {
            access.may_widen_allowlist_of(member.id)?;
        }
        if before.is_guest && !after.is_guest {
            access.may_add_to(change.db(), access.organization, &[member.id]).await?;
        }
        MemberEdit::of(&mut change, &[member.id]).await?.set_details(&before, &after).await?;
        if members::hands_over(&before, &after) {
            access.may_hand_over(change.db(), &[member.id]).await?;
        }
        let [old, new] = personal_fields::member_change(Some(&before), &after);
        change.record(Action::MemberUpdated, member.party(), old, new);
        if after.allowed_networks != before.allowed_networks {
            refuse_lockout(caller, &access, &mut change, &member, &after.allowed_networks).await?;
        }
        // A link that went to the old address must not let its holder in under the new one.
        if member.status == MemberStatus::Pending && !members::is_same_address(&after, &before) {
            ending::withdraw(&mut change, member.id).await?;
            member.status = MemberStatus::Listed;
            note = Some(say!("invitation.old_address_revoked").to_owned());
        }
    }
    let saved = rights.apply_and_commit(&access, change, member).await?;
    let note = in_one_note(note.into_iter().chain(saved.note.clone()));
    Ok(Member { note, ..saved })
}
