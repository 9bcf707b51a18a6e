//! Showing a token or a key, once.

use crate::ui::prelude::*;

pub const ONLY_ONCE: &str = "It is shown only this once.";

pub fn secret_dialog((label, secret): (&'static str, String)) -> AnyView {
    last_showing(format!("Copy the {}", label.to_lowercase()), vec![paragraph(ONLY_ONCE), copyable(label, secret)])
}
