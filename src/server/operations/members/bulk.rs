use super::single_roles::{self, Giving};
use super::status;
use crate::server::operations::outcomes::Outcomes;
use crate::server::prelude::*;

enum Step {
    Suspend,
    Reactivate,
    Remove,
    Give(Giving),
    Take(Uuid, Option<String>),
}

impl Step {
    fn of(BulkChange { action, role, ends_at, mut reason, keep_other_roles, .. }: BulkChange) -> Result<Self> {
        Ok(match required("action", action)? {
            BulkAction::Suspend => Self::Suspend,
            BulkAction::Reactivate => Self::Reactivate,
            BulkAction::Remove => Self::Remove,
            BulkAction::AddRole => {
                let giving = Giving::checked(RoleAssignment { role, ends_at, reason })?;
                Self::Give(Giving { may_replace: !keep_other_roles, ..giving })
            }
            BulkAction::RemoveRole => {
                // Ending someone's access is not refused for a faulty remark.
                let is_sound = Faults::check(|faults| faults.paragraph("reason", &mut reason)).is_ok();
                Self::Take(required("role", role)?, reason.filter(|_| is_sound))
            }
        })
    }

    async fn run(&self, caller: &Caller, organization: Uuid, member: MemberRef) -> Result<Member> {
        match self {
            Self::Suspend => status::suspend(caller, organization, member).await,
            Self::Reactivate => status::reactivate(caller, organization, member).await,
            Self::Remove => status::remove(caller, organization, member).await,
            Self::Give(giving) => giving.to(caller, organization, member).await,
            Self::Take(role, reason) => {
                single_roles::take_because(caller, organization, member, *role, reason.clone()).await
            }
        }
    }
}

/// Runs one action on several members, each through its own operation.
pub async fn apply(caller: &Caller, organization: Uuid, input: BulkChange) -> Result<Vec<Outcome>> {
    let own = caller.read(organization, EDIT_MEMBERS).await?.0.own_member();
    check_count("members", input.members.len())?;
    // The caller goes last: acting on oneself may end the right to go on.
    let mut members = distinct(input.members.clone());
    members.sort_by_key(|member| Some(*member) == own);

    let has_end = matches!(input.ends_at, Patch::Set(_));
    let step = Step::of(input)?;
    let mut outcomes = Outcomes::of(caller);
    for member in members {
        outcomes.add(Some(member), None, step.run(caller, organization, member.into())).await;
    }
    // Not a refusal, since these steps may be ending someone's access.
    if has_end && !matches!(step, Step::Give(_)) {
        for outcome in outcomes.all.iter_mut().filter(|outcome| outcome.code.is_none()) {
            let notes = outcome.note.take().into_iter().chain([say!("role.end_needs_add_role").to_owned()]);
            outcome.note = Some(Vec::from_iter(notes).join(" "));
        }
    }
    Ok(outcomes.all)
}
