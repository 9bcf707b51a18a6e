use crate::ui::prelude::*;

pub const REMOVAL: &str = "Its people can no longer come by single sign-on, and those who did are signed out.";

pub fn state_cell(domain: &Domain) -> AnyView {
    let by = if domain.is_vouched_for { "By support" } else { "By DNS" };
    match domain.verified_at {
        Some(at) => two_lines(badge(Tone::Good, "Verified"), Some(format!("{by}, {}", day(at)))),
        None => badge(Tone::Warning, "Not verified"),
    }
}
