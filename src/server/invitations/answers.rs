//! What the holder of a link can do. The link is their right, so there is no membership to check.

use crate::server::organizations::logo;
use crate::server::prelude::*;
use crate::server::roles::RoleBook;

struct Found {
    organization_id: Uuid,
    id: Uuid,
    member_id: Uuid,
    status: i16,
    email: String,
    invited_user_id: Option<Uuid>,
    message: Option<String>,
    created_at: Time,
    expires_at: Time,
    is_expired: bool,
    sender_can_grant: bool,
    organization_name: String,
    require_matching_email: bool,
    has_logo: bool,
    sender_name: String,
    member_name: String,
    member_email: Option<String>,
    member_user_id: Option<Uuid>,
    has_existing_account: bool,
    roles: Vec<Uuid>,
}

fn dead_link() -> Error {
    Code::NotFound.because("This invitation link no longer works. It was used, replaced by a newer one, or withdrawn.")
}

async fn find(db: impl sqlx::PgExecutor<'_>, token: &str) -> Result<Found> {
    query_as!(
        Found,
        r#"SELECT i.organization_id, i.id, i.member_id, i.status, i.email, i.invited_user_id, i.message, i.created_at, i.expires_at,
                  i.expires_at <= statement_timestamp() AS "is_expired!", sender_can_grant(i) AS "sender_can_grant!",
                  o.name AS organization_name, o.require_matching_email, EXISTS (SELECT FROM logos WHERE organization_id = o.id) AS "has_logo!",
                  sender.full_name AS sender_name, m.full_name AS member_name, m.email AS member_email,
                  CASE WHEN m.status = 'active' THEN m.user_id END AS member_user_id,
                  EXISTS (SELECT FROM users u WHERE u.email = i.email OR u.id = i.invited_user_id) AS "has_existing_account!",
                  ARRAY(SELECT role_id FROM current_assignments a WHERE a.organization_id = o.id AND a.member_id = m.id ORDER BY 1) AS "roles!"
           FROM invitations i
           JOIN organizations o ON o.id = i.organization_id AND o.deleted_at IS NULL
           JOIN members m ON m.organization_id = o.id AND m.id = i.member_id
           JOIN members sender ON sender.organization_id = o.id AND sender.id = i.sender_id
           WHERE i.token_hash = $1"#,
        secrets::hash(token)
    )
    .fetch_optional(db)
    .await?
    .ok_or_else(dead_link)
}

impl Found {
    fn status(&self) -> InvitationStatus {
        InvitationStatus::from_stored(self.status, self.is_expired)
    }

    fn unanswered(self) -> Result<Self> {
        match self.status() {
            status if status.is_live() => Ok(self),
            InvitationStatus::Expired => Err(Code::InvitationExpired.because(format!(
                "Your invitation to {} has expired. Ask {} to send a new one.",
                self.organization_name, self.sender_name
            ))),
            _ => Err(dead_link()),
        }
    }

    fn usable(self) -> Result<Self> {
        let found = self.unanswered()?;
        if !found.sender_can_grant {
            let (sender, organization) = (&found.sender_name, &found.organization_name);
            let detail = format!(
                "{sender} can no longer give this access. Ask an administrator of {organization} to resend the invitation."
            );
            return Err(Code::EscalationDenied.because(detail));
        }
        Ok(found)
    }

    fn party(&self) -> Party {
        Party::member(self.member_id, &self.member_name)
    }

    fn answer(self, status: MemberStatus, accepted_at: Option<Time>) -> InvitationAnswer {
        let Self { member_id, organization_id, organization_name, roles, .. } = self;
        InvitationAnswer { member_id, organization_id, organization_name, roles, status, accepted_at }
    }
}

/// Changes nothing, since scanners open links.
pub async fn preview(caller: &Caller, token: String) -> Result<InvitationPreview> {
    describe(caller, find(caller.app.database.unchecked(), &token).await?, &token).await
}

async fn describe(caller: &Caller, found: Found, token: &str) -> Result<InvitationPreview> {
    let found = found.usable()?;
    let mut db = caller.app.database.unchecked().acquire().await?;
    Ok(InvitationPreview {
        roles: RoleBook::load(&mut db, found.organization_id).await?.names(&found.roles),
        organization_name: found.organization_name,
        logo_url: found.has_logo.then(|| format!("/api/v1/invitations/{token}/logo")),
        invited_by_name: found.sender_name,
        invited_at: found.created_at,
        expires_at: found.expires_at,
        // The sender holds this link too, and must not learn the address of an account that they named by id.
        email: if found.invited_user_id.is_some() { found.member_email } else { Some(found.email) },
        has_existing_account: found.has_existing_account,
        message: found.message,
        require_matching_email: found.require_matching_email,
    })
}

/// Like [`preview`], but a spent link leads its own member into the organization.
pub async fn follow(caller: &Caller, token: String) -> Result<InvitationLink> {
    let found = find(caller.app.database.unchecked(), &token).await?;
    if found.status() == InvitationStatus::Joined
        && caller.account().await.is_ok_and(|account| found.member_user_id == Some(account.user.id))
    {
        return Ok(InvitationLink::Joined(found.organization_id));
    }
    describe(caller, found, &token).await.map(InvitationLink::Open)
}

pub async fn logo(caller: &Caller, token: String) -> Result<Download> {
    let mut db = caller.app.database.unchecked().acquire().await?;
    let organization = find(&mut *db, &token).await?.unanswered()?.organization_id;
    logo::load(&mut db, organization).await
}

