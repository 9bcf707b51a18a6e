//! What the holder of a link can do. The link is their right, so there is no membership to check.

use super::waiting;
use crate::server::gate::account::{SessionReach, SignedIn};
use crate::server::gate::caller::PENDING_SIGN_IN_COOKIE;
use crate::server::outbox::{letters::News, notices};
use crate::server::prelude::*;
use crate::server::records::invitations::links::{LinkedInvitation, close, find, find_by_hash};
use crate::server::records::invitations::{carried_grants, ending::mark};
use crate::server::records::logos;
use crate::server::records::members::{MemberEdit, UNNAMED, stand_in_name};
use crate::server::records::places::{self, Claim, Claimant, Verdict};

/// Changes nothing, since scanners open links.
pub async fn preview(caller: &Caller, token: String) -> Result<InvitationPreview> {
    describe(&caller.app, find(&caller.app, caller.app.database.unchecked(), &token).await?, &token)
}

fn describe(app: &App, found: LinkedInvitation, token: &str) -> Result<InvitationPreview> {
    let found = found.usable()?;
    let invitee = [("email", found.email.clone()), ("organization_id", found.organization_id.to_string())];
    let sign_up_url = app.settings.sign_up_url.as_deref().filter(|_| !found.has_existing_account);
    Ok(InvitationPreview {
        sign_up_url: sign_up_url.map(|url| with_query(url, &serde_urlencoded::to_string(invitee).unwrap_or_default())),
        single_sign_on_url: found.has_single_sign_on.then(|| single_sign_on_path(found.organization_id, "start")),
        roles: found.role_names,
        is_guest: found.is_guest,
        organization_name: found.organization_name,
        logo_url: found.has_logo.then(|| logos::url_for_invitee(token)),
        invited_by_name: found.sender_name,
        invited_at: found.created_at,
        expires_at: found.expires_at,
        // The sender holds this link too, and must not learn the address of an account that they named by id.
        email: if found.invited_user_id.is_some() { found.member_email } else { Some(found.email) },
        has_existing_account: found.has_existing_account,
        has_vouched_account: found.has_vouched_account,
        message: found.message,
        require_matching_email: found.require_matching_email,
    })
}

/// Like [`preview`], but a spent link leads its own member into the organization.
pub async fn follow(caller: &Caller, token: String) -> Result<InvitationLink> {
    let found = find(&caller.app, caller.app.database.unchecked(), &token).await?;
    if found.status() == InvitationStatus::Joined
        && caller.any_session().await.is_ok_and(|account| found.member_user_id == Some(account.user.id))
    {
        return Ok(InvitationLink::Joined(found.organization_id));
    }
    describe(&caller.app, found, &token).map(InvitationLink::Open)
}

pub async fn logo(caller: &Caller, token: String) -> Result<Download> {
    let mut db = caller.app.database.unchecked().acquire().await?;
    let organization = find(&caller.app, &mut *db, &token).await?.unanswered()?.organization_id;
    logos::load(&mut db, organization).await
}

/// The organization to lock, before the invitation is read under that lock. Only a live link gets to queue for it.
async fn organization_of(caller: &Caller, token: &str) -> Result<Uuid> {
    Ok(find(&caller.app, caller.app.database.unchecked(), token).await?.unanswered()?.organization_id)
}

pub async fn accept(caller: &Caller, token: String) -> Result<InvitationAnswer> {
    let account = caller.any_session().await?;
    let organization = organization_of(caller, &token).await?;
    join(caller, &account, organization, &secrets::hash(token)).await
}

