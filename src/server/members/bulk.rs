use super::{assignments::toggle_role, status};
use crate::server::prelude::*;

/// The outcomes of several changes, each of which stands or falls alone.
#[derive(Default)]
pub(in crate::server) struct Outcomes(pub Vec<Outcome>);

impl Outcomes {
    /// Once one has waited in vain, the rest get the same answer without waiting in their turn.
    pub async fn add(
        &mut self,
        member: Option<Uuid>,
        email: Option<String>,
        change: impl Future<Output = Result<Member>>,
    ) {
        let outcome = match self.0.last().filter(|last| last.code == Some(Code::Unavailable)) {
            Some(unavailable) => Outcome { member_id: member, email, ..unavailable.clone() },
            None => Outcome::of(member, email, change.await),
        };
        self.0.push(outcome);
    }
}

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
