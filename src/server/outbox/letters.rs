//! What each mail says, as text and as HTML.

use crate::server::foundation::operator::brand::Brand;
use crate::server::foundation::operator::mail_texts::{ENGLISH, MailTexts};
use crate::server::foundation::outbound::smtp::as_sent;
use crate::server::prelude::*;
use askama::Template;
use lettre::message::header::{HeaderName, HeaderValue};
use lettre::message::{Mailbox, Message, MultiPart};

/// Carries a mail's id. SES replaces `Message-ID`, so a bounce is matched on this.
pub const ID_HEADER: &str = "X-Muster-Mail";

/// Stored sealed in the queue, so a later release must still be able to read these.
#[derive(serde::Serialize, serde::Deserialize)]
#[serde(tag = "kind", rename_all = "camelCase")]
pub enum Letter {
    Invitation(InvitationLetter),
    Notice(NoticeLetter),
    ConfirmEmail { link: String },
    ResetPassword { link: String },
    ConnectProvider { organization: String, link: String },
    Account { news: AccountNews, link: String },
}

/// A change to how an account is signed in to, which its person must hear of in case it was not theirs.
#[derive(serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum AccountNews {
    PasswordChanged,
    SecondFactorOn,
    SecondFactorOff,
    NewRecoveryCodes,
    AddressChangedTo(String),
    JoinedToApplication,
}

impl AccountNews {
    fn wording<'a>(&self, link: &'a str, texts: &MailTexts) -> Wording<'a> {
        let (key, address) = match self {
            Self::PasswordChanged => ("password_changed", ""),
            Self::SecondFactorOn => ("second_factor_on", ""),
            Self::SecondFactorOff => ("second_factor_off", ""),
            Self::NewRecoveryCodes => ("new_recovery_codes", ""),
            Self::JoinedToApplication => ("joined_to_application", ""),
            Self::AddressChangedTo(address) => ("address_changed", address.as_str()),
        };
        let say = |key: &str| texts.say(ENGLISH, &format!("account.{key}"), &[("address", address)]);
        Wording {
            language: ENGLISH,
            subject: say(&format!("{key}_subject")),
            lead: say(key),
            button: say("button"),
            link,
            small_print: say("small_print"),
            ..Wording::default()
        }
    }
}

#[derive(serde::Serialize, serde::Deserialize)]
pub struct InvitationLetter {
    pub organization: String,
    pub inviter: String,
    pub roles: Vec<String>,
    #[serde(default)]
    pub is_guest: bool,
    pub message: Option<String>,
    pub link: String,
    pub language: Option<String>,
    pub inviter_address: Option<String>,
    pub logo_url: Option<String>,
}

#[derive(serde::Serialize, serde::Deserialize)]
pub struct NoticeLetter {
    pub news: News,
    pub organization: String,
    pub actor: String,
    pub link: String,
    pub language: String,
}

/// What a notice tells its reader.
#[derive(serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum News {
    RolesChanged(Vec<String>),
    MadeOwner,
    Suspended,
    Reactivated,
    Removed,
    /// Someone whom the reader invited did.
    Joined,
    ReviewStarted,
    OrganizationDeleted,
}

impl News {
    pub fn ends_access(&self) -> bool {
        matches!(self, Self::Suspended | Self::Removed | Self::OrganizationDeleted)
    }
}

#[derive(Default)]
struct Wording<'a> {
    language: &'a str,
    /// Its URL, and the words that stand for it.
    logo: Option<(String, &'a str)>,
    subject: String,
    lead: String,
    quotation: Option<&'a str>,
    button: String,
    link: &'a str,
    contact: Option<String>,
    small_print: String,
    button_colour: String,
    footer: Vec<String>,
}

impl<'a> Wording<'a> {
    fn with_brand(self, brand: &'a Brand, origin: &str, texts: &MailTexts) -> Self {
        let Product { name, home_url, support_email, .. } = &brand.product;
        let signature = match home_url {
            Some(home) => Some(format!("{name}: {home}")),
            None => brand.has_own_name().then(|| name.clone()),
        };
        let support =
            support_email.as_deref().map(|address| texts.say(self.language, "footer.support", &[("address", address)]));
        Self {
            logo: self.logo.or_else(|| Some((format!("{origin}{}", brand.logo_for_mail()?), name.as_str()))),
            button_colour: brand.button_colour(),
            footer: support.into_iter().chain(signature).collect(),
            ..self
        }
    }
}

#[derive(Template)]
#[template(path = "mail/letter.html")]
struct Html<'a> {
    letter: &'a Wording<'a>,
}

#[derive(Template)]
#[template(path = "mail/letter.txt")]
struct Text<'a> {
    letter: &'a Wording<'a>,
}

