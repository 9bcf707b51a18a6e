//! Whether a mail server's refusal at `RCPT` is about the recipient. Many servers put off refusing the greeting, the
//! sender, a quota or relaying until then. A wrong "yes" ends a good invitation, so only what is sure counts.

/// RFC 3463 and 7505: no such mailbox or system, bad or ambiguous address, moved, takes no mail, disabled, full.
const CODES: [&str; 8] = ["5.1.1", "5.1.2", "5.1.3", "5.1.4", "5.1.6", "5.1.10", "5.2.1", "5.2.2"];

/// These say no more than the three digits do, so the words decide.
const VAGUE_CODES: [&str; 5] = ["5.0.0", "5.1.0", "5.2.0", "5.4.1", "5.5.0"];

const ABOUT_US: [&str; 9] =
    ["relay access", "relaying", "relay den", "relay not", "to relay", "sender", "helo", "ehlo", "authenticat"];

const ABOUT_THE_RECIPIENT: [&str; 22] = [
    "no such",
    "user unknown",
    "unknown user",
    "user not found",
    "invalid user",
    "unknown recipient",
    "recipient unknown",
    "invalid recipient",
    "recipient not found",
    "recipient address rejected",
    "not a valid mailbox",
    "invalid mailbox",
    "no mailbox",
    "mailbox unavailable",
    "mailbox not found",
    "mailbox disabled",
    "mailbox is disabled",
    "account disabled",
    "does not exist",
    "unrouteable address",
    "unknown local",
    "invalid address",
];

pub fn blames_recipient(status: u16, text: &str) -> bool {
    // The reply often quotes the address, which may have any word in it.
    let words = Vec::from_iter(text.split_whitespace().filter(|word| !word.contains('@')));
    let is_code =
        |word: &&str| word.starts_with("5.") && word.split('.').filter(|part| part.parse::<u16>().is_ok()).count() == 3;
    let code = words.iter().map(|word| word.trim_matches(|character: char| !character.is_ascii_digit())).find(is_code);
    let text = words.join(" ").to_lowercase();
    let says = |signs: &[&str]| signs.iter().any(|sign| text.contains(sign));
    match code {
        _ if status < 500 || says(&ABOUT_US) => false,
        Some(code) if !VAGUE_CODES.contains(&code) => CODES.contains(&code),
        _ => status == 556 || says(&ABOUT_THE_RECIPIENT),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn blames(reply: &str) -> bool {
        blames_recipient(reply[..3].parse().unwrap(), &reply[4..])
    }

    #[test]
    fn only_a_refusal_of_the_recipient_is_a_bounce() {
        for reply in [
            "550 5.1.1 <sender@example.com>: Recipient address rejected: User unknown in relay recipient table",
            "550 No such user here",
            "550 Unrouteable address",
            "550 sorry, no mailbox here by that name (#5.1.1)",
            "550 5.5.0 Requested action not taken: mailbox unavailable",
            "550 5.4.1 Recipient address rejected: Access denied",
            "553 5.1.3 The address is not valid",
            "556 Domain takes no mail",
        ] {
            assert!(blames(reply), "{reply}");
        }
        for reply in [
            "550 Access denied - Invalid HELO name (See RFC2821 4.1.1.1)",
            "550 5.4.5 Daily user sending limit exceeded",
            "550 Relay denied",
            "550 Your address 5.9.0.1 is on a block list",
            "550 5.1.1 Sender address rejected: no such user",
            "554 5.7.1 <ann@example.com>: Recipient address rejected: Access denied",
            "550 Administrative prohibition",
            "450 4.1.1 No such user, for now",
        ] {
            assert!(!blames(reply), "{reply}");
        }
    }
}
