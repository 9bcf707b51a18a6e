//! Suspending, reactivating, removing and leaving.

use crate::server::gate::disclosure::Private;
use crate::server::prelude::*;
use crate::server::records::directory_users;
use crate::server::records::members::{self, commit_and_load, switch_status};
use crate::server::records::removal::{remove_and_tell, take_off_record};

pub async fn suspend(caller: &Caller, organization: Uuid, member: MemberRef) -> Result<Member> {
    switch(caller, organization, member, MemberStatus::Suspended).await
}

pub async fn reactivate(caller: &Caller, organization: Uuid, member: MemberRef) -> Result<Member> {
    let member = switch(caller, organization, member, MemberStatus::Active).await?;
    let now = chrono::Utc::now();
    let note = match (member.access_starts_at, member.access_ends_at) {
        (_, Some(end)) if end <= now => Some(say!("member.access_has_ended")),
        (Some(start), _) if start > now => Some(say!("member.access_not_begun")),
        _ => None,
    };
    Ok(Member { note: note.map(str::to_owned), ..member })
}

async fn switch(caller: &Caller, organization: Uuid, member: MemberRef, status: MemberStatus) -> Result<Member> {
    let (access, mut change) = caller.write(organization, EDIT_MEMBERS).await?;
    let member = access.target(change.db(), member).await?;
    if !matches!(member.status, MemberStatus::Active | MemberStatus::Suspended) {
        return Err(Code::WrongMemberStatus.because(phrase!("member.has_not_joined", person = member.name)));
    }
    if status == MemberStatus::Suspended && directory_users::take_over_suspension(&mut change, member.id).await? {
        let [before, after] = ["directory", "administrator"].map(|by| json!({ "suspendedBy": by }));
        change.record(Action::MemberSuspended, member.party(), before, after);
    }
    switch_status(&access, &mut change, &member, status).await?;
    commit_and_load(&access, change, member.id, &Sent::nothing()).await
}

/// Removes a member, or with the caller's own id leaves.
pub async fn remove(caller: &Caller, organization: Uuid, member: MemberRef) -> Result<Member> {
    let (access, mut change) = match caller.write(organization, Need::Membership).await {
        Err(refusal) if is_for_a_block(&refusal) => {
            let is_meant = |own: Uuid, _| [MemberRef::Me, own.into()].contains(&member);
            return leave_without_access(caller, organization, is_meant, refusal).await;
        }
        admitted => admitted?,
    };
    let id = access.require_about(member, Need::Person, EDIT_MEMBERS)?;
    access.target(change.db(), member).await?;
    remove_and_tell(&access, &mut change, id).await?;
    commit_and_load(&access, change, id, &Sent::nothing()).await
}

pub async fn remove_user(caller: &Caller, organization: Uuid, user: Uuid) -> Result<Member> {
    let member = {
        let (access, mut db) = match caller.read(organization, Need::Membership).await {
            Err(refusal) if is_for_a_block(&refusal) => {
                return leave_without_access(caller, organization, |_, own| own == user, refusal).await;
            }
            admitted => admitted?,
        };
        if !access.is_user(user) {
            access.require(EDIT_MEMBERS)?;
        }
        members::of_user(&mut db, organization, user).await?
    };
    remove(caller, organization, member.into()).await
}

fn is_for_a_block(refusal: &Error) -> bool {
    matches!(refusal.code, Code::NotFound | Code::SecondFactorNotEnrolled)
}

/// Anything but leaving gets the gate's `refusal`.
async fn leave_without_access(
    caller: &Caller,
    organization: Uuid,
    is_meant: impl Fn(Uuid, Uuid) -> bool,
    refusal: Error,
) -> Result<Member> {
    let admitted = caller.write_to_leave(organization, is_meant).await;
    let (id, mut change) = admitted.map_err(|error| if error.code == Code::NotFound { refusal } else { error })?;
    take_off_record(&mut change, id, Some(id)).await?;
    let mut member = members::load(change.db(), organization, id).await?;
    change.commit().await?;
    member.keep_only(&Sent::nothing());
    Ok(member)
}
