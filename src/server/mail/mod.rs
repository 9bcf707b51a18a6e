//! The mail queue. A letter is queued, sealed, in the transaction of its change, and sent by a job.

pub mod bounces;
mod letters;
mod smtp;

pub(super) use letters::Letter;

use super::prelude::*;
use super::{Settings, invitations, jobs, settings::read_file};
use lettre::message::Mailbox;
use lettre::message::dkim::{
    DkimCanonicalization, DkimCanonicalizationType, DkimConfig, DkimSigningAlgorithm, DkimSigningKey,
};
use lettre::message::header::HeaderName;
use secrets::Place;
use std::path::PathBuf;

pub(super) const WITHDRAWN: &str = "The invitation ended before its mail was sent.";

pub struct Mailer {
    from: Mailbox,
    dkim: Option<DkimConfig>,
    relay: Option<smtp::Relay>,
    folder: PathBuf,
}

enum Fault {
    /// The recipient's address is refused for good.
    Bounce(String),
    /// Our own set-up or the moment is at fault, so it is tried again.
    Retry(String),
}

impl Mailer {
    pub(super) fn new(settings: &Settings) -> Result<Self, Failure> {
        let relay = settings.smtp_url.as_deref().map(|url| smtp::Relay::new(url, settings)).transpose()?;
        let from = match (&settings.mail_from, &relay) {
            (Some(from), _) => from,
            (None, None) => "Muster <muster@localhost>",
            (None, Some(_)) => return Err("MUSTER_SMTP_URL is set, so set MUSTER_MAIL_FROM too".into()),
        };
        let from: Mailbox = from.parse().map_err(|error| format!("MUSTER_MAIL_FROM: {error}"))?;
        let dkim = settings.dkim_key_file.as_deref().map(|file| -> Result<_, Failure> {
            let key = DkimSigningKey::new(&read_file(file)?, DkimSigningAlgorithm::Rsa).map_err(|_| {
                format!(
                    "{}: not an RSA key in PKCS #1 PEM; `openssl genrsa -traditional 2048` makes one",
                    file.display()
                )
            })?;
            // Not Date or Message-ID: SES replaces those, which would break the signature.
            let signed = ["From", "To", "Subject"].map(HeaderName::new_from_ascii_str).to_vec();
            let relaxed = DkimCanonicalization {
                header: DkimCanonicalizationType::Relaxed,
                body: DkimCanonicalizationType::Relaxed,
            };
            Ok(DkimConfig::new(settings.dkim_selector.clone(), from.email.domain().to_owned(), key, signed, relaxed))
        });
        Ok(Self { dkim: dkim.transpose()?, from, relay, folder: settings.data_folder().join("mail") })
    }

    async fn deliver(&self, id: Uuid, recipient: &str, letter: &Letter) -> Result<(), Fault> {
        let to =
            recipient.parse().map_err(|_| Fault::Bounce("Mail cannot be addressed to this address.".to_owned()))?;
        let mut message = letter.message(id, self.from.clone(), to).map_err(|error| Fault::Retry(error.to_string()))?;
        if let Some(dkim) = &self.dkim {
            message.sign(dkim);
        }
        if let Some(relay) = &self.relay {
            return relay.send(&message).await;
        }
        let file = self.folder.join(format!("{id}.eml"));
        let written =
            tokio::task::spawn_blocking(move || secrets::write_private_file(&file, &message.formatted())).await;
        written
            .map_err(std::io::Error::other)
            .flatten()
            .map_err(|error| Fault::Retry(format!("Cannot write to the mail folder: {error}")))
    }
}

pub(super) async fn queue_for_user(change: &mut Change, user: Uuid, recipient: &str, letter: Letter) -> Result<()> {
    queue(change, Some(user), vec![(None, recipient.to_owned(), letter)]).await
}

