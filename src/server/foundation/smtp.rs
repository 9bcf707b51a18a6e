//! One SMTP conversation, step by step. lettre's transport would not say which step was refused,
//! and only a refusal of the recipient is a bounce.

use super::{files::read_file, prelude::Failure, refusals::blames_recipient, settings::Settings, trust};
use lettre::transport::smtp::authentication::{Credentials, DEFAULT_MECHANISMS};
use lettre::transport::smtp::client::{AsyncSmtpConnection, Certificate, Tls, TlsParameters};
use lettre::transport::smtp::commands::{Data, Mail, Rcpt};
use lettre::transport::smtp::extension::{ClientId, Extension, MailBodyParameter, MailParameter, ServerInfo};
use lettre::transport::smtp::{Error, SMTP_PORT, SUBMISSION_PORT, SUBMISSIONS_PORT};
use lettre::{Address, Message, address::Envelope};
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

/// How long to wait for each answer. All but the first are the least that RFC 5321 allows (4.5.3.2). Giving up early on
/// the final dot is what sends a mail twice.
const FOR_A_CONNECTION: Duration = Duration::from_secs(30);
const FOR_A_COMMAND: Duration = Duration::from_secs(5 * 60);
const FOR_THE_MESSAGE: Duration = Duration::from_secs((3 + 10) * 60);

pub struct Relay {
    host: String,
    port: u16,
    tls: Tls,
    hello: ClientId,
    credentials: Option<Credentials>,
}

impl Relay {
    /// Reads lettre's URL form. Errors leave the URL out, since it holds a password.
    pub fn new(url: &str, settings: &Settings, sender: &Address) -> Result<Self, Failure> {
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
            hello: hello.map_or_else(|| own_name(settings, sender), |name| ClientId::Domain(name.to_owned())),
            credentials: url.password().map(|password| Credentials::new(decoded(url.username()), decoded(password))),
            host,
            tls,
        })
    }

    pub(in crate::server) async fn send(&self, message: &Message) -> Result<(), DeliveryFault> {
        let mut connection = self.connect().await?;
        let envelope = message.envelope();
        let mail = Mail::new(envelope.from().cloned(), parameters_for(envelope, connection.server_info())?);
        step("The mail server refused the sender", FOR_A_COMMAND, connection.command(mail)).await?;
        for recipient in envelope.to() {
            let answer = within(FOR_A_COMMAND, connection.command(Rcpt::new(recipient.clone(), Vec::new()))).await?;
            answer.map_err(|error| match error.status() {
                Some(code) if blames_recipient(code.into(), &error.to_string()) => {
                    DeliveryFault::Bounce(format!("The address was refused: {error}"))
                }
                _ => DeliveryFault::Retry(format!("The mail server would not take the mail: {error}")),
            })?;
        }
        step("The mail server would not take the mail", FOR_A_COMMAND, connection.command(Data)).await?;
        step("The mail server refused the message", FOR_THE_MESSAGE, connection.message(&message.formatted())).await?;
        // The mail is accepted. A goodbye that fails must not have it sent again.
        let _ = tokio::time::timeout(Duration::from_secs(1), connection.quit()).await;
        Ok(())
    }

    async fn connect(&self) -> Result<AsyncSmtpConnection, DeliveryFault> {
        let wrapper = if let Tls::Wrapper(parameters) = &self.tls { Some(parameters.clone()) } else { None };
        let server = (self.host.as_str(), self.port);
        let greeting = AsyncSmtpConnection::connect_tokio1(server, Some(FOR_A_CONNECTION), &self.hello, wrapper, None);
        let mut connection = step("Cannot reach the mail server", FOR_A_COMMAND, greeting).await?;
        let upgrade = match &self.tls {
            Tls::Required(parameters) => Some(parameters),
            Tls::Opportunistic(parameters) if connection.can_starttls() => Some(parameters),
            _ => None,
        };
        if let Some(parameters) = upgrade {
            let upgrading = connection.starttls(parameters.clone(), &self.hello);
            step("Cannot start TLS with the mail server", FOR_A_COMMAND, upgrading).await?;
        }
        if let Some(credentials) = &self.credentials {
            let signing_in = connection.auth(DEFAULT_MECHANISMS, credentials);
            step("The mail server refused Muster's sign-in", FOR_A_COMMAND, signing_in).await?;
        }
        Ok(connection)
    }
}

async fn within<T>(patience: Duration, answer: impl Future<Output = T>) -> Result<T, DeliveryFault> {
    let too_late = |_| DeliveryFault::Retry("The mail server did not answer in time.".to_owned());
    tokio::time::timeout(patience, answer).await.map_err(too_late)
}

/// A step whose failure is never the recipient's.
async fn step<T>(
    failure: &str,
    patience: Duration,
    answer: impl Future<Output = Result<T, Error>>,
) -> Result<T, DeliveryFault> {
    within(patience, answer).await?.map_err(|error| DeliveryFault::Retry(format!("{failure}: {error}")))
}

/// Servers refuse a greeting that is not a full host name, and a container's name is not one.
fn own_name(settings: &Settings, sender: &Address) -> ClientId {
    let public = url::Url::parse(&settings.origin()).ok().and_then(|url| url.domain().map(str::to_owned));
    let machine = if let ClientId::Domain(name) = ClientId::default() { Some(name) } else { None };
    let is_full = |name: &String| name.contains('.') && !name.ends_with(".local") && !name.contains("localhost");
    let name = [public, machine, Some(sender.domain().to_owned())].into_iter().flatten().find(is_full);
    name.map_or(ClientId::Ipv4(std::net::Ipv4Addr::LOCALHOST), ClientId::Domain)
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
