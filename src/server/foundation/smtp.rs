//! One SMTP conversation, step by step. lettre's transport would not say which step was refused,
//! and only a refusal of the recipient is a bounce.

use super::{files::read_file, prelude::Failure, settings::Settings, trust};
use lettre::transport::smtp::authentication::{Credentials, DEFAULT_MECHANISMS};
use lettre::transport::smtp::client::{AsyncSmtpConnection, Certificate, Tls, TlsParameters};
use lettre::transport::smtp::commands::{Data, Mail, Rcpt};
use lettre::transport::smtp::extension::{ClientId, Extension, MailBodyParameter, MailParameter, ServerInfo};
use lettre::transport::smtp::{Error, SMTP_PORT, SUBMISSION_PORT, SUBMISSIONS_PORT};
use lettre::{Message, address::Envelope};
use percent_encoding::percent_decode_str;
use std::time::Duration;

pub enum DeliveryFault {
    /// The recipient's address is refused for good.
    Bounce(String),
    /// Our own set-up or the moment is at fault, so it is tried again.
    Retry(String),
    /// The address may be good, but this mail server can never reach it.
    Unsendable(String),
}

/// An address with its domain in punycode, which every mail server takes.
pub fn as_sent(address: &str) -> String {
    let encoded = address
        .rsplit_once('@')
        .filter(|(_, domain)| !domain.is_ascii())
        .and_then(|(local, domain)| Some(format!("{local}@{}", idna::domain_to_ascii(domain).ok()?)));
    encoded.unwrap_or_else(|| address.to_owned())
}

/// Shorter than a claim's lease, so that no other process takes a mail that is still being sent.
const PATIENCE: Duration = Duration::from_secs(20);

pub struct Relay {
    host: String,
    port: u16,
    tls: Tls,
    hello: ClientId,
    credentials: Option<Credentials>,
}

impl Relay {
    /// Reads lettre's URL form. Errors leave the URL out, since it holds a password.
    pub fn new(url: &str, settings: &Settings) -> Result<Self, Failure> {
        const FORM: &str =
            "MUSTER_SMTP_URL must look like smtps://user:password@host or smtp://user:password@host?tls=required";
        let url = url::Url::parse(url).map_err(|_| FORM)?;
        let host = url.host_str().ok_or(FORM)?.trim_matches(['[', ']']).to_owned();
        let mut parameters = TlsParameters::builder(host.clone());
        for root in trust::system_roots() {
            parameters = parameters.add_root_certificate(Certificate::from_der(root.to_vec())?);
        }
        if let Some(file) = &settings.smtp_ca_file {
            let authority = Certificate::from_pem(read_file(file)?.as_bytes());
            parameters =
                parameters.add_root_certificate(authority.map_err(|error| format!("{}: {error}", file.display()))?);
        }
        let mode = url.query_pairs().find(|(name, _)| name == "tls").map(|(_, mode)| mode);
        let (tls, usual_port) = match (url.scheme(), mode.as_deref()) {
            ("smtps", _) => (Tls::Wrapper(parameters.build()?), SUBMISSIONS_PORT),
            ("smtp", Some("required")) => (Tls::Required(parameters.build()?), SUBMISSION_PORT),
            ("smtp", Some("opportunistic")) => (Tls::Opportunistic(parameters.build()?), SUBMISSION_PORT),
            ("smtp", None) => (Tls::None, SMTP_PORT),
            _ => return Err(FORM.into()),
        };
        let decoded = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
        let hello = Some(url.path().trim_matches('/')).filter(|name| !name.is_empty());
        Ok(Self {
            port: url.port().unwrap_or(usual_port),
            hello: hello.map(|name| ClientId::Domain(name.to_owned())).unwrap_or_default(),
            credentials: url.password().map(|password| Credentials::new(decoded(url.username()), decoded(password))),
            host,
            tls,
        })
    }

