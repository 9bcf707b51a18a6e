//! Admitting a caller who asks what someone may do.

use super::lookup::is_about_caller_alone;
use super::{access::Access, caller::Caller};
use crate::server::foundation::postgres::waiting::Deadline;
use crate::server::foundation::prelude::*;
use crate::server::foundation::requests::activity::CredentialUse;

/// Who may ask about other people.
pub enum Asker {
    Member(Box<Access>),
    CheckKey,
}

impl Asker {
    /// None for a platform key.
    pub fn access(&self) -> Option<&Access> {
        match self {
            Self::Member(access) => Some(access),
            Self::CheckKey => None,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    Allowed,
    Denied,
    UnknownSubject,
    /// In the catalogue, or among those of the resource's type.
    UnknownPermission,
    /// A permission that there once was. Nobody holds it.
    Retired,
    UnknownType,
    UnfitParent,
}

impl Caller {
    /// Admits the caller and answers `checks`, in one statement. Asking about others needs
    /// `viewMembers`, or a platform key with the `check` or `manage` scope.
    pub(in crate::server) async fn ask(&self, organization: Uuid, checks: &[Check]) -> Result<(Asker, Vec<Verdict>)> {
        if self.is_application() {
            self.check_admission(None).await?;
        }
        self.ask_directly(organization, checks).await
    }

    /// The same, for the two check routes, which also take an application's access token.
    pub(in crate::server) async fn ask_directly(
        &self,
        organization: Uuid,
        checks: &[Check],
    ) -> Result<(Asker, Vec<Verdict>)> {
        let mut facts = self.look_up_with(organization, checks).await?;
        let knows_permission = facts.knows_permission == Some(true);
        let answers = facts.answers.take().unwrap_or_default();
        let mut verdicts = column(&answers, |answer| match answer.as_str() {
            "allowed" => Verdict::Allowed,
            "unknownSubject" => Verdict::UnknownSubject,
            "unknownPermission" => Verdict::UnknownPermission,
            "unknownType" => Verdict::UnknownType,
            "unfitParent" => Verdict::UnfitParent,
            _ => Verdict::Denied,
        });

        if matches!(facts.scope, Some(KeyScope::Check | KeyScope::Manage)) {
            self.app
                .activity
                .used(&self.client, CredentialUse { credential: facts.credential, is_token: true, member: None });
            if !checks.iter().all(Check::names_a_subject) {
                return Err(Error::invalid("member", phrase!("check.key_needs_a_subject")));
            }
            if verdicts.len() != checks.len() {
                return Err(not_found!("organization"));
            }
            return Ok((Asker::CheckKey, verdicts));
        }

        let access = self.access_from(organization, facts)?;
        if is_about_caller_alone(checks) {
            verdicts.push(if knows_permission { Verdict::Denied } else { Verdict::UnknownPermission });
        }
        for (check, verdict) in checks.iter().zip(&mut verdicts) {
            if check.names_a_subject() {
                if self.is_application() {
                    if !is_about(self.app.database.unchecked(), &access, check).await? {
                        self.refuse_application()?;
                    }
                } else if !names_the_caller(&access, check) {
                    access.require(VIEW_MEMBERS)?;
                }
            } else if check.resource.is_none() && *verdict != Verdict::UnknownPermission {
                *verdict = if access.holds(&check.permission) { Verdict::Allowed } else { Verdict::Denied };
            }
        }
        Ok((Asker::Member(Box::new(access)), verdicts))
    }

    /// For what goes on from a check.
    pub(in crate::server) async fn connect_as(&self, _: &Asker, organization: Uuid) -> Result<Pooled> {
        self.app.database.unchecked().acquire_for(self.as_reader(organization), Deadline::from_now()).await
    }
}

fn names_the_caller(access: &Access, check: &Check) -> bool {
    check.member.is_some_and(|member| access.is_member(member)) || check.user.is_some_and(|user| access.is_user(user))
}

/// Whether a check that names its subject names the member with `access`, by whichever id.
async fn is_about(db: &Pool, access: &Access, check: &Check) -> Result<bool> {
    if names_the_caller(access, check) {
        return Ok(true);
    }
    let own = query!(
        "SELECT id FROM members WHERE organization_id = $1 AND id = $2 AND external_id = $3",
        access.organization,
        access.own_member(),
        check.external_id
    );
    Ok(own.fetch_optional(db).await?.is_some())
}
