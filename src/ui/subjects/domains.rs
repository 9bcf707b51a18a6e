use crate::ui::prelude::*;

pub fn removal() -> &'static str {
    say!("kit_domain.removal")
}

pub fn state_cell(domain: &Domain) -> AnyView {
    let by = |date: String| match domain.is_vouched_for {
        true => say!("kit_domain.by_support", date),
        false => say!("kit_domain.by_dns", date),
    };
    match domain.verified_at {
        Some(at) => two_lines(badge(Tone::Good, say!("kit_domain.verified")), Some(by(day(at)))),
        None => badge(Tone::Warning, say!("kit_domain.not_verified")),
    }
}
