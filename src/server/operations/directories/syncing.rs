//! Carrying what a directory says of a user over to their member. An owner is left as they are, and no account is ever
//! touched.

use super::users::{self, DirectoryUser};
use super::{groups, leavers, waiting};
use crate::server::foundation::outbound::smtp::as_sent;
use crate::server::gate::{directory::DirectoryAccess, personal_fields};
use crate::server::prelude::*;
use crate::server::records::invitations::ending;
use crate::server::records::members::{self, MemberEdit, assignments};
use crate::server::records::{plans, roles::RoleBook};

/// What a member's record takes from a user. A directory may send anything, and is not refused for a lesser field.
#[derive(Clone, PartialEq)]
struct Particulars {
    name: Option<String>,
    email: Option<String>,
    title: Option<String>,
    phone: Option<String>,
}

fn line(words: &[&Value]) -> Option<String> {
    let words = words.iter().filter_map(|word| word.as_str()).flat_map(str::split_whitespace);
    let line = Vec::from_iter(words).join(" ");
    let line = String::from_iter(line.chars().filter(|letter| !letter.is_control()).take(limits::NAME));
    Some(line.trim().to_owned()).filter(|line| !line.is_empty())
}

/// The primary one, then those for work, then the others.
fn by_preference(list: &Value) -> Vec<&Value> {
    let mut items = Vec::from_iter(list.as_array().into_iter().flatten());
    items.sort_by_key(|item| (item["primary"] != true, item["type"] != "work"));
    items.into_iter().map(|item| &item["value"]).collect()
}

impl Particulars {
    fn of(user: &Value) -> Self {
        let addresses = by_preference(&user["emails"]).into_iter().chain([&user["userName"]]);
        let mut addresses = addresses.filter_map(Value::as_str).map(tidy_email);
        let name = &user["name"];
        Self {
            // Okta keeps the parts current, and a display name only if it is told to.
            name: line(&[&name["givenName"], &name["familyName"]])
                .filter(|_| name["givenName"].is_string() && name["familyName"].is_string())
                .or_else(|| line(&[&user["displayName"]]))
                .or_else(|| line(&[&name["formatted"]]))
                .or_else(|| line(&[&name["givenName"], &name["familyName"]])),
            email: addresses.find(|address| is_email(address) && address.chars().count() <= limits::EMAIL),
            title: line(&[&user["title"]]),
            phone: by_preference(&user["phoneNumbers"]).into_iter().find_map(|number| line(&[number])),
        }
    }

    /// Only what the directory has changed, so that a field which it never sends stays the administrator's.
    fn apply(&self, earlier: &Self, details: &mut MemberDetails) {
        let take = |new: &Option<String>, old: &Option<String>, field: &mut Option<String>| {
            if new != old {
                field.clone_from(new);
            }
        };
        take(&self.email, &earlier.email, &mut details.email);
        take(&self.title, &earlier.title, &mut details.title);
        take(&self.phone, &earlier.phone, &mut details.phone);
        if let Some(name) = self.name.as_ref().filter(|_| self.name != earlier.name) {
            details.full_name.clone_from(name);
        }
    }
}

async fn standing(change: &mut Change, member: Option<Uuid>) -> Result<Option<MemberRights>> {
    let (Some(member), organization) = (member, change.organization()) else { return Ok(None) };
    Ok(MemberRights::of(change.db(), organization, &[member]).await?.pop())
}

