//! Which member someone is who has come through the organization's provider.

use super::candidate::Assertion;
use crate::server::outbox::{letters::News, notices};
use crate::server::prelude::*;
use crate::server::records::invitations::ending::kill_links;
use crate::server::records::members::{self, MemberEdit, assignments};
use crate::server::records::places::{self, Claim, Claimant, Verdict};
use crate::server::records::roles::RoleBook;

pub enum Place {
    /// They are a member already, and the gate says whether they have access.
    Held,
    Waiting(Uuid),
    /// With this role.
    New(Uuid),
}

impl Place {
    pub async fn find(change: &mut Change, account: Option<Uuid>, assertion: &Assertion) -> Result<Option<Self>> {
        let found = query!(
            r#"SELECT EXISTS (SELECT FROM memberships WHERE organization_id = $1 AND user_id = $2) AS "is_member!",
                      m.id AS "record?", m.is_individual AS "is_individual?",
                      (SELECT role_id FROM sso_newcomer_roles WHERE organization_id = $1) AS newcomer_role
               FROM (SELECT coalesce(member_signing_in_as($1, $3), (invited_as($1, $2))[1]) AS id) wanted
               LEFT JOIN members m ON m.organization_id = $1 AND m.id = wanted.id"#,
            change.organization(),
            account,
            assertion.email
        );
        let found = found.fetch_one(change.db()).await?;
        let place = match (found.record, found.newcomer_role) {
            _ if found.is_member => return Ok(Some(Self::Held)),
            (Some(member), _) if found.is_individual == Some(true) => Self::Waiting(member),
            (None, Some(role)) => Self::New(role),
            _ => return Ok(None),
        };
        let by = Claimant::Provider { subject: &assertion.subject };
        let claim = Claim { by, member: found.record, account, address: Some(&assertion.email) };
        Ok(matches!(places::claim(change, claim).await?, Verdict::Granted).then_some(place))
    }

    /// Under the one-role policy, someone who is only on record may have none.
    pub async fn lacks_a_role(&self, change: &mut Change) -> Result<bool> {
        let Self::Waiting(member) = self else { return Ok(false) };
        let organization = change.organization();
        let roles = members::load(change.db(), organization, *member).await?.roles;
        Ok(RoleBook::load(change.db(), organization).await?.breaks_policy(&roles, true))
    }

    pub async fn take(self, change: &mut Change, user: &User, email: &str) -> Result<()> {
        let organization = change.organization();
        let book = RoleBook::load(change.db(), organization).await?;
        let id = match self {
            Self::Held => return Ok(()),
            Self::Waiting(member) => member,
            Self::New(role) => {
                let member = members::insert(change, &[&MemberDetails::person(&user.full_name, Some(email))]).await?;
                MemberEdit::of(change, &[member[0].id]).await?.move_roles(&[], &[(member[0].id, role, None)]).await?;
                assignments::record(change, &book, member[0].party(), &[], &[role]);
                member[0].id
            }
        };
        let member = members::load(change.db(), organization, id).await?;
        spend_invitation(change, id).await?;
        let name = if is_email(&member.full_name) { &user.full_name } else { &member.full_name };
        let at_work = User { email: email.to_owned(), ..user.clone() };
        MemberEdit::of(change, &[id]).await?.join(&at_work, name).await?;
        let joiner = Party::member(id, name);
        notices::tell(change, &joiner, member.invited_by.map(|sender| (sender, News::Joined)).into_iter().collect())
            .await?;
        let after = json!({ "status": MemberStatus::Active, "email": email, "userId": user.id });
        change.record_by_target(Action::MemberJoinedBySingleSignOn, joiner, json!({ "status": member.status }), after);
        Ok(())
    }
}

/// Its link then leads into the organization, like one that was accepted.
async fn spend_invitation(change: &mut Change, member: Uuid) -> Result<()> {
    query!(
        "UPDATE invitations
         SET status = invitation_status('joined'), used_at = now()
         WHERE organization_id = $1 AND member_id = $2 AND is_live(status) AND expires_at > now()",
        change.organization(),
        member
    )
    .execute(change.db())
    .await?;
    kill_links(change, &[member]).await
}