    pub(in crate::server) async fn send(&self, message: &Message) -> Result<(), DeliveryFault> {
        let sent = tokio::time::timeout(PATIENCE, self.converse(message)).await;
        let mut connection =
            sent.unwrap_or_else(|_| Err(DeliveryFault::Retry("The mail server did not answer in time.".to_owned())))?;
        // The mail is accepted. A goodbye that fails must not have it sent again.
        let _ = tokio::time::timeout(Duration::from_secs(1), connection.quit()).await;
        Ok(())
    }

    async fn converse(&self, message: &Message) -> Result<AsyncSmtpConnection, DeliveryFault> {
        let ours = |step: &'static str| move |error: Error| DeliveryFault::Retry(format!("{step}: {error}"));
        let wrapper = if let Tls::Wrapper(parameters) = &self.tls { Some(parameters.clone()) } else { None };
        let connection = AsyncSmtpConnection::connect_tokio1(
            (self.host.as_str(), self.port),
            Some(PATIENCE),
            &self.hello,
            wrapper,
            None,
        );
        let mut connection = connection.await.map_err(ours("Cannot reach the mail server"))?;
        let upgrade = match &self.tls {
            Tls::Required(parameters) => Some(parameters),
            Tls::Opportunistic(parameters) if connection.can_starttls() => Some(parameters),
            _ => None,
        };
        if let Some(parameters) = upgrade {
            connection
                .starttls(parameters.clone(), &self.hello)
                .await
                .map_err(ours("Cannot start TLS with the mail server"))?;
        }
        if let Some(credentials) = &self.credentials {
            connection
                .auth(DEFAULT_MECHANISMS, credentials)
                .await
                .map_err(ours("The mail server refused Muster's sign-in"))?;
        }

        let envelope = message.envelope();
        let mail = Mail::new(envelope.from().cloned(), parameters_for(envelope, connection.server_info())?);
        connection.command(mail).await.map_err(ours("The mail server refused the sender"))?;
        for recipient in envelope.to() {
            connection.command(Rcpt::new(recipient.clone(), Vec::new())).await.map_err(
                |error| match blames_recipient(&error) {
                    true => DeliveryFault::Bounce(format!("The address was refused: {error}")),
                    false => ours("The mail server would not take the mail")(error),
                },
            )?;
        }
        connection.command(Data).await.map_err(ours("The mail server would not take the mail"))?;
        connection.message(&message.formatted()).await.map_err(ours("The mail server refused the message"))?;
        Ok(connection)
    }
}

fn parameters_for(envelope: &Envelope, server: &ServerInfo) -> Result<Vec<MailParameter>, DeliveryFault> {
    if envelope.to().iter().chain(envelope.from()).all(|address| address.user().is_ascii()) {
        return Ok(Vec::new());
    }
    if !server.supports_feature(Extension::SmtpUtfEight) {
        let reason = "The mail server does not offer SMTPUTF8, which an address needs when it has letters beyond ASCII \
            before the @.";
        return Err(DeliveryFault::Unsendable(reason.to_owned()));
    }
    let eight_bits = server.supports_feature(Extension::EightBitMime);
    Ok([MailParameter::SmtpUtfEight]
        .into_iter()
        .chain(eight_bits.then_some(MailParameter::Body(MailBodyParameter::EightBitMime)))
        .collect())
}

/// Many servers put off refusing the sender, the sign-in or the relaying until the recipient is named.
fn blames_recipient(error: &Error) -> bool {
    let reply = error.to_string().to_lowercase();
    let is_about_us = [
        "5.7.",
        "5.1.7",
        "5.1.8",
        "relay access",
        "relaying",
        "relay not",
        "unable to relay",
        "sender address",
        "sender verify",
        "authenticat",
    ];
    error.status().is_some_and(|code| matches!(u16::from(code), 501 | 550..=554 | 556))
        && !is_about_us.iter().any(|sign| reply.contains(sign))
}
