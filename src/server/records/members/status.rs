//! Suspending and reactivating.

use super::edits::MemberEdit;
use crate::server::outbox::{letters::News, notices};
use crate::server::prelude::*;

/// `status` is active or suspended, and so is the member.
pub async fn switch_status(
    access: &Access,
    change: &mut Change,
    member: &MemberRights,
    status: MemberStatus,
) -> Result<()> {
    if member.status == status {
        return Ok(());
    }
    if status == MemberStatus::Active {
        access.may_hand_over(change.db(), &[member.id]).await?;
    }
    let (action, news) = match status {
        MemberStatus::Active => (Action::MemberReactivated, News::Reactivated),
        _ => (Action::MemberSuspended, News::Suspended),
    };
    MemberEdit::of(change, &[member.id]).await?.set_status(status).await?;
    change.record(action, member.party(), json!({ "status": member.status }), json!({ "status": status }));
    notices::tell(change, &access.party(), [(member.id, news)].into()).await
}
