//! Making links and queueing their mail.

use super::{eligibility::refuse_second_seat, ending::kill_links};
use crate::server::outbox::letters::{InvitationLetter, Letter};
use crate::server::outbox::mail::{self, MailFor, Outgoing};
use crate::server::outbox::notices;
use crate::server::prelude::*;
use crate::server::records::logos;
use crate::server::records::members::{self, MemberEdit};
use crate::server::records::{directory_users, roles::RoleBook, users};

pub struct Invitee {
    pub member: Party,
    pub email: String,
    /// Set when only this account may accept.
    pub user: Option<Uuid>,
    pub roles: Vec<Uuid>,
    pub is_guest: bool,
}

/// What setting a member's `user` does. Returns the link, unless that account is theirs or invited already.
pub async fn invite_account(
    access: &Access,
    change: &mut Change,
    member: Uuid,
    id_or_email: &str,
) -> Result<Option<String>> {
    let account = users::find(change.db(), id_or_email).await?;
    let account = account.ok_or_else(|| Error::invalid("user", phrase!("invitation.unknown_account")))?;
    match members::load(change.db(), access.organization, member).await?.user_id {
        Some(linked) if linked == account.id => return Ok(None),
        Some(_) => {
            return Err(Error::invalid("user", phrase!("invitation.member_has_account")));
        }
        None => refuse_second_seat(access, change, Some(account.id), Some(member), "user").await?,
    }
    let open = query_scalar!(
        "SELECT member_id
         FROM invitations
         WHERE organization_id = $1 AND invited_user_id = $2 AND is_live(status) AND expires_at > now()",
        access.organization,
        account.id
    );
    if open.fetch_optional(change.db()).await?.is_some() {
        return Ok(None);
    }
    send_one(access, change, member, account.email, Some(account.id), None, Action::InvitationSent).await.map(Some)
}

/// Judges the member as they stand now, since the link hands over all that they hold.
pub async fn send_one(
    access: &Access,
    change: &mut Change,
    member: Uuid,
    email: String,
    user: Option<Uuid>,
    message: Option<String>,
    action: Action,
) -> Result<String> {
    let member = access.target(change.db(), member.into()).await?;
    if directory_users::has_deactivated(change, member.id, user, &email).await? {
        return Err(directory_users::deactivated());
    }
    let book = RoleBook::load(change.db(), access.organization).await?;
    book.check_policy(&member.name, &member.roles, true)?;
    let invitee = Invitee { member: member.party(), email, user, roles: member.roles, is_guest: member.is_guest };
    Ok(send(access, change, &book, vec![invitee], message, action).await?.remove(0))
}

/// How many more invitation mails the organization may send now, and the refusal for one too many.
pub async fn allowance(change: &mut Change) -> Result<(usize, Error)> {
    let per_day = change.app.settings.invitations_per_day;
    let sent = query!(
        r#"SELECT count(*) AS "count!",
                  ceil(extract(epoch FROM min(created_at) + interval '24 hours' - now()))::int AS seconds_to_next
           FROM invitations
           WHERE organization_id = $1 AND created_at > now() - interval '24 hours'"#,
        change.organization()
    );
    let sent = sent.fetch_one(change.db()).await?;
    let refusal = Code::RateLimited.because(phrase!("invitation.allowance_used_up", most = per_day));
    let left = (i64::from(per_day) - sent.count).max(0) as usize;
    Ok((left, refusal.retry_after(sent.seconds_to_next.unwrap_or(24 * 60 * 60).unsigned_abs())))
}

/// Makes the links and queues their mail, in sets. Returns the links.
pub async fn send(
    access: &Access,
    change: &mut Change,
    book: &RoleBook,
    invitees: Vec<Invitee>,
    message: Option<String>,
    action: Action,
) -> Result<Vec<String>> {
    let (left, refusal) = allowance(change).await?;
    if invitees.len() > left {
        return Err(refusal);
    }
    let members = Vec::from_iter(invitees.iter().filter_map(|invitee| invitee.member.id));
    access.may_hand_over(change.db(), &members).await?;
    let ids = column(&invitees, |_| new_id());
    let tokens = column(&invitees, |_| secrets::random_token());
    kill_links(change, &members).await?;
    let earlier = query!(
        "UPDATE invitations SET is_latest = false WHERE organization_id = $1 AND member_id = ANY ($2) AND is_latest",
        access.organization,
        &members
    );
    earlier.execute(change.db()).await?;
    MemberEdit::of(change, &members).await?.mark_invited(access.own_member()).await?;
    query!(
        "INSERT INTO invitations (
             organization_id, sender_id, sender_token_id, sender_token_permissions, message, expires_at, id,
             member_id, email, invited_user_id, token_hash
         )
         SELECT $1, $2, $11, $3, $4, now() + $5::int * interval '24 hours', *
         FROM unnest($6::uuid[], $7::uuid[], $8::text[], $9::uuid[], $10::bytea[])",
        access.organization,
        access.own_member(),
        access.token().map(|_| &*access.permissions),
        message,
        limits::INVITATION_DAYS,
        &ids,
        &members,
        &column(&invitees, |invitee| &*invitee.email) as _,
        &column(&invitees, |invitee| invitee.user) as _,
        &column(&tokens, secrets::hash),
        access.token(),
    )
    .execute(change.db())
    .await?;
    let sender = query!(
        r#"SELECT name AS organization, mail_language,
                  (SELECT email FROM users WHERE id = $2) AS address,
                  EXISTS (SELECT FROM logos WHERE organization_id = $1) AS "has_logo!"
           FROM organizations
           WHERE id = $1"#,
        access.organization,
        access.own_user(),
    );
    let sender = sender.fetch_one(change.db()).await?;

    let links = column(&tokens, |token| format!("{}/invitations/{token}", change.app.origin));
    let mut letters = Vec::new();
    for ((invitee, id), (link, token)) in invitees.into_iter().zip(ids).zip(links.iter().zip(&tokens)) {
        // The address of an account that was named by its id is not the sender's to learn.
        let shown_address = invitee.user.is_none().then_some(&invitee.email);
        change.record(
            action,
            invitee.member,
            Value::Null,
            book.with_roles(json!({ "email": shown_address }), &invitee.roles),
        );
        let letter = Letter::Invitation(InvitationLetter {
            organization: sender.organization.clone(),
            inviter: notices::name_in_mail(&change.app, &access.party()),
            roles: book.names(&invitee.roles),
            is_guest: invitee.is_guest,
            message: message.clone(),
            link: link.clone(),
            language: Some(sender.mail_language.clone()),
            inviter_address: sender.address.clone(),
            logo_url: sender.has_logo.then(|| format!("{}{}", change.app.origin, logos::url_for_invitee(token))),
        });
        letters.push(Outgoing { purpose: MailFor::Invitation(id), recipient: invitee.email, letter });
    }
    mail::queue(change, &letters).await?;
    Ok(links)
}
