//! Giving members roles and overrides. Whatever a caller gives goes through [`judge_and_record`].

use super::edits::MemberEdit;
use crate::server::gate::endings::is_postponed;
use crate::server::outbox::{letters::News, notices};
use crate::server::prelude::*;
use crate::server::records::{catalogue::Catalogue, roles::RoleBook};

/// Whether `member` may be taken from the roles that they have to `roles`.
pub fn check(access: &Access, book: &RoleBook, member: &MemberRights, roles: &[Uuid]) -> Result<()> {
    check_count("roles", roles.len())?;
    access.may_act_on(member)?;
    for id in without(roles, &member.roles) {
        let role = book.named_in("roles", id)?;
        access.may_handle(role)?;
        if role.is_system && member.status != MemberStatus::Active {
            return Err(Error::invalid("roles", phrase!("ownership.needs_active_member")));
        }
    }
    book.check_policy(&member.name, roles, member.status != MemberStatus::Listed)
}

/// Gives each member exactly the roles beside them.
///
/// A role that the caller gives themselves ends when their hold on the first of its permissions does.
pub async fn assign<'a>(
    access: &Access,
    change: &mut Change,
    book: &RoleBook,
    wanted: impl IntoIterator<Item = (&'a MemberRights, Vec<Uuid>)>,
) -> Result<()> {
    let news = assign_silently(access, change, book, wanted).await?;
    notices::tell(change, &access.party(), news).await
}

/// The same without a mail. Returns what there would be to tell.
pub async fn assign_silently<'a>(
    access: &Access,
    change: &mut Change,
    book: &RoleBook,
    wanted: impl IntoIterator<Item = (&'a MemberRights, Vec<Uuid>)>,
) -> Result<BTreeMap<Uuid, News>> {
    let Moves { changed, given, taken, news } = judge_and_record(access, change, book, wanted)?;
    if !changed.is_empty() {
        MemberEdit::of(change, &changed).await?.move_roles(&taken, &given).await?;
    }
    Ok(news)
}

/// The same, for members whom this change has just put on record, and given nothing yet.
pub async fn assign_to_newcomers<'a>(
    access: &Access,
    change: &mut Change,
    book: &RoleBook,
    wanted: impl IntoIterator<Item = (&'a MemberRights, Vec<Uuid>)>,
) -> Result<()> {
    let Moves { changed, given, .. } = judge_and_record(access, change, book, wanted)?;
    MemberEdit::of(change, &changed).await?.give_first_roles(&given).await
}

#[derive(Default)]
struct Moves {
    changed: Vec<Uuid>,
    /// The member, the role and its end.
    given: Vec<(Uuid, Uuid, Option<Time>)>,
    taken: Vec<(Uuid, Uuid)>,
    news: BTreeMap<Uuid, News>,
}

fn judge_and_record<'a>(
    access: &Access,
    change: &mut Change,
    book: &RoleBook,
    wanted: impl IntoIterator<Item = (&'a MemberRights, Vec<Uuid>)>,
) -> Result<Moves> {
    let mut moves = Moves::default();
    for (member, roles) in wanted {
        let roles = distinct(roles);
        if roles == member.roles {
            continue;
        }
        check(access, book, member, &roles)?;
        moves.changed.push(member.id);
        moves.news.extend(news_of(book, member, &roles));

        moves.taken.extend(without(&member.roles, &roles).into_iter().map(|role| (member.id, role)));
        record(change, book, member.party(), &member.roles, &roles);
        for role in without(&roles, &member.roles) {
            let role = book.get(role)?;
            let end = change.own_end_of(&role.permissions).filter(|_| access.is_member(member.id));
            moves.given.push((member.id, role.id, end));
            if end.is_some() {
                let ending = json!({ "roleExpiries": { &role.name: end } });
                change.record(Action::MemberRolesChanged, member.party(), Value::Null, ending);
            }
        }
    }
    Ok(moves)
}

/// What to tell a member who now has `roles`. Only an active one hears of it.
pub fn news_of(book: &RoleBook, member: &MemberRights, roles: &[Uuid]) -> Option<(Uuid, News)> {
    let is_new_owner = roles.contains(&book.owner()) && !member.is_owner;
    (member.status == MemberStatus::Active)
        .then(|| (member.id, if is_new_owner { News::MadeOwner } else { News::RolesChanged(book.names(roles)) }))
}

pub fn record(change: &mut Change, book: &RoleBook, member: Party, before: &[Uuid], after: &[Uuid]) {
    let owner = book.owner();
    change.record(
        Action::MemberRolesChanged,
        member.clone(),
        book.with_roles(json!({}), before),
        book.with_roles(json!({}), after),
    );
    match (before.contains(&owner), after.contains(&owner)) {
        (false, true) => change.note(Action::OwnershipGranted, member),
        (true, false) => change.note(Action::OwnershipRevoked, member),
        _ => {}
    }
}

