//! What each mail says, as text and as HTML.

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
    Invitation { organization: String, inviter: String, roles: Vec<String>, message: Option<String>, link: String },
    ConfirmEmail { link: String },
    ResetPassword { link: String },
}

struct Wording<'a> {
    subject: String,
    lead: String,
    quotation: Option<&'a str>,
    button: &'a str,
    link: &'a str,
    small_print: &'a str,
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

impl Letter {
    fn wording(&self) -> Wording<'_> {
        match self {
            Self::Invitation { organization, inviter, roles, message, link } => Wording {
                subject: format!("{inviter} invited you to {organization}"),
                lead: match roles.as_slice() {
                    [] => format!("{inviter} invited you to join {organization}."),
                    roles => format!("{inviter} invited you to join {organization} as {}.", roles.join(", ")),
                },
                quotation: message.as_deref(),
                button: "View the invitation",
                link,
                small_print: "The link works once, for 7 days. If you did not expect it, you can ignore this mail.",
            },
            Self::ConfirmEmail { link } => Wording {
                subject: "Confirm your address".to_owned(),
                lead: "Confirm that this address belongs to your Muster account.".to_owned(),
                quotation: None,
                button: "Confirm the address",
                link,
                small_print: "The link works once, for 24 hours. If you did not ask for it, you can ignore this mail.",
            },
            Self::ResetPassword { link } => Wording {
                subject: "Reset your password".to_owned(),
                lead: "Someone asked to reset the password of your Muster account.".to_owned(),
                quotation: None,
                button: "Choose a new password",
                link,
                small_print: "The link works once, for an hour. If it was not you, ignore this mail and your password \
                    stays as it is.",
            },
        }
    }

    pub fn message(&self, id: Uuid, from: Mailbox, to: lettre::Address) -> Result<Message, Failure> {
        let letter = &self.wording();
        let header = |name, value: String| HeaderValue::new(HeaderName::new_from_ascii_str(name), value);
        Ok(Message::builder()
            .message_id(Some(format!("<{id}@{}>", from.email.domain())))
            .from(from)
            .to(to.into())
            .subject(&letter.subject)
            .raw_header(header(ID_HEADER, id.to_string()))
            .raw_header(header("Auto-Submitted", "auto-generated".to_owned()))
            .multipart(MultiPart::alternative_plain_html(Text { letter }.render()?, Html { letter }.render()?))?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn invitation_keeps_text_as_text() {
        let letter = Letter::Invitation {
            organization: "Smith & O'Neil".to_owned(),
            inviter: "Sample <Owner>".to_owned(),
            roles: vec!["Finance".to_owned(), "Legal".to_owned()],
            message: Some("Welcome!\n<script>alert(1)</script>".to_owned()),
            link: "https://team.example.com/invitations/0123".to_owned(),
        };
        let letter = &letter.wording();
        insta::assert_snapshot!("invitation_text", Text { letter }.render().unwrap());
        insta::assert_snapshot!("invitation_html", Html { letter }.render().unwrap());
    }
}