/// The organization to lock, before the invitation is read under that lock. Only a live link gets to queue for it.
async fn organization_of(caller: &Caller, token: &str) -> Result<Uuid> {
    Ok(find(caller.app.database.unchecked(), token).await?.unanswered()?.organization_id)
}

async fn close(change: &mut Change, found: &Found, status: InvitationStatus) -> Result<()> {
    let update = query!(
        "UPDATE invitations SET status = $3 WHERE organization_id = $1 AND id = $2",
        found.organization_id,
        found.id,
        status.stored()
    );
    update.execute(change.db()).await?;
    Ok(())
}

pub async fn accept(caller: &Caller, token: String) -> Result<InvitationAnswer> {
    let account = caller.account().await?;
    let (user, mut change) = (&account.user, account.change_in(organization_of(caller, &token).await?).await?);
    let found = find(change.db(), &token).await?.usable()?;
    let own = query!(
        r#"SELECT email = $2::text::citext AND email_verified_at IS NOT NULL AS "is_verified_match!",
                  EXISTS (SELECT FROM memberships WHERE user_id = $1 AND organization_id = $3) AS "is_member!" FROM users WHERE id = $1"#,
        user.id,
        found.email,
        found.organization_id
    );
    let own = own.fetch_optional(change.db()).await?.ok_or_else(Error::unauthenticated)?;
    if own.is_member {
        return Err(Code::MemberExists.because(format!(
            "You are already a member of {}. This link is for someone else.",
            found.organization_name
        )));
    }
    if found.invited_user_id.is_some_and(|invited| invited != user.id) {
        return Err(
            Code::Forbidden.because("This invitation is for another account. Switch to that account to accept it.")
        );
    }
    if found.require_matching_email && !own.is_verified_match {
        let detail = "This organization admits only the invited address, once it is confirmed. Confirm yours by the link that we mailed, then open this invitation again.";
        return Err(Code::Forbidden.because(detail));
    }

    let has_name = found.member_name != super::stand_in_name(&found.email);
    let name = if has_name { &found.member_name } else { &user.full_name };
    let accepted_at = query_scalar!(
        "UPDATE members SET status = 'active', user_id = $3, email = $4::text, full_name = $5, accepted_at = now(),
             last_active_at = now(), version = version + 1
         WHERE organization_id = $1 AND id = $2 RETURNING accepted_at",
        found.organization_id,
        found.member_id,
        user.id,
        user.email,
        name
    );
    let accepted_at = accepted_at.fetch_one(change.db()).await?;
    close(&mut change, &found, InvitationStatus::Joined).await?;
    change.actor = Party::member(found.member_id, name);
    let after =
        json!({ "status": MemberStatus::Active, "invitedEmail": found.email, "email": user.email, "userId": user.id });
    change.record(Action::InvitationAccepted, change.actor.clone(), json!({ "status": MemberStatus::Pending }), after);
    change.commit().await?;
    Ok(found.answer(MemberStatus::Active, accepted_at))
}

pub async fn decline(caller: &Caller, token: String) -> Result<InvitationAnswer> {
    let holder = Party::new("stranger", None, "The holder of the link");
    let mut change = Change::unchecked_in(caller, holder, organization_of(caller, &token).await?).await?;
    let found = find(change.db(), &token).await?.unanswered()?;
    close(&mut change, &found, InvitationStatus::Declined).await?;
    let update = query!(
        "UPDATE members SET status = 'listed', version = version + 1 WHERE organization_id = $1 AND id = $2",
        found.organization_id,
        found.member_id
    );
    update.execute(change.db()).await?;
    change.note(Action::InvitationDeclined, found.party());
    change.commit().await?;
    Ok(found.answer(MemberStatus::Listed, None))
}

/// Where sign-up is closed, a link makes one account, and none if it was sent to one that exists.
pub(in crate::server) async fn spend_on_account(change: &mut Change, token: &str) -> Result<()> {
    let spent = query!(
        "UPDATE invitations SET made_account = true
         WHERE token_hash = $1 AND status <= 2 AND NOT made_account AND invited_user_id IS NULL
         RETURNING id",
        secrets::hash(token)
    );
    let refusal = || {
        Code::Forbidden.because("This invitation already has its account. Sign in to that one, or ask for a new link.")
    };
    spent.fetch_optional(change.db()).await?.map(drop).ok_or_else(refusal)
}

/// Marks the open invitations of a new account's address. It links nothing: only accepting does.
pub(in crate::server) async fn note_registration(app: App, email: String) -> Result<()> {
    let open = query!(
        "SELECT organization_id, id FROM invitations WHERE email = $1::text::citext AND status = 1 AND expires_at > now()",
        email
    );
    for invitation in open.fetch_all(app.database.unchecked()).await? {
        let Ok(mut change) = Change::unchecked_job_in(&app, invitation.organization_id).await else { continue };
        mark(&mut change, invitation.id, InvitationStatus::Registered, Action::InvitationRegistered).await?;
        change.commit().await?;
    }
    Ok(())
}

/// Moves a live invitation to `status`. One that has ended meanwhile stays as it is.
pub(in crate::server) async fn mark(
    change: &mut Change,
    invitation: Uuid,
    status: InvitationStatus,
    action: Action,
) -> Result<()> {
    let marked = query!(
        "UPDATE invitations i SET status = $3 FROM members m
         WHERE i.organization_id = $1 AND i.id = $2 AND i.status <= 2 AND m.organization_id = $1 AND m.id = i.member_id
         RETURNING m.id, m.full_name",
        change.organization,
        invitation,
        status.stored()
    );
    if let Some(member) = marked.fetch_optional(change.db()).await? {
        change.note(action, Party::member(member.id, &member.full_name));
    }
    Ok(())
}
