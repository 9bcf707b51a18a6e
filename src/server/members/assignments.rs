//! Giving members roles and overrides. Every path that changes a member's roles goes through [`assign`].

use crate::server::access::is_postponed;
use crate::server::permissions::Catalogue;
use crate::server::prelude::*;
use crate::server::roles::RoleBook;

/// Whether `member` may be taken from the roles that they have to `roles`.
pub(in crate::server) fn check(access: &Access, book: &RoleBook, member: &Standing, roles: &[Uuid]) -> Result<()> {
    check_count("roles", roles.len())?;
    access.may_act_on(member)?;
    for id in without(roles, &member.roles) {
        let role = book.named_in("roles", id)?;
        access.may_handle(role)?;
        if role.is_system && member.status != MemberStatus::Active {
            return Err(Error::invalid(
                "roles",
                "Only an active member can be an owner. Invite them with another role first.",
            ));
        }
    }
    book.check_policy(&member.name, roles, member.status != MemberStatus::Listed)
}

/// Gives each member exactly the roles beside them. Returns those whose roles changed.
///
/// A role that the caller gives themselves ends when their hold on the first of its permissions does.
pub(in crate::server) async fn assign<'a>(
    access: &Access,
    change: &mut Change,
    book: &RoleBook,
    wanted: impl IntoIterator<Item = (&'a Standing, Vec<Uuid>)>,
) -> Result<Vec<Uuid>> {
    let (mut changed, mut given, mut taken) = (Vec::new(), Vec::new(), Vec::new());
    for (member, roles) in wanted {
        let roles = distinct(roles);
        if roles == member.roles {
            continue;
        }
        check(access, book, member, &roles)?;
        changed.push(member.id);

        taken.extend(without(&member.roles, &roles).into_iter().map(|role| (member.id, role)));
        record(change, book, member.party(), &member.roles, &roles);
        for role in without(&roles, &member.roles) {
            let role = book.get(role)?;
            let end = change.own_end_of(&role.permissions).filter(|_| member.id == access.member);
            given.push((member.id, role.id, end));
            if end.is_some() {
                let ending = json!({ "roleExpiries": { &role.name: end } });
                change.record(Action::MemberRolesChanged, member.party(), Value::Null, ending);
            }
        }
    }
    if changed.is_empty() {
        return Ok(changed);
    }
    // An ended assignment still has its row, which giving the role again takes over.
    query!(
        "WITH taken AS (
             DELETE FROM members_roles WHERE organization_id = $1 AND (member_id, role_id) IN (SELECT * FROM unnest($2::uuid[], $3::uuid[]))
         )
         INSERT INTO members_roles (organization_id, member_id, role_id, expires_at)
         SELECT $1, * FROM unnest($4::uuid[], $5::uuid[], $6::timestamptz[])
         ON CONFLICT (organization_id, member_id, role_id) DO UPDATE SET expires_at = excluded.expires_at",
        access.organization,
        &column(&taken, |pair| pair.0),
        &column(&taken, |pair| pair.1),
        &column(&given, |(member, ..)| *member),
        &column(&given, |(_, role, _)| *role),
        &column(&given, |(.., end)| *end) as _,
    )
    .execute(change.db())
    .await?;
    Ok(changed)
}

pub(in crate::server) fn record(change: &mut Change, book: &RoleBook, member: Party, before: &[Uuid], after: &[Uuid]) {
    let owner = book.owner();
    change.record(
        Action::MemberRolesChanged,
        member.clone(),
        json!({ "roles": book.names(before) }),
        json!({ "roles": book.names(after) }),
    );
    match (before.contains(&owner), after.contains(&owner)) {
        (false, true) => change.note(Action::OwnershipGranted, member),
        (true, false) => change.note(Action::OwnershipRevoked, member),
        _ => {}
    }
}

/// Gives exactly these of the member's roles an end.
pub(super) async fn set_expiries(
    access: &Access,
    change: &mut Change,
    book: &RoleBook,
    member: &Standing,
    wanted: BTreeMap<Uuid, Time>,
) -> Result<()> {
    let held = query!(
        r#"SELECT role_id AS "role!", expires_at FROM current_assignments WHERE organization_id = $1 AND member_id = $2"#,
        access.organization,
        member.id
    );
    let held = held.fetch_all(change.db()).await?;
    if wanted.keys().any(|role| !held.iter().any(|assignment| assignment.role == *role)) {
        return Err(Error::invalid("roleExpiries", "Only a role that the member holds can be given an end."));
    }
    Faults::check(|faults| wanted.values().for_each(|end| faults.year("roleExpiries", Some(*end))))?;

    let (mut before, mut after) = (BTreeMap::new(), BTreeMap::new());
    for assignment in held.iter().filter(|assignment| assignment.expires_at.as_ref() != wanted.get(&assignment.role)) {
        let (role, end) = (book.named_in("roleExpiries", assignment.role)?, wanted.get(&assignment.role));
        access.may_handle(role)?;
        if is_postponed(assignment.expires_at, end.copied()) {
            access.may_postpone_end_of(change.db(), member.id).await?;
        }
        let update = query!(
            "UPDATE members_roles SET expires_at = $4 WHERE organization_id = $1 AND member_id = $2 AND role_id = $3",
            access.organization,
            member.id,
            role.id,
            end
        );
        update.execute(change.db()).await?;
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

pub(super) async fn set_overrides(
    access: &Access,
    change: &mut Change,
    member: &Standing,
    wanted: BTreeMap<String, bool>,
) -> Result<()> {
    Catalogue::load(change.db(), access.organization).await?.check("overrides", wanted.keys())?;
    let old = query!(
        "DELETE FROM member_overrides WHERE organization_id = $1 AND member_id = $2 RETURNING permission, allowed",
        access.organization,
        member.id
    );
    let old: BTreeMap<String, bool> =
        old.fetch_all(change.db()).await?.into_iter().map(|row| (row.permission, row.allowed)).collect();

    let newly_allowed = wanted.iter().filter(|(permission, allowed)| **allowed && old.get(*permission) != Some(&true));
    let lifted_denials =
        old.iter().filter(|(permission, allowed)| !**allowed && wanted.get(*permission) != Some(&false));
    access.may_give(newly_allowed.chain(lifted_denials).map(|(permission, _)| permission))?;

    query!(
        "INSERT INTO member_overrides (organization_id, member_id, permission, allowed) SELECT $1, $2, * FROM unnest($3::text[], $4::bool[])",
        access.organization,
        member.id,
        &Vec::from_iter(wanted.keys().cloned()),
        &Vec::from_iter(wanted.values().copied())
    )
    .execute(change.db())
    .await?;
    change.record_edit(
        Action::MemberOverridesChanged,
        member.party(),
        json!({ "overrides": old }),
        json!({ "overrides": wanted }),
    );
    Ok(())
}

/// Adds one role to a member's, or takes it away.
pub(super) async fn toggle_role(
    caller: &Caller,
    organization: Uuid,
    member: Uuid,
    role: Uuid,
    is_held: bool,
) -> Result<Member> {
    let (access, mut change) = caller.write(organization, EDIT_MEMBERS).await?;
    let member = access.target(change.db(), member.into()).await?;
    let book = RoleBook::load(change.db(), organization).await?;
    book.named_in("role", role)?;
    let changed = assign(&access, &mut change, &book, [(&member, book.toggled(&member.roles, role, is_held))]).await?;
    super::touch(&mut change, &changed).await?;
    super::commit_and_load(&access, change, member.id, &Sent::nothing()).await
}
