use super::status;
use crate::server::operations::outcomes::Outcomes;
use crate::server::prelude::*;
use crate::server::records::members::{assignments::assign, commit_and_load};
use crate::server::records::roles::RoleBook;

/// Runs one action on several members, each through its own operation.
pub async fn apply(caller: &Caller, organization: Uuid, input: BulkChange) -> Result<Vec<Outcome>> {
    let own = caller.read(organization, EDIT_MEMBERS).await?.0.member;
    let action = required("action", input.action)?;
    check_count("members", input.members.len())?;
    let takes_role = matches!(action, BulkAction::AddRole | BulkAction::RemoveRole);
    let role = if takes_role { required("role", input.role)? } else { Uuid::nil() };

    // The caller goes last: acting on oneself may end the right to go on.
    let mut members = distinct(input.members);
    members.sort_by_key(|member| *member == own);
    let mut outcomes = Outcomes::default();
    for member in members {
        let change = async {
            match action {
                BulkAction::Suspend => status::suspend(caller, organization, member.into()).await,
                BulkAction::Reactivate => status::reactivate(caller, organization, member.into()).await,
                BulkAction::Remove => status::remove(caller, organization, member.into()).await,
                BulkAction::AddRole => toggle_role(caller, organization, member, role, true).await,
                BulkAction::RemoveRole => toggle_role(caller, organization, member, role, false).await,
            }
        };
        outcomes.add(Some(member), None, change).await;
    }
    Ok(outcomes.0)
}

/// Adds one role to a member's, or takes it away.
async fn toggle_role(caller: &Caller, organization: Uuid, member: Uuid, role: Uuid, is_held: bool) -> Result<Member> {
    let (access, mut change) = caller.write(organization, EDIT_MEMBERS).await?;
    let member = access.target(change.db(), member.into()).await?;
    let book = RoleBook::load(change.db(), organization).await?;
    book.named_in("role", role)?;
    assign(&access, &mut change, &book, [(&member, book.toggled(&member.roles, role, is_held))]).await?;

    commit_and_load(&access, change, member.id, &Sent::nothing()).await
}
