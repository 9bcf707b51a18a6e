//! Asking by any name of a permission. The gate's statement knows only those of the organization's own edition, so a
//! check that it does not know is asked again under the right one.

use crate::server::gate::asking::{Asker, Verdict};
use crate::server::prelude::*;
use crate::server::records::{catalogue::OtherNames, editions};

/// These two are [`Caller::ask`] and [`Caller::ask_directly`]. They leave `checks` with the names that were answered.
pub(super) async fn ask(caller: &Caller, organization: Uuid, checks: &mut [Check]) -> Result<(Asker, Vec<Verdict>)> {
    let first = caller.ask(organization, checks).await?;
    settle(caller, organization, checks, first).await
}

pub(super) async fn ask_directly(
    caller: &Caller,
    organization: Uuid,
    checks: &mut [Check],
) -> Result<(Asker, Vec<Verdict>)> {
    let first = caller.ask_directly(organization, checks).await?;
    settle(caller, organization, checks, first).await
}

async fn settle(
    caller: &Caller,
    organization: Uuid,
    checks: &mut [Check],
    (mut asker, mut verdicts): (Asker, Vec<Verdict>),
) -> Result<(Asker, Vec<Verdict>)> {
    // The organization may move on between two statements, so an answer counts once the edition has stood still.
    let mut asked_in = None;
    while verdicts.contains(&Verdict::UnknownPermission) {
        let names = OtherNames::load(&mut *caller.connect_as(&asker, organization).await?, organization).await?;
        let unknown =
            checks.iter_mut().zip(&mut verdicts).filter(|(_, verdict)| **verdict == Verdict::UnknownPermission);
        let mut is_worth_asking = names.edition > 0 && asked_in != Some(names.edition);
        let mut may_be_new = false;
        for (check, verdict) in unknown {
            match names.get(&check.permission) {
                Some(Some(present)) => {
                    present.clone_into(&mut check.permission);
                    is_worth_asking = true;
                }
                Some(None) => *verdict = Verdict::Retired,
                None => may_be_new = true,
            }
        }
        asked_in = Some(names.edition);
        if may_be_new && names.is_behind {
            editions::catch_up(&caller.app, organization).await?;
        } else if !is_worth_asking {
            break;
        }
        (asker, verdicts) = caller.ask_directly(organization, checks).await?;
    }
    Ok((asker, verdicts))
}