impl InvitationLetter {
    fn wording(&self, texts: &MailTexts) -> Wording<'_> {
        let language = self.language.as_deref().unwrap_or(ENGLISH);
        let roles = self.roles.join(", ");
        let values = [
            ("organization", &*self.organization),
            ("inviter", &self.inviter),
            ("roles", &roles),
            ("address", self.inviter_address.as_deref().unwrap_or_default()),
        ];
        let say = |key: &str| texts.say(language, &format!("invitation.{key}"), &values);
        Wording {
            language,
            logo: self.logo_url.clone().zip(Some(&*self.organization)),
            subject: say("subject"),
            lead: say(match (roles.is_empty(), self.is_guest) {
                (false, _) => "lead_with_roles",
                (true, true) => "lead_as_guest",
                (true, false) => "lead",
            }),
            quotation: self.message.as_deref(),
            button: say("button"),
            link: &self.link,
            contact: self.inviter_address.is_some().then(|| say("contact")),
            small_print: say("small_print"),
            ..Wording::default()
        }
    }

    fn reply_to(&self) -> Option<Mailbox> {
        // Beyond ASCII, a header's address needs a server with SMTPUTF8. The text still gives it.
        let address = self.inviter_address.as_deref().map(as_sent).filter(|address| address.is_ascii())?;
        Some(Mailbox::new(Some(self.inviter.clone()), address.parse().ok()?))
    }
}

impl NoticeLetter {
    fn wording(&self, texts: &MailTexts) -> Wording<'_> {
        let (key, roles) = match &self.news {
            News::RolesChanged(roles) if roles.is_empty() => {
                ("roles_changed", texts.say(&self.language, "notice.no_roles", &[]))
            }
            News::RolesChanged(roles) => ("roles_changed", roles.join(", ")),
            News::MadeOwner => ("made_owner", String::new()),
            News::Suspended => ("suspended", String::new()),
            News::Reactivated => ("reactivated", String::new()),
            News::Removed => ("removed", String::new()),
            News::Joined => ("joined", String::new()),
            News::OrganizationDeleted => ("organization_deleted", String::new()),
            News::ReviewStarted => ("review_started", String::new()),
        };
        let values = [("organization", &*self.organization), ("actor", &self.actor), ("roles", &roles)];
        let say = |key: &str| texts.say(&self.language, &format!("notice.{key}"), &values);
        Wording {
            language: &self.language,
            subject: say(&format!("{key}_subject")),
            lead: say(key),
            button: say(match self.news {
                News::ReviewStarted => "button_for_review",
                _ if self.news.ends_access() => "button_without_access",
                _ => "button",
            }),
            link: &self.link,
            small_print: say("small_print"),
            ..Wording::default()
        }
    }
}

impl Letter {
    fn wording(&self, texts: &MailTexts) -> Wording<'_> {
        let (section, link, organization) = match self {
            Self::Invitation(letter) => return letter.wording(texts),
            Self::Notice(letter) => return letter.wording(texts),
            Self::Account { news, link } => return news.wording(link, texts),
            Self::ConfirmEmail { link } => ("confirm_email", link, ""),
            Self::ResetPassword { link } => ("reset_password", link, ""),
            Self::ConnectProvider { organization, link } => ("connect_provider", link, organization.as_str()),
        };
        let [subject, lead, button, small_print] = ["subject", "lead", "button", "small_print"]
            .map(|key| texts.say(ENGLISH, &format!("{section}.{key}"), &[("organization", organization)]));
        Wording { language: ENGLISH, subject, lead, button, link, small_print, ..Wording::default() }
    }

    pub fn message(&self, app: &App, id: Uuid, to: lettre::Address) -> Result<Message, Failure> {
        let texts = &app.mail_texts;
        let from = app.mailer.sender();
        let letter = &self.wording(texts).with_brand(&app.brand, &app.origin, texts);
        let header = |name, value: String| HeaderValue::new(HeaderName::new_from_ascii_str(name), value);
        let mut message = Message::builder()
            .message_id(Some(format!("<{id}@{}>", from.email.domain())))
            .from(from)
            .to(to.into())
            .subject(&letter.subject)
            .raw_header(header(ID_HEADER, id.to_string()))
            .raw_header(header("Auto-Submitted", "auto-generated".to_owned()));
        if let Self::Invitation(invitation) = self
            && let Some(inviter) = invitation.reply_to()
        {
            message = message.reply_to(inviter);
        }
        Ok(message
            .multipart(MultiPart::alternative_plain_html(Text { letter }.render()?, Html { letter }.render()?))?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_letter_queued_by_the_first_release_still_reads() {
        let stored = json!({ "kind": "invitation", "organization": "Co", "inviter": "Ann", "roles": [], "link": "x" });
        let letter: Letter = serde_json::from_value(stored).unwrap();
        assert_eq!(letter.wording(&MailTexts::load(None, "Muster").unwrap()).subject, "Ann invited you to Co");
    }

    #[test]
    fn invitation_keeps_text_as_text() {
        let letter = InvitationLetter {
            organization: "Smith & O'Neil".to_owned(),
            inviter: "Sample <Owner>".to_owned(),
            roles: vec!["Finance".to_owned(), "Legal".to_owned()],
            is_guest: false,
            message: Some("Welcome!\n<script>alert(1)</script>".to_owned()),
            link: "https://team.example.com/invitations/0123".to_owned(),
            language: None,
            inviter_address: Some("owner@example.com".to_owned()),
            logo_url: Some("https://team.example.com/logo".to_owned()),
        };
        let texts = MailTexts::load(None, "Muster").unwrap();
        let brand = Brand::default();
        let letter = &letter.wording(&texts).with_brand(&brand, "", &texts);
        insta::assert_snapshot!("invitation_text", Text { letter }.render().unwrap());
        insta::assert_snapshot!("invitation_html", Html { letter }.render().unwrap());
    }
}
