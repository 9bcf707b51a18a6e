//! Suspending, reactivating, removing and leaving.

use super::{commit_and_load, directory};
use crate::server::access::Private;
use crate::server::prelude::*;
use crate::server::{invitations, roles::RoleBook};

pub async fn suspend(caller: &Caller, organization: Uuid, member: MemberRef) -> Result<Member> {
    switch(caller, organization, member, MemberStatus::Suspended, Action::MemberSuspended).await
}

pub async fn reactivate(caller: &Caller, organization: Uuid, member: MemberRef) -> Result<Member> {
    switch(caller, organization, member, MemberStatus::Active, Action::MemberReactivated).await
}

async fn switch(
    caller: &Caller,
    organization: Uuid,
    member: MemberRef,
    status: MemberStatus,
    action: Action,
) -> Result<Member> {
    let (access, mut change) = caller.write(organization, EDIT_MEMBERS).await?;
    let member = access.target(change.db(), member).await?;
    if !matches!(member.status, MemberStatus::Active | MemberStatus::Suspended) {
        return Err(Code::WrongMemberStatus
            .because(format!("{} has not joined, so there is no access to suspend or restore.", member.name)));
    }
    if member.status != status {
        let update = query!(
            "UPDATE members SET status = $3, version = version + 1 WHERE organization_id = $1 AND id = $2",
            organization,
            member.id,
            status.name()
        );
        update.execute(change.db()).await?;
        change.record(action, member.party(), json!({ "status": member.status }), json!({ "status": status }));
    }
    commit_and_load(&access, change, member.id, &Sent::nothing()).await
}

/// Removes a member, or with the caller's own id leaves.
pub async fn remove(caller: &Caller, organization: Uuid, member: MemberRef) -> Result<Member> {
    let (access, mut change) = match caller.write(organization, Need::Membership).await {
        Err(error) if error.code == Code::NotFound => {
            return leave_without_access(caller, organization, |own, _| [MemberRef::Me, own.into()].contains(&member))
                .await;
        }
        admitted => admitted?,
    };
    let id = access.require_about(member, Need::Person, EDIT_MEMBERS)?;
    access.target(change.db(), member).await?;
    take_off_record(&mut change, id, access.member).await?;
    commit_and_load(&access, change, id, &Sent::nothing()).await
}

pub async fn remove_user(caller: &Caller, organization: Uuid, user: Uuid) -> Result<Member> {
    let member = {
        let (access, mut db) = match caller.read(organization, Need::Membership).await {
            Err(error) if error.code == Code::NotFound => {
                return leave_without_access(caller, organization, |_, own| own == user).await;
            }
            admitted => admitted?,
        };
        if user != access.user {
            access.require(EDIT_MEMBERS)?;
        }
        directory::of_user(&mut db, organization, user).await?
    };
    remove(caller, organization, member.into()).await
}

async fn leave_without_access(
    caller: &Caller,
    organization: Uuid,
    is_meant: impl Fn(Uuid, Uuid) -> bool,
) -> Result<Member> {
    let (id, mut change) = caller.write_to_leave(organization, is_meant).await?;
    take_off_record(&mut change, id, id).await?;
    let mut member = directory::load(change.db(), organization, id).await?;
    change.commit().await?;
    member.keep_only(&Sent::nothing());
    Ok(member)
}

/// Keeps the row, and takes away everything that hangs on it.
pub(in crate::server) async fn take_off_record(change: &mut Change, member: Uuid, removed_by: Uuid) -> Result<()> {
    let organization = change.organization;
    let Some(member) = Standing::of(change.db(), organization, &[member]).await?.pop() else { return Ok(()) };
    let roles = RoleBook::load(change.db(), organization).await?.names(&member.roles);
    invitations::kill_links(change, &[member.id]).await?;
    query!(
        "WITH roles AS (DELETE FROM members_roles WHERE organization_id = $1 AND member_id = $2),
              overrides AS (DELETE FROM member_overrides WHERE organization_id = $1 AND member_id = $2),
              places AS (DELETE FROM groups_members WHERE organization_id = $1 AND member_id = $2 RETURNING group_id),
              touched AS (UPDATE groups SET version = version + 1 WHERE organization_id = $1 AND id IN (SELECT group_id FROM places)),
              tokens AS (DELETE FROM member_tokens WHERE organization_id = $1 AND member_id = $2)
         UPDATE members SET status = 'removed', removed_at = now(), removed_by = $3, version = version + 1 WHERE organization_id = $1 AND id = $2",
        organization,
        member.id,
        removed_by
    )
    .execute(change.db())
    .await?;
    let action = if member.id == removed_by { Action::MemberLeft } else { Action::MemberRemoved };
    change.record(
        action,
        member.party(),
        json!({ "status": member.status, "roles": roles }),
        json!({ "status": MemberStatus::Removed }),
    );
    if member.is_owner {
        change.note(Action::OwnershipRevoked, member.party());
    }
    Ok(())
}
