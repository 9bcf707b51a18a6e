//! Which member someone is who has come through the organization's provider.

use crate::server::outbox::{letters::News, notices};
use crate::server::prelude::*;
use crate::server::records::directory_users;
use crate::server::records::invitations::ending::kill_links;
use crate::server::records::members::{self, MemberEdit, assignments};
use crate::server::records::roles::RoleBook;

pub enum Place {
    /// They are a member already, and the gate says whether they have access.
    Held,
    Waiting(Uuid),
    /// With this role.
    New(Uuid),
}

impl Place {
    /// Whatever an administrator has ended stays ended: an invitation that was revoked or whose sender could no longer
    /// give it, and a membership that was removed. Where a directory has the member, it decides.
    pub async fn find(change: &mut Change, user: Option<Uuid>, email: &str) -> Result<Option<Self>> {
        let found = query!(
            r#"SELECT EXISTS (SELECT FROM memberships WHERE organization_id = $1 AND user_id = $2) AS "is_member!",
                      m.id AS "record?",
                      m.user_id IS NULL AND m.is_individual AS is_free,
                      CASE WHEN i.id IS NOT NULL
                          THEN i.status = invitation_status('revoked') OR NOT sender_can_grant(i) END AS is_revoked,
                      m.status = 'pending' AS is_invited,
                      (SELECT role_id FROM sso_newcomer_roles WHERE organization_id = $1) AS newcomer_role
               FROM (SELECT coalesce(member_signing_in_as($1, $3), (invited_as($1, $2))[1]) AS id) wanted
               LEFT JOIN members m ON m.organization_id = $1 AND m.id = wanted.id
               LEFT JOIN invitations i ON i.organization_id = $1 AND i.member_id = m.id AND i.is_latest"#,
            change.organization(),
            user,
            email
        );
        let found = found.fetch_one(change.db()).await?;
        if found.is_member {
            return Ok(Some(Self::Held));
        }
        let in_directory = directory_users::is_active(change, found.record).await?;
        let has_left = match in_directory {
            Some(is_active) => !is_active,
            // A deactivation withdraws their invitations, so an open one is an administrator's later decision.
            None => found.is_invited != Some(true) && directory_users::has_left(change, email).await?,
        };
        Ok(match (found.record, found.newcomer_role) {
            _ if has_left => None,
            (Some(member), _) => {
                let is_let_in = in_directory.is_some() || found.is_revoked != Some(true);
                (found.is_free == Some(true) && is_let_in).then_some(Self::Waiting(member))
            }
            (None, Some(role)) => (!was_removed(change, user, email).await?).then_some(Self::New(role)),
            (None, None) => None,
        })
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
        book.check_policy(&member.full_name, &member.roles, true)?;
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

async fn was_removed(change: &mut Change, user: Option<Uuid>, email: &str) -> Result<bool> {
    let removed = query!(
        "SELECT id
         FROM members
         WHERE organization_id = $1 AND status = 'removed'
           AND (user_id = $2 OR mailbox(email) = mailbox($3) OR id IN (SELECT unnest(members_with_user_name($1, $3))))
         LIMIT 1",
        change.organization(),
        user,
        email
    );
    Ok(removed.fetch_optional(change.db()).await?.is_some())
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
