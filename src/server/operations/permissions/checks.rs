//! May this subject do that?

use super::asking::{ask, ask_directly};
use super::explaining;
use crate::server::gate::asking::Verdict;
use crate::server::prelude::*;
use crate::server::records::catalogue::{Catalogue, unknown_permission};
use crate::server::records::resources::{Types, check_id};

pub async fn check(caller: &Caller, organization: Uuid, mut check: Check) -> Result<Decision> {
    let (asker, verdicts) = ask_directly(caller, organization, std::slice::from_mut(&mut check)).await?;
    let allowed = decide("", &check, verdicts[0])?;
    if !check.explain {
        return Ok(Decision { allowed, explanation: None });
    }
    let mut db = caller.connect_as(&asker, organization).await?;
    let explained =
        explaining::explain_all(&mut db, &asker, organization, &check, std::slice::from_ref(&check.permission));
    Ok(Decision { allowed, explanation: explained.await?.pop().map(|why| Explanation { allowed, ..why }) })
}

pub async fn check_batch(caller: &Caller, organization: Uuid, mut batch: CheckBatch) -> Result<Decisions> {
    if let Err(too_many) = check_count("checks", batch.checks.len()) {
        caller.check_admission(Some(organization)).await?;
        return Err(too_many);
    }
    let (_, verdicts) = ask_directly(caller, organization, &mut batch.checks).await?;
    let decisions = batch.checks.iter().zip(verdicts).enumerate().map(|(index, (check, verdict))| {
        decide(&format!("checks[{index}]."), check, verdict).map(|allowed| Decision { allowed, explanation: None })
    });
    Ok(Decisions { results: decisions.collect::<Result<_>>()? })
}

pub(super) fn decide(prefix: &str, check: &Check, verdict: Verdict) -> Result<bool> {
    if [check.member.is_some(), check.user.is_some(), check.external_id.is_some()]
        .into_iter()
        .filter(|given| *given)
        .count()
        > 1
    {
        return Err(Error::invalid(&format!("{prefix}member"), phrase!("check.one_subject")));
    }
    decide_for_anyone(prefix, check, verdict)
}

/// Without a look at how the subject is named.
pub(super) fn decide_for_anyone(prefix: &str, check: &Check, verdict: Verdict) -> Result<bool> {
    if let Some(resource) = &check.resource {
        refuse_unsound(prefix, &check.permission, resource, verdict)?;
    }
    match verdict {
        Verdict::UnknownPermission => Err(unknown_permission(&format!("{prefix}permission"), &check.permission)),
        // A user who is no member is simply not allowed. A member id from elsewhere is a mistake.
        Verdict::UnknownSubject if check.member.is_some() => {
            Err(Error::invalid(&format!("{prefix}member"), phrase!("member.no_such_member")))
        }
        verdict => Ok(verdict == Verdict::Allowed),
    }
}

fn refuse_unsound(prefix: &str, permission: &str, resource: &CheckedResource, verdict: Verdict) -> Result<()> {
    let field = |name: &str| format!("{prefix}{name}");
    match (verdict, &resource.parent) {
        (Verdict::UnknownType, _) => return Err(Types::unknown(&field("resource.type"), &resource.kind)),
        (Verdict::UnknownPermission, _) => {
            let detail =
                phrase!("resource.not_its_permission", kind = resource.kind, permission = shortened(permission, 100));
            return Err(Error::invalid(&field("permission"), detail));
        }
        (_, Some(parent)) if verdict == Verdict::UnfitParent || parent.kind.is_empty() => {
            return Err(Types::unfit_parent(&field("resource.parent"), &resource.kind, &parent.kind));
        }
        (_, Some(parent)) => check_id(&field("resource.parent.id"), &parent.id)?,
        (_, None) => {}
    }
    check_id(&field("resource.id"), &resource.id)
}

/// Like a batch, but whatever is unknown is denied instead of refused.
pub async fn evaluate(caller: &Caller, organization: Uuid, checks: &[Check]) -> Result<Vec<bool>> {
    Ok(column(&ask(caller, organization, &mut checks.to_vec()).await?.1, |verdict| *verdict == Verdict::Allowed))
}

/// Every permission for which `subject` would be allowed.
pub async fn allowed_actions(caller: &Caller, organization: Uuid, subject: Check) -> Result<Vec<String>> {
    let (asker, _) = caller.ask(organization, std::slice::from_ref(&subject)).await?;
    let catalogue = Catalogue::load(&mut *caller.connect_as(&asker, organization).await?, organization).await?;
    let checks = column(&catalogue.0, |permission| Check { permission: permission.name.clone(), ..subject.clone() });
    let answers = evaluate(caller, organization, &checks).await?;
    Ok(checks.into_iter().zip(answers).filter(|(_, allowed)| *allowed).map(|(check, _)| check.permission).collect())
}

/// Every organization in which the caller may ask `check` and would be told yes.
pub async fn allowing_organizations(caller: &Caller, check: Check) -> Result<Vec<Uuid>> {
    caller.check_admission(None).await?;
    // Only candidates: nothing of one is told unless the gate then answers for it.
    let candidates = query_scalar!(
        r#"SELECT organization_id AS "id!"
           FROM memberships
           WHERE user_id = $1
           UNION
           SELECT organization_id
           FROM members
           WHERE id = $2 AND user_id IS NOT NULL"#,
        check.user,
        check.member
    );
    let mut allowing = Vec::new();
    for organization in candidates.fetch_all(caller.app.database.unchecked()).await? {
        match evaluate(caller, organization, std::slice::from_ref(&check)).await {
            Ok(answers) => allowing.extend((answers == [true]).then_some(organization)),
            Err(error) if error.code.is_a_denial() || error.code == Code::NotFound => {}
            Err(error) => return Err(error),
        }
    }
    Ok(allowing)
}
