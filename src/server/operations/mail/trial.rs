//! One mail, sent past the queue, to try the operator's settings. It needs no database.

use crate::server::foundation::operator::settings::Settings;
use crate::server::foundation::outbound::mailer::Mailer;
use crate::server::foundation::outbound::smtp::{DeliveryFault, as_sent};
use crate::server::outbox::retries::readable;
use crate::server::prelude::*;

pub async fn send(settings: &Settings, address: &str) -> Result<(), Failure> {
    let mailer = Mailer::new(settings)?;
    if !mailer.has_server() {
        return Err("MUSTER_SMTP_URL is not set, so there is no mail server to try".into());
    }
    let to = as_sent(&tidy_email(address)).parse().map_err(|_| format!("{address} is not an address"))?;
    let id = new_id();
    let from = mailer.sender();
    let message = lettre::Message::builder()
        .message_id(Some(format!("<{id}@{}>", from.email.domain())))
        .from(from)
        .to(lettre::message::Mailbox::new(None, to))
        .subject("A test from Muster")
        .header(lettre::message::header::ContentType::TEXT_PLAIN)
        .body(format!("Mail from Muster reaches you. Links in its mails will lead to {}\n", settings.origin()))?;
    mailer.deliver(id, message).await.map_err(|fault| {
        let (DeliveryFault::Bounce(reason) | DeliveryFault::Retry(reason) | DeliveryFault::Unsendable(reason)) = fault;
        readable(&reason).into()
    })
}