/// Gives exactly these of the member's roles an end.
pub async fn set_expiries(
    access: &Access,
    change: &mut Change,
    book: &RoleBook,
    member: &MemberRights,
    wanted: BTreeMap<Uuid, Time>,
) -> Result<()> {
    let held = query!(
        r#"SELECT role_id AS "role!", expires_at
           FROM current_assignments
           WHERE organization_id = $1 AND member_id = $2"#,
        access.organization,
        member.id
    );
    let held = held.fetch_all(change.db()).await?;
    if wanted.keys().any(|role| !held.iter().any(|assignment| assignment.role == *role)) {
        return Err(Error::invalid("roleExpiries", phrase!("role.end_without_role")));
    }
    Faults::check(|faults| wanted.values().for_each(|end| faults.year("roleExpiries", Some(*end))))?;

    let mut before = BTreeMap::new();
    let mut after = BTreeMap::new();
    for assignment in held.iter().filter(|assignment| assignment.expires_at.as_ref() != wanted.get(&assignment.role)) {
        let role = book.named_in("roleExpiries", assignment.role)?;
        let end = wanted.get(&assignment.role);
        access.may_handle(role)?;
        if is_postponed(assignment.expires_at, end.copied()) {
            access.may_postpone_end_of(change.db(), member.id).await?;
        }
        MemberEdit::of(change, &[member.id]).await?.set_role_end(role.id, end.copied()).await?;
        before.insert(&role.name, assignment.expires_at);
        after.insert(&role.name, end);
    }
    change.record_edit(
        Action::MemberRolesChanged,
        member.party(),
        json!({ "roleExpiries": before }),
        json!({ "roleExpiries": after }),
    );
    Ok(())
}

pub async fn set_overrides(
    access: &Access,
    change: &mut Change,
    member: &MemberRights,
    sent: BTreeMap<String, bool>,
) -> Result<()> {
    let wanted = under_present_names(&Catalogue::with_other_names(change.db(), access.organization).await?, sent)?;
    let old = overrides_of(change, member.id).await?;
    let newly_allowed = wanted.iter().filter(|(permission, allowed)| **allowed && old.get(*permission) != Some(&true));
    let lifted_denials =
        old.iter().filter(|(permission, allowed)| !**allowed && wanted.get(*permission) != Some(&false));
    access.may_give(newly_allowed.chain(lifted_denials.clone()).map(|(permission, _)| permission))?;
    for (permission, _) in lifted_denials.filter(|_| access.is_member(member.id)) {
        if let Some(end) = change.own_end_of(std::slice::from_ref(permission)) {
            access.may_widen_grants_of(change.db(), None, permission, end).await?;
        }
    }

    replace_overrides(change, member, old, wanted).await
}

/// Of one permission under two names, a denial wins.
pub fn under_present_names(catalogue: &Catalogue, sent: BTreeMap<String, bool>) -> Result<BTreeMap<String, bool>> {
    check_count("overrides", sent.len())?;
    let mut overrides = BTreeMap::new();
    for (name, allowed) in sent {
        if let Some(name) = catalogue.present_name("overrides", &name)? {
            *overrides.entry(name).or_insert(true) &= allowed;
        }
    }
    Ok(overrides)
}

/// Takes away some of the overrides that allow. One that denies stays.
pub async fn take_overrides(
    change: &mut Change,
    member: &MemberRights,
    is_taken: impl Fn(&String) -> bool,
) -> Result<()> {
    let old = overrides_of(change, member.id).await?;
    let mut wanted = old.clone();
    wanted.retain(|permission, allowed| !*allowed || !is_taken(permission));
    replace_overrides(change, member, old, wanted).await
}

async fn overrides_of(change: &mut Change, member: Uuid) -> Result<BTreeMap<String, bool>> {
    let overrides = query!(
        "SELECT permission, allowed FROM member_overrides WHERE organization_id = $1 AND member_id = $2",
        change.organization(),
        member
    );
    Ok(overrides.fetch_all(change.db()).await?.into_iter().map(|row| (row.permission, row.allowed)).collect())
}

async fn replace_overrides(
    change: &mut Change,
    member: &MemberRights,
    old: BTreeMap<String, bool>,
    wanted: BTreeMap<String, bool>,
) -> Result<()> {
    if wanted != old {
        MemberEdit::of(change, &[member.id]).await?.set_overrides(&wanted).await?;
        let [before, after] = [old, wanted].map(|overrides| json!({ "overrides": overrides }));
        change.record(Action::MemberOverridesChanged, member.party(), before, after);
    }
    Ok(())
}
