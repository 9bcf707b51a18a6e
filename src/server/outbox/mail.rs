//! The mail queue. A letter is queued, sealed, in the transaction of its change, and sent by a job.

use super::{letters::Letter, retries};
use crate::server::foundation::{smtp::DeliveryFault, vault::SealedIn};
use crate::server::prelude::*;

pub const WITHDRAWN: &str = "The invitation ended before its mail was sent.";

pub async fn queue_for_user(change: &mut Change, user: Uuid, recipient: &str, letter: Letter) -> Result<()> {
    queue(change, Some(user), vec![(None, recipient.to_owned(), letter)]).await
}

pub async fn queue_invitations(change: &mut Change, letters: Vec<(Uuid, String, Letter)>) -> Result<()> {
    queue(
        change,
        None,
        letters.into_iter().map(|(invitation, recipient, letter)| (Some(invitation), recipient, letter)).collect(),
    )
    .await
}

async fn queue(change: &mut Change, user: Option<Uuid>, letters: Vec<(Option<Uuid>, String, Letter)>) -> Result<()> {
    let (ids, app) = (column(&letters, |_| new_id()), &change.app);
    let sealed: Vec<_> = ids
        .iter()
        .zip(&letters)
        .map(|(id, (_, _, letter))| app.vault.seal(SealedIn::MAIL, *id, json!(letter).to_string().as_bytes()))
        .collect();
    let delivery = if app.mailer.has_server() { Delivery::Queued } else { Delivery::NotConfigured };
    query!(
        "INSERT INTO mails (organization_id, user_id, delivery, id, invitation_id, recipient, sealed)
         SELECT $1, $2, $3, *
         FROM unnest($4::uuid[], $5::uuid[], $6::text[], $7::bytea[])",
        user.is_none().then_some(change.organization()),
        user,
        delivery.name(),
        &ids,
        &column(&letters, |letter| letter.0) as _,
        &column(&letters, |letter| &*letter.1) as _,
        &sealed
    )
    .execute(change.db())
    .await?;
    Ok(())
}

/// Stops the mail of these invitations, where it has not left yet.
pub async fn withdraw(change: &mut Change, invitations: &[Uuid]) -> Result<()> {
    query!(
        "UPDATE mails
         SET sealed = NULL, next_attempt_at = NULL, delivery = 'failed', reason = $2
         WHERE invitation_id = ANY ($1) AND sealed IS NOT NULL",
        invitations,
        WITHDRAWN
    )
    .execute(change.db())
    .await?;
    Ok(())
}

pub struct Claimed {
    id: Uuid,
    recipient: String,
    sealed: Vec<u8>,
    attempts: i32,
}

/// Takes some of the mail that is due, for this process to send.
pub async fn claim_due(app: &App) -> Result<Vec<Claimed>> {
    let claimed = query_as!(
        Claimed,
        r#"UPDATE mails
           SET attempts = attempts + 1, next_attempt_at = now() + make_interval(secs => $1)
           WHERE id = ANY (
               ARRAY(
                   SELECT id
                   FROM mails
                   WHERE next_attempt_at <= now()
                   ORDER BY next_attempt_at LIMIT $2
                   FOR UPDATE SKIP LOCKED
               )
           )
           RETURNING id, recipient, sealed AS "sealed!", attempts"#,
        retries::LEASE_SECONDS,
        retries::BATCH
    );
    Ok(claimed.fetch_all(app.database.unchecked()).await?)
}

/// A mail whose recipient is refused for good.
pub struct Bounce {
    pub mail: Uuid,
    pub reason: String,
}

async fn deliver(app: &App, mail: &Claimed, letter: &Letter) -> Result<(), DeliveryFault> {
    let to = mail
        .recipient
        .parse()
        .map_err(|_| DeliveryFault::Bounce("Mail cannot be addressed to this address.".to_owned()))?;
    let message =
        letter.message(mail.id, app.mailer.sender(), to).map_err(|error| DeliveryFault::Retry(error.to_string()))?;
    app.mailer.deliver(mail.id, message).await
}

/// Notes how it went, unless it bounced: that also concerns its invitation, so the caller records it.
pub async fn send(app: &App, mail: Claimed) -> Result<Option<Bounce>> {
    let letter = serde_json::from_slice(&app.vault.unseal(SealedIn::MAIL, mail.id, &mail.sealed)?).map_err(internal)?;
    let (delivery, reason, retry_in) = match deliver(app, &mail, &letter).await {
        Ok(()) if !app.mailer.has_server() => (Delivery::NotConfigured, None, None),
        Ok(()) => (Delivery::Sent, None, None),
        Err(DeliveryFault::Bounce(reason)) => return Ok(Some(Bounce { mail: mail.id, reason })),
        Err(DeliveryFault::Retry(reason)) => {
            tracing::warn!(mail = %mail.id, reason, "cannot send mail");
            let retry_in = retries::retry_delay(mail.attempts);
            (if retry_in.is_some() { Delivery::Queued } else { Delivery::Failed }, Some(reason), retry_in)
        }
    };
    query!(
        "UPDATE mails
         SET delivery = $2, reason = $3, next_attempt_at = now() + make_interval(secs => $4),
             sealed = CASE WHEN $4 IS NOT NULL THEN sealed END
         WHERE id = $1 AND sealed IS NOT NULL",
        mail.id,
        delivery.name(),
        reason.as_deref().map(retries::readable),
        retry_in
    )
    .execute(app.database.unchecked())
    .await?;
    Ok(None)
}

/// Marks a mail as failed for good.
pub async fn give_up(change: &mut Change, bounce: &Bounce) -> Result<()> {
    let update = query!(
        "UPDATE mails SET delivery = 'failed', reason = $2, sealed = NULL, next_attempt_at = NULL WHERE id = $1",
        bounce.mail,
        retries::readable(&bounce.reason)
    );
    update.execute(change.db()).await?;
    Ok(())
}
