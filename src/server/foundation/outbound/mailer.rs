//! Where mail leaves: the mail server, or else the mail folder.

use super::smtp::{self, DeliveryFault};
use crate::server::foundation::operator::files::{self, read_file};
use crate::server::foundation::operator::settings::Settings;
use crate::server::foundation::prelude::*;
use lettre::message::dkim::{
    DkimCanonicalization, DkimCanonicalizationType, DkimConfig, DkimSigningAlgorithm, DkimSigningKey,
};
use lettre::message::header::HeaderName;
use lettre::message::{Mailbox, Message};
use std::path::PathBuf;

pub struct Mailer {
    from: Mailbox,
    dkim: Option<DkimConfig>,
    relay: Option<smtp::Relay>,
    folder: PathBuf,
}

impl Mailer {
    pub(in crate::server) fn new(settings: &Settings) -> Result<Self, Failure> {
        let from = match (&settings.mail_from, &settings.smtp_url) {
            (Some(from), _) => from,
            (None, None) => "muster@localhost",
            (None, Some(_)) => return Err("MUSTER_SMTP_URL is set, so set MUSTER_MAIL_FROM too".into()),
        };
        let mut from: Mailbox = from.parse().map_err(|error| format!("MUSTER_MAIL_FROM: {error}"))?;
        if settings.mail_from.is_none() || settings.product_name != Product::default().name {
            from.name.get_or_insert_with(|| settings.product_name.clone());
        }
        from.email = smtp::as_sent(from.email.as_ref()).parse()?;
        let relay = settings.smtp_url.as_deref().map(|url| smtp::Relay::new(url, settings, &from.email)).transpose()?;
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

    pub(in crate::server) fn sender(&self) -> Mailbox {
        self.from.clone()
    }

    pub fn has_server(&self) -> bool {
        self.relay.is_some()
    }

    pub async fn deliver(&self, id: Uuid, mut message: Message) -> Result<(), DeliveryFault> {
        if let Some(dkim) = &self.dkim {
            message.sign(dkim);
        }
        if let Some(relay) = &self.relay {
            return relay.send(&message).await;
        }
        let file = self.folder.join(format!("{id}.eml"));
        let written = tokio::task::spawn_blocking(move || files::write_private_file(&file, &message.formatted())).await;
        written
            .map_err(std::io::Error::other)
            .flatten()
            .map_err(|error| DeliveryFault::Retry(format!("Cannot write to the mail folder: {error}")))
    }
}