pub(super) async fn queue_invitations(change: &mut Change, letters: Vec<(Uuid, String, Letter)>) -> Result<()> {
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
        .map(|(id, (_, _, letter))| app.vault.seal(Place::MAIL, *id, json!(letter).to_string().as_bytes()))
        .collect();
    let delivery = if app.mailer.relay.is_some() { Delivery::Queued } else { Delivery::NotConfigured };
    query!(
        "INSERT INTO mails (organization_id, user_id, delivery, id, invitation_id, recipient, sealed)
         SELECT $1, $2, $3, * FROM unnest($4::uuid[], $5::uuid[], $6::text[], $7::bytea[])",
        user.is_none().then_some(change.organization),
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
pub(super) async fn withdraw(change: &mut Change, invitations: &[Uuid]) -> Result<()> {
    query!(
        "UPDATE mails SET sealed = NULL, next_attempt_at = NULL, delivery = 'failed', reason = $2 WHERE invitation_id = ANY ($1) AND sealed IS NOT NULL",
        invitations,
        WITHDRAWN
    )
    .execute(change.db())
    .await?;
    Ok(())
}

struct Claimed {
    id: Uuid,
    recipient: String,
    sealed: Vec<u8>,
    attempts: i32,
}

/// Sends some of the mail that is due. Returns whether there was any.
pub(super) async fn send_due(app: &App) -> Result<bool> {
    let claimed = query_as!(
        Claimed,
        r#"UPDATE mails SET attempts = attempts + 1, next_attempt_at = now() + make_interval(secs => $1)
           WHERE id = ANY (ARRAY(SELECT id FROM mails WHERE next_attempt_at <= now() ORDER BY next_attempt_at LIMIT $2 FOR UPDATE SKIP LOCKED))
           RETURNING id, recipient, sealed AS "sealed!", attempts"#,
        jobs::LEASE_SECONDS,
        jobs::BATCH
    );
    let claimed = claimed.fetch_all(app.database.unchecked()).await?;
    jobs::run_batch(claimed.into_iter().map(|mail| attempt(app, mail))).await
}

async fn attempt(app: &App, mail: Claimed) -> Result<()> {
    let letter = serde_json::from_slice(&app.vault.unseal(Place::MAIL, mail.id, &mail.sealed)?).map_err(internal)?;
    let (delivery, reason, retry_in) = match app.mailer.deliver(mail.id, &mail.recipient, &letter).await {
        Ok(()) if app.mailer.relay.is_none() => (Delivery::NotConfigured, None, None),
        Ok(()) => (Delivery::Sent, None, None),
        Err(Fault::Bounce(reason)) => return bounce(app, mail.id, &reason).await,
        Err(Fault::Retry(reason)) => {
            tracing::warn!(mail = %mail.id, reason, "cannot send mail");
            let retry_in = jobs::retry_delay(mail.attempts);
            (if retry_in.is_some() { Delivery::Queued } else { Delivery::Failed }, Some(reason), retry_in)
        }
    };
    query!(
        "UPDATE mails SET delivery = $2, reason = $3, next_attempt_at = now() + make_interval(secs => $4), sealed = CASE WHEN $4 IS NOT NULL THEN sealed END
         WHERE id = $1 AND sealed IS NOT NULL",
        mail.id,
        delivery.name(),
        reason.as_deref().map(jobs::readable),
        retry_in
    )
    .execute(app.database.unchecked())
    .await?;
    Ok(())
}

/// Marks a mail as failed for good, and its invitation as bounced.
async fn bounce(app: &App, mail: Uuid, reason: &str) -> Result<()> {
    let found = query!("SELECT organization_id, invitation_id FROM mails WHERE id = $1", mail);
    let found = found.fetch_optional(app.database.unchecked()).await?;
    let mut change = match found.and_then(|found| found.organization_id.zip(found.invitation_id)) {
        Some((organization, invitation)) => {
            let mut change = Change::unchecked_job_in(app, organization).await?;
            invitations::answers::mark(&mut change, invitation, InvitationStatus::Bounced, Action::InvitationBounced)
                .await?;
            change
        }
        None => Change::unchecked_job(app).await?,
    };
    let update = query!(
        "UPDATE mails SET delivery = 'failed', reason = $2, sealed = NULL, next_attempt_at = NULL WHERE id = $1",
        mail,
        jobs::readable(reason)
    );
    update.execute(change.db()).await?;
    change.commit().await
}