/// Stores `attributes` as the user's. `says_active` is whether the request spoke of that.
pub async fn save(
    directory: &DirectoryAccess,
    change: &mut Change,
    mut user: DirectoryUser,
    attributes: Value,
    says_active: bool,
) -> Result<DirectoryUser> {
    let is_new = user.attributes.is_null();
    let was_active = user.is_active;
    user.is_active = attributes["active"].as_bool().unwrap_or(is_new || was_active);
    let mut earlier = Particulars::of(&user.attributes);
    let now = Particulars::of(&attributes);
    user.attributes = attributes;
    let comes_in = user.is_active && !was_active;
    if is_new || comes_in {
        plans::require(change, Feature::Directories).await?;
    }
    if comes_in && !is_new {
        leavers::lift_suspensions(directory, change, user.id).await?;
    }

    // Someone whom an administrator has removed stays so, until the directory itself brings them back.
    let mut member = standing(change, user.member_id).await?;
    let is_adopted = member.is_none() && (is_new || comes_in);
    if is_adopted {
        member = take_over(directory, change, &now).await?;
        earlier = Particulars::of(&Value::Null);
        if member.is_none() && user.is_active {
            member = Some(add(directory, change, &user, &now).await?);
            earlier = now.clone();
        }
        user.member_id = member.as_ref().map(|member| member.id).or(user.member_id);
    }
    if let Some(mut member) = member {
        let has_moved = !member.is_owner && now != earlier && update(change, &mut member, &earlier, &now).await?;
        if user.is_active && (comes_in || has_moved) {
            user.awaits_invitation =
                member.status == MemberStatus::Listed && !waiting::invite(directory, change, member.id).await?;
        }
    }
    user.awaits_invitation &= user.is_active;
    users::store(change, directory, &mut user).await?;
    if !user.is_active && (says_active || is_new) {
        leavers::end_access(directory, change, user.id, directory.on_deactivate).await?.require_whole()?;
    }
    if is_adopted && !is_new {
        groups::rejoin(change, user.id).await?;
    }
    Ok(user)
}

/// The member with the user's address, if there is one.
async fn take_over(
    directory: &DirectoryAccess,
    change: &mut Change,
    particulars: &Particulars,
) -> Result<Option<MemberRights>> {
    let organization = change.organization();
    let known = query_scalar!(
        "SELECT coalesce(
             member_at($1, $2),
             (SELECT member_id FROM memberships WHERE organization_id = $1 AND user_id = (SELECT account_at($2))),
             (invited_as($1, account_at($2)))[1]
         )",
        organization,
        particulars.email
    );
    let known = known.fetch_one(change.db()).await?;
    let Some(member) = standing(change, known).await? else { return Ok(None) };
    change.note(Action::MemberTakenOver, member.party());
    // One who is only on record, without a role, is as good as new.
    let is_bare = member.status == MemberStatus::Listed && member.roles.is_empty();
    Ok(Some(if is_bare { give_roles(directory, change, member).await? } else { member }))
}

async fn add(
    directory: &DirectoryAccess,
    change: &mut Change,
    user: &DirectoryUser,
    particulars: &Particulars,
) -> Result<MemberRights> {
    let mut details = MemberDetails::person(&line(&[&user.attributes["userName"]]).unwrap_or_default(), None);
    particulars.apply(&Particulars::of(&Value::Null), &mut details);
    details.validate()?;
    let member = members::insert(change, &[&details]).await?.remove(0);
    give_roles(directory, change, member).await
}

async fn give_roles(directory: &DirectoryAccess, change: &mut Change, member: MemberRights) -> Result<MemberRights> {
    if !directory.roles.is_empty() {
        let book = RoleBook::load(change.db(), directory.access.organization).await?;
        assignments::assign(&directory.access, change, &book, [(&member, directory.roles.clone())]).await?;
    }
    Ok(MemberRights { roles: directory.roles.clone(), ..member })
}

/// Returns whether their address has changed.
async fn update(
    change: &mut Change,
    member: &mut MemberRights,
    earlier: &Particulars,
    now: &Particulars,
) -> Result<bool> {
    let organization = change.organization();
    let before = members::load(change.db(), organization, member.id).await?.details();
    let mut after = before.clone();
    now.apply(earlier, &mut after);
    if after == before {
        return Ok(false);
    }
    member.name.clone_from(&after.full_name);
    MemberEdit::of(change, &[member.id]).await?.set_details(&before, &after).await?;
    let [old, new] = personal_fields::member_change(Some(&before), &after);
    change.record(Action::MemberUpdated, member.party(), old, new);
    let address = |details: &MemberDetails| details.email.as_deref().map(|email| as_sent(email).to_lowercase());
    let has_moved = address(&after) != address(&before);
    if has_moved && member.status == MemberStatus::Pending {
        ending::withdraw(change, member.id).await?;
        member.status = MemberStatus::Listed;
    }
    Ok(has_moved)
}
