//! Adding members and changing their record.

pub mod assignments;
pub mod bulk;
pub mod directory;
pub mod erasure;
pub mod ownership;
pub mod status;

use super::access::{is_postponed, lockout::find_lockout, networks};
use super::addresses::{self, Owner};
use super::audit::visibility;
use super::prelude::*;
use super::{accounts, invitations, roles::RoleBook};
use std::mem::take;

/// The fields of a member's form that decide access, apart from those that are plain record.
struct Grants {
    roles: Option<Vec<Uuid>>,
    role_expiries: Option<BTreeMap<Uuid, Time>>,
    overrides: Option<BTreeMap<String, bool>>,
    user: Option<String>,
    sent: Sent,
}

impl Grants {
    fn take_from(input: &mut MemberInput) -> Self {
        Self {
            sent: Sent::of(input),
            roles: take(&mut input.roles).given(),
            role_expiries: take(&mut input.role_expiries).given(),
            overrides: take(&mut input.overrides).given(),
            user: input.user.take().filter(|user| !user.trim().is_empty()),
        }
    }

    /// Applies them and commits.
    async fn finish(self, access: &Access, mut change: Change, member: &Standing, is_new: bool) -> Result<Member> {
        if self.roles.is_some() || self.role_expiries.is_some() {
            let book = RoleBook::load(change.db(), access.organization).await?;
            if let Some(roles) = self.roles {
                assignments::assign(access, &mut change, &book, [(member, roles)]).await?;
            }
            if let Some(expiries) = self.role_expiries {
                assignments::set_expiries(access, &mut change, &book, member, expiries).await?;
            }
        }
        if let Some(overrides) = self.overrides {
            assignments::set_overrides(access, &mut change, member, overrides).await?;
        }
        let link = match self.user {
            Some(user) => invitations::invite_account(access, &mut change, member.id, &user).await?,
            None => None,
        };
        if !is_new && change.has_entries() {
            touch(&mut change, &[member.id]).await?;
        }
        Ok(Member { invite_url: link, ..commit_and_load(access, change, member.id, &self.sent).await? })
    }
}

pub async fn create(caller: &Caller, organization: Uuid, mut input: MemberInput) -> Result<Member> {
    let (access, mut change) = caller.write(organization, EDIT_MEMBERS).await?;
    let grants = Grants::take_from(&mut input);
    let mut details = MemberDetails::person("", None).with(input)?;
    details.allowed_networks = networks::normalize(&details.allowed_networks)?;
    check_birth_date(details.date_of_birth)?;
    let member = insert(&mut change, &[&details]).await?.remove(0);
    grants.finish(&access, change, &member, true).await
}

/// A day's grace, since it is already tomorrow somewhere.
pub(super) fn check_birth_date(date: Option<Date>) -> Result<()> {
    Faults::check(|faults| {
        if date > chrono::Utc::now().date_naive().succ_opt() {
            faults.add("dateOfBirth", "This is in the future.");
        }
    })
}

/// Puts members on record as `listed`, in one statement.
pub(super) async fn insert(change: &mut Change, members: &[&MemberDetails]) -> Result<Vec<Standing>> {
    let ids = column(members, |_| new_id());
    query!(
        "INSERT INTO members (organization_id, status, id, full_name, email, phone, title, date_of_birth, is_individual, external_id,
                              access_starts_at, access_ends_at, allowed_networks)
         SELECT $1, 'listed', id, full_name, email, phone, title, born, is_individual, external_id, starts, ends, string_to_array(networks, ' ')
         FROM unnest($2::uuid[], $3::text[], $4::text[], $5::text[], $6::text[], $7::date[], $8::bool[], $9::text[],
                     $10::timestamptz[], $11::timestamptz[], $12::text[])
             AS new (id, full_name, email, phone, title, born, is_individual, external_id, starts, ends, networks)",
        change.organization,
        &ids,
        &column(members, |member| &*member.full_name) as _,
        &column(members, |member| member.email.as_deref()) as _,
        &column(members, |member| member.phone.as_deref()) as _,
        &column(members, |member| member.title.as_deref()) as _,
        &column(members, |member| member.date_of_birth) as _,
        &column(members, |member| member.is_individual),
        &column(members, |member| member.external_id.as_deref()) as _,
        &column(members, |member| member.access_starts_at) as _,
        &column(members, |member| member.access_ends_at) as _,
        &column(members, |member| member.allowed_networks.join(" ")),
    )
    .execute(change.db())
    .await?;

    let with_ids = || ids.iter().copied().zip(members);
    let homes: Vec<_> =
        with_ids().filter_map(|(id, member)| Some((Owner::Member(id), member.address.as_ref()?))).collect();
    addresses::add(change, &homes).await?;
    let standings = with_ids().map(|(id, member)| {
        let [nothing, added] = visibility::member_change(None, member);
        change.record(Action::MemberAdded, Party::member(id, &member.full_name), nothing, added);
        Standing::newcomer(id, &member.full_name)
    });
    Ok(standings.collect())
}