async fn join(caller: &Caller, account: &SignedIn, organization: Uuid, token_hash: &[u8]) -> Result<InvitationAnswer> {
    // A portal session may: the link is its right, and a vouched account has no other kind of session.
    if account.reach.provider().is_some_and(|own| own != organization) {
        return Err(match account.reach {
            SessionReach::ProvidersAccount(_) => account.reach.needs_own_sign_in(),
            _ => Code::Forbidden.because(phrase!("invitation.needs_own_sign_in")),
        });
    }
    let user = &account.user;
    let mut change = account.change_in(organization).await?;
    let found = find_by_hash(&caller.app, change.db(), token_hash).await?.usable()?;
    let own = query!(
        r#"SELECT mailbox(email) = mailbox($2) AND email_verified_at IS NOT NULL AS "is_verified_match!",
                  EXISTS (SELECT FROM memberships WHERE user_id = $1 AND organization_id = $3) AS "is_member!",
                  has_single_sign_on($3, email) AS "has_single_sign_on!"
           FROM users
           WHERE id = $1"#,
        user.id,
        found.email,
        found.organization_id
    );
    let own = own.fetch_optional(change.db()).await?.ok_or_else(Error::unauthenticated)?;
    if own.is_member {
        return Err(
            Code::MemberExists.because(phrase!("invitation.you_are_a_member", organization = found.organization_name))
        );
    }
    let claim =
        Claim { by: Claimant::Invitation, member: Some(found.member_id), account: Some(user.id), address: None };
    if let Verdict::Refused(refusal) = places::claim(&mut change, claim).await? {
        return Err(refusal);
    }
    // With an account elsewhere they would count as a guest, and so get round the provider.
    if found.require_single_sign_on && found.has_single_sign_on && !own.has_single_sign_on {
        return Err(Code::SingleSignOnRequired.because(phrase!("invitation.joins_by_single_sign_on")));
    }
    if found.require_matching_email && !own.is_verified_match {
        let detail = phrase!("invitation.needs_invited_address");
        return Err(Code::Forbidden.because(detail));
    }

    let has_name =
        !is_email(&found.member_name) && ![&*stand_in_name(&found.email), UNNAMED].contains(&&*found.member_name);
    let name = if has_name { &found.member_name } else { &user.full_name };
    let accepted_at = MemberEdit::of(&mut change, &[found.member_id]).await?.join(user, name).await?;
    close(&mut change, &found, InvitationStatus::Joined).await?;
    let joiner = Party::member(found.member_id, name);
    notices::tell(&mut change, &joiner, found.sender_id.map(|sender| (sender, News::Joined)).into_iter().collect())
        .await?;
    let after =
        json!({ "status": MemberStatus::Active, "invitedEmail": found.email, "email": user.email, "userId": user.id });
    change.record_by_target(Action::InvitationAccepted, joiner, json!({ "status": MemberStatus::Pending }), after);
    change.commit().await?;
    Ok(found.answer(MemberStatus::Active, accepted_at))
}

/// Accepts, and returns where that leads: into the application that the person was signing in to, into the operator's,
/// or else to the organization's own pages.
pub async fn accept_and_go_on(caller: &Caller, token: String) -> Result<String> {
    let organization = accept(caller, token).await?.organization_id;
    Ok(onward(caller, caller.any_session().await?.reach, organization))
}

/// The same without the link, for an account that has confirmed the invited address.
pub async fn accept_waiting(caller: &Caller, organization: Uuid) -> Result<String> {
    let account = caller.account().await?;
    let token_hash = waiting::token_hash(&account, organization).await?;
    join(caller, &account, organization, &token_hash).await?;
    Ok(onward(caller, account.reach, organization))
}

fn onward(caller: &Caller, reach: SessionReach, organization: Uuid) -> String {
    match caller.cookie(PENDING_SIGN_IN_COOKIE) {
        Some(request) => local_path(&resuming_path(&request, Some(organization))).to_owned(),
        None if caller.app.brand.product.home_url.is_some() => format!("/application/{organization}"),
        None if reach.opens(organization) => format!("/organization/{organization}"),
        None => "/".to_owned(),
    }
}

pub async fn decline(caller: &Caller, token: String) -> Result<InvitationAnswer> {
    let holder = Party::new("stranger", None, "The holder of the link");
    let mut change = Change::unchecked_in(caller, holder, organization_of(caller, &token).await?).await?;
    let found = find(&caller.app, change.db(), &token).await?.unanswered()?;
    close(&mut change, &found, InvitationStatus::Declined).await?;
    MemberEdit::of(&mut change, &[found.member_id]).await?.set_status(MemberStatus::Listed).await?;
    change.note(Action::InvitationDeclined, found.party());
    carried_grants::end(&mut change, found.member_id).await?;
    change.commit().await?;
    Ok(found.answer(MemberStatus::Listed, None))
}

/// Marks the open invitations of a new account's address. It links nothing: only accepting does.
pub(in crate::server) async fn note_registration(app: App, email: String) -> Result<()> {
    let open = query!(
        "SELECT organization_id, id
         FROM invitations
         WHERE mailbox(email) = mailbox($1) AND status = invitation_status('invited') AND expires_at > now()",
        email
    );
    for invitation in open.fetch_all(app.database.unchecked()).await? {
        let Ok(mut change) = Change::unchecked_job_in(&app, invitation.organization_id).await else { continue };
        mark(&mut change, invitation.id, InvitationStatus::Registered, Action::InvitationRegistered).await?;
        change.commit().await?;
    }
    Ok(())
}
