//! Members whose account an application vouches for. Its key needs no invitation to give them access.

use crate::server::gate::principal::Principal;
use crate::server::prelude::*;
use crate::server::records::invitations::ending::kill_links;
use crate::server::records::members::{self, MemberEdit};
use crate::server::records::places::{self, Claim, Claimant, Verdict};
use crate::server::records::users;

/// The account that `input` names, if the caller may link it at once.
pub async fn account_in(access: &Access, db: &mut Db, input: &MemberInput) -> Result<Option<VouchedUser>> {
    match &input.user {
        Some(user) if matches!(access.principal, Principal::Key(_)) => users::find_vouched(db, user).await,
        _ => Ok(None),
    }
}

/// Their member, or else one without an account who has been waiting for them: invited, or only on record.
pub async fn member_for(db: &mut Db, organization: Uuid, account: &VouchedUser) -> Result<Option<Member>> {
    let found = query_scalar!(
        "SELECT id
         FROM members
         WHERE organization_id = $1 AND status <> 'removed'
           AND (user_id = $2 OR user_id IS NULL AND (
               external_id = $3 OR id = ANY (invited_as($1, $2) || member_at($1, $4))
           ))
         ORDER BY user_id IS NULL, external_id IS DISTINCT FROM $3
         LIMIT 1",
        organization,
        account.id,
        account.external_id,
        account.email
    );
    match found.fetch_optional(&mut *db).await? {
        Some(id) => members::load(db, organization, id).await.map(Some),
        None => Ok(None),
    }
}

/// Returns a note where they do not get what their place held.
pub async fn link(change: &mut Change, member: &mut MemberRights, account: &VouchedUser) -> Result<Option<String>> {
    try_to_link(change, member, account).await?
}

/// The same, for work that goes on after a refusal. That is the inner error, and has changed nothing.
pub async fn try_to_link(
    change: &mut Change,
    member: &mut MemberRights,
    account: &VouchedUser,
) -> Result<Result<Option<String>>> {
    let organization = change.organization();
    if members::load(change.db(), organization, member.id).await?.user_id == Some(account.id) {
        return Ok(Ok(None));
    }
    let claim =
        Claim { by: Claimant::Key, member: Some(member.id), account: Some(account.id), address: Some(&account.email) };
    let note = match places::claim(change, claim).await? {
        Verdict::Granted => None,
        Verdict::Emptied => {
            member.status = MemberStatus::Listed;
            member.roles.clear();
            member.permissions.clear();
            Some(say!("place.emptied").to_owned())
        }
        Verdict::Refused(refusal) => return Ok(Err(refusal)),
    };
    kill_links(change, &[member.id]).await?;
    MemberEdit::of(change, &[member.id]).await?.link_each(std::slice::from_ref(account)).await?;
    record_link(change, member, account);
    member.status = MemberStatus::Active;
    Ok(Ok(note))
}

/// `member` is as they were before it.
pub fn record_link(change: &mut Change, member: &MemberRights, account: &VouchedUser) {
    let after = json!({
        "status": MemberStatus::Active, "userId": account.id, "email": account.email, "externalId": account.external_id,
    });
    change.record(Action::MemberLinked, member.party(), json!({ "status": member.status }), after);
}
