use super::*;

choice! {
    /// The first six are stored as 1 to 6. `expired` follows from the date.
    InvitationStatus {
        Invited = "invited", "Invited";
        Registered = "registered", "Signed up";
        Joined = "joined", "Joined";
        Bounced = "bounced", "Bounced";
        Revoked = "revoked", "Revoked";
        Declined = "declined", "Declined";
        Expired = "expired", "Expired";
    }
}

impl InvitationStatus {
    pub fn stored(self) -> i16 {
        self as i16 + 1
    }

    pub fn from_stored(stored: i16, is_past_expiry: bool) -> Self {
        let status = Self::ALL.iter().copied().find(|status| status.stored() == stored).unwrap_or(Self::Revoked);
        if status.is_live() && is_past_expiry { Self::Expired } else { status }
    }

    pub fn is_live(self) -> bool {
        matches!(self, Self::Invited | Self::Registered)
    }
}

choice! {
    Delivery {
        Queued = "queued", "Queued";
        Sent = "sent", "Sent";
        Failed = "failed", "Failed";
        NotConfigured = "notConfigured", "No mail server";
    }
}

#[apply(output)]
pub struct Invitation {
    pub status: InvitationStatus,
    pub delivery: Delivery,
    /// Why the mail failed, or why it is still queued.
    pub delivery_reason: Option<String>,
    pub expires_at: Time,
    /// When it was accepted.
    pub used_at: Option<Time>,
    /// Its sender could no longer grant what it gives, so the link does not work.
    pub needs_resending: bool,
}

#[apply(input)]
#[required("email")]
pub struct InvitationInput {
    pub email: String,
    /// Unless given, a member on record keeps theirs.
    pub roles: Option<Vec<Uuid>>,
    pub full_name: Option<String>,
    pub message: Option<String>,
}

#[apply(input)]
pub struct BulkInvitation {
    /// Addresses as people paste them: separated by commas, semicolons or lines, with or without names.
    pub addresses: String,
    /// For those addresses. Members on record keep their own.
    pub roles: Option<Vec<Uuid>>,
    pub members: Vec<Uuid>,
    pub message: Option<String>,
}

#[apply(output)]
pub struct InvitationPreview {
    pub organization_name: String,
    pub logo_url: Option<String>,
    /// Names, since the holder of a link cannot look ids up.
    pub roles: Vec<String>,
    pub invited_by_name: String,
    pub invited_at: Time,
    pub expires_at: Time,
    pub email: Option<String>,
    pub has_existing_account: bool,
    pub message: Option<String>,
    pub require_matching_email: bool,
}

/// What a link leads to.
#[apply(output)]
pub enum InvitationLink {
    Open(InvitationPreview),
    /// The caller accepted it earlier, and is in this organization.
    Joined(Uuid),
}

/// The reply to accepting or declining.
#[apply(output)]
pub struct InvitationAnswer {
    pub member_id: Uuid,
    pub organization_id: Uuid,
    pub organization_name: String,
    pub roles: Vec<Uuid>,
    pub role_names: Vec<String>,
    pub status: MemberStatus,
    pub accepted_at: Option<Time>,
}

#[derive(Debug, PartialEq)]
pub struct PastedAddress {
    pub name: Option<String>,
    /// Whatever stood where an address should, so that a slip is reported and not dropped.
    pub email: String,
}

/// Reads a pasted list. Repeats are dropped, whatever their case.
pub fn pasted_addresses(text: &str) -> Vec<PastedAddress> {
    let mut found = Vec::new();
    for entry in split_outside_quotes(text, &['\n', '\r', ';']) {
        // Mail programs write `Doe, Jane <jane@…>`, so words before a comma may belong to the next address.
        let mut surname: Option<&str> = None;
        for piece in split_outside_quotes(entry, &[',']) {
            let (words, emails): (Vec<_>, Vec<_>) = piece
                .split(|c: char| c.is_whitespace() || "<>".contains(c))
                .filter(|word| !word.is_empty())
                .partition(|word| !word.contains('@'));
            let name = words.join(" ");
            let name = name.trim_matches(|c: char| "\"'()".contains(c) || c.is_whitespace());
            let held_back = surname.take();
            let full_name = match held_back {
                Some(surname) if piece.contains('<') && !name.is_empty() && !piece.contains('"') => {
                    format!("{surname}, {name}")
                }
                _ => {
                    found.extend(held_back.map(|slip| PastedAddress { name: None, email: slip.to_owned() }));
                    name.to_owned()
                }
            };
            if emails.is_empty() {
                surname = Some(piece);
            }
            let name = Some(full_name).filter(|name| !name.is_empty() && emails.len() == 1);
            found.extend(
                emails.iter().map(|email| PastedAddress { name: name.clone(), email: bare_address(email).to_owned() }),
            );
        }
        found.extend(surname.map(|slip| PastedAddress { name: None, email: slip.to_owned() }));
    }
    let mut seen = std::collections::BTreeSet::new();
    found.retain(|address| seen.insert(address.email.to_lowercase()));
    found
}

/// An address without the brackets, quotes and `mailto:` that other programs put around it.
pub fn bare_address(text: &str) -> &str {
    let text = text.trim_matches(|c: char| "<>\"'()[].".contains(c));
    text.strip_prefix("mailto:").unwrap_or(text)
}

fn split_outside_quotes<'a>(text: &'a str, separators: &'a [char]) -> impl Iterator<Item = &'a str> {
    let mut quoted = false;
    let is_border = move |character: char| {
        // A quote left open ends with its line.
        quoted = (quoted ^ (character == '"')) && character != '\n';
        !quoted && separators.contains(&character)
    };
    text.split(is_border).map(str::trim).filter(|piece| !piece.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Vec<String> {
        pasted_addresses(text)
            .into_iter()
            .map(|found| format!("{}|{}", found.name.unwrap_or_default(), found.email))
            .collect()
    }

    #[test]
    fn usual_forms() {
        assert_eq!(
            read("a@x.io, b@x.io;c@x.io\r\nd@x.io e@x.io"),
            ["|a@x.io", "|b@x.io", "|c@x.io", "|d@x.io", "|e@x.io"]
        );
        assert_eq!(read("Ann Lee <ann@x.io>, \"Doe, Jo\" <jo@x.io>"), ["Ann Lee|ann@x.io", "Doe, Jo|jo@x.io"]);
        assert_eq!(read("Doe, Jo <jo@x.io>; O'Neil, Pat <pat@x.io>"), ["Doe, Jo|jo@x.io", "O'Neil, Pat|pat@x.io"]);
        assert_eq!(read("Ann Lee\tann+x@x.io\nmailto:b@x.io"), ["Ann Lee|ann+x@x.io", "|b@x.io"]);
    }

    #[test]
    fn repeats_go_and_slips_stay() {
        assert_eq!(read("Ann@X.io, ann@x.io, bob.x.io, c@x.io, last"), ["|Ann@X.io", "|bob.x.io", "|c@x.io", "|last"]);
    }
}
