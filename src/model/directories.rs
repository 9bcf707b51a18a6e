use super::*;

choice! {
    /// What becomes of a member whom the directory deactivates.
    Deactivation in "deactivation" {
        Suspend = "suspend";
        Remove = "remove";
    }
}

#[apply(output)]
pub struct Directory {
    pub id: Uuid,
    pub name: String,
    /// The SCIM 2.0 base.
    pub url: String,
    /// Only in the reply that made it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub token: Option<String>,
    /// What its new members start with.
    pub roles: Vec<Uuid>,
    pub on_deactivate: Deactivation,
    pub active_users: i64,
    pub groups: i64,
    /// Members whose invitation waits for room in the day's allowance.
    pub awaiting_invitation: i64,
    /// Active users who are given nothing until their member's account has proved their address.
    pub awaiting_proof: i64,
    pub created_at: Time,
    pub last_request_at: Option<Time>,
}

/// Creating needs `name`. A change touches only the fields given.
#[apply(input)]
pub struct DirectoryInput {
    pub name: Patch<String>,
    pub roles: Patch<Vec<Uuid>>,
    /// `suspend` unless given.
    pub on_deactivate: Option<Deactivation>,
}

#[apply(output)]
pub struct DirectoryRequest {
    pub id: Uuid,
    /// Such as `Add a user`.
    pub request: String,
    /// Whom or what it was about.
    pub subject: Option<String>,
    pub refusal: Option<String>,
    /// It was answered, and `refusal` says what was left out.
    pub is_partial: bool,
    pub at: Time,
}

choice! {
    /// The `scimType` of a refusal.
    ScimFault in "scim_fault" {
        InvalidFilter = "invalidFilter";
        InvalidPath = "invalidPath";
        InvalidSyntax = "invalidSyntax";
        InvalidValue = "invalidValue";
        Mutability = "mutability";
        NoTarget = "noTarget";
        Uniqueness = "uniqueness";
    }
}

impl ScimFault {
    const FIELD: &str = "scimType";

    pub fn because(self, detail: impl std::fmt::Display) -> Error {
        self.with(words::shortened(detail, 400).replace('\n', ". ").into())
    }

    /// The same, in our own words.
    pub fn with(self, detail: Phrase) -> Error {
        let mut error = Code::ValidationFailed.because(phrase!("refusal.scim_fault", fault = self.label(), detail));
        error.errors.insert(Self::FIELD.to_owned(), self.name().to_owned());
        error
    }

    /// The protocol's status and name for any of our refusals. It has no 422, and a directory takes 403 for a fault
    /// of its token. Okta tries again after 429, and not after 503.
    pub fn of(error: &Error) -> (u16, Option<Self>) {
        match error.code.status() {
            _ if error.code == Code::EscalationDenied => (400, Some(Self::Mutability)),
            400 => (400, error.errors.get(Self::FIELD).and_then(|name| Self::parse(name)).or(Some(Self::InvalidValue))),
            409 => (409, Some(Self::Uniqueness)),
            403 | 422 => (400, None),
            503 => (429, None),
            status => (status, None),
        }
    }
}