pub async fn update(caller: &Caller, organization: Uuid, member: MemberRef, mut input: MemberInput) -> Result<Member> {
    let (access, mut change) = caller.write(organization, EDIT_MEMBERS).await?;
    let mut member = match access.target(change.db(), member).await {
        Err(error) if error.code == Code::NotFound => {
            return erasure::clear(&access, change, access.resolve(member), input).await;
        }
        found => found?,
    };
    let current = directory::load(change.db(), organization, member.id).await?;
    check_version(input.version, current.version)?;

    let grants = Grants::take_from(&mut input);
    let before = current.details();
    let mut after = before.clone().with(input)?;
    after.allowed_networks = networks::normalize(&after.allowed_networks)?;
    check_birth_date(after.date_of_birth.filter(|date| Some(*date) != before.date_of_birth))?;
    member.name.clone_from(&after.full_name);
    if after != before {
        if is_postponed(before.access_ends_at, after.access_ends_at) {
            access.may_postpone_end_of(change.db(), member.id).await?;
        }
        if networks::is_wider(&after.allowed_networks, &before.allowed_networks) {
            access.may_widen_allowlist_of(member.id)?;
        }
        store(&mut change, member.id, &before, &after).await?;
        let [old, new] = visibility::member_change(Some(&before), &after);
        change.record(Action::MemberUpdated, member.party(), old, new);
        if after.allowed_networks != before.allowed_networks {
            refuse_lockout(caller, &access, &mut change, &member, &after.allowed_networks).await?;
        }
        // A link that went to the old address must not let its holder in under the new one.
        let address = |details: &MemberDetails| details.email.as_deref().map(str::to_lowercase);
        if member.status == MemberStatus::Pending && address(&after) != address(&before) {
            invitations::withdraw(&mut change, member.id).await?;
            member.status = MemberStatus::Listed;
        }
    }
    grants.finish(&access, change, &member, false).await
}

async fn store(change: &mut Change, member: Uuid, before: &MemberDetails, after: &MemberDetails) -> Result<()> {
    query!(
        "UPDATE members SET full_name = $3, email = $4::text, phone = $5, title = $6, date_of_birth = $7, is_individual = $8,
             external_id = $9, access_starts_at = $10, access_ends_at = $11, allowed_networks = $12
         WHERE organization_id = $1 AND id = $2",
        change.organization,
        member,
        after.full_name,
        after.email,
        after.phone,
        after.title,
        after.date_of_birth,
        after.is_individual,
        after.external_id,
        after.access_starts_at,
        after.access_ends_at,
        &after.allowed_networks
    )
    .execute(change.db())
    .await?;

    addresses::replace(change, Owner::Member(member), &before.address, &after.address).await
}

/// An allowlist must leave in the person who sets it, and one lasting owner at an address that they are known to use.
async fn refuse_lockout(
    caller: &Caller,
    access: &Access,
    change: &mut Change,
    member: &Standing,
    allowlist: &[String],
) -> Result<()> {
    if member.id == access.member && !networks::admits(allowlist, caller.client.ip) {
        let own = caller.client.ip_text().unwrap_or_default();
        return Err(Error::invalid(
            "allowedNetworks",
            format!("This would lock you out: your address, {own}, is in none of these ranges."),
        ));
    }
    if member.is_owner && find_lockout(change.db(), access.organization, access.visitor()).await?.is_some() {
        return Err(Error::invalid("allowedNetworks", "This would lock out every owner whose ownership has no end."));
    }
    Ok(())
}

/// For an operator, when someone's network has changed under them. Returns the organizations where they had a list.
pub async fn clear_allowlists(caller: &Caller, email: &str, only_in: Option<Uuid>) -> Result<Vec<String>> {
    let staff = caller.administer().await?;
    let user = accounts::find(staff.db(), email).await?;
    let user = user.ok_or_else(|| Code::NotFound.because(format!("No account has the address {email}.")))?;
    let limited = query!(
        "SELECT m.organization_id, m.id, o.name FROM members m JOIN organizations o ON o.id = m.organization_id
         WHERE m.user_id = $1 AND m.status <> 'removed' AND m.allowed_networks <> '{}' AND coalesce(o.id = $2, true)
         ORDER BY o.id",
        user.id,
        only_in
    );
    let limited = limited.fetch_all(staff.db()).await?;
    for place in &limited {
        let mut change = staff.change_in(place.organization_id).await?;
        let before = directory::load(change.db(), place.organization_id, place.id).await?.details();
        let after = MemberDetails { allowed_networks: Vec::new(), ..before.clone() };
        store(&mut change, place.id, &before, &after).await?;
        touch(&mut change, &[place.id]).await?;
        let [old, new] = visibility::member_change(Some(&before), &after);
        change.record_edit(Action::MemberUpdated, Party::member(place.id, &after.full_name), old, new);
        change.commit().await?;
    }
    Ok(limited.into_iter().map(|place| place.name).collect())
}

/// Moves members' versions on, so that a form opened before this change is refused.
pub(super) async fn touch(change: &mut Change, members: &[Uuid]) -> Result<()> {
    let bump = query!(
        "UPDATE members SET version = version + 1 WHERE organization_id = $1 AND id = ANY ($2)",
        change.organization,
        members
    );
    bump.execute(change.db()).await?;
    Ok(())
}

pub(super) async fn commit_and_load(access: &Access, mut change: Change, member: Uuid, sent: &Sent) -> Result<Member> {
    let organization = change.organization;
    let member = directory::load(change.db(), organization, member).await?;
    change.commit().await?;
    Ok(access.reply(member, sent))
}
