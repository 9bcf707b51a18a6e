//! Showing a token or a key, once.

use crate::ui::prelude::*;

pub fn only_once() -> &'static str {
    say!("kit_secret.only_once")
}

pub fn key_dialog(key: String) -> AnyView {
    shown_once(say!("kit_secret.key_title"), say!("kit_secret.key"), key)
}

pub fn signing_secret_dialog(secret: String) -> AnyView {
    shown_once(say!("kit_secret.signing_secret_title"), say!("kit_secret.signing_secret"), secret)
}

fn shown_once(title: &str, label: &str, secret: String) -> AnyView {
    last_showing(title, vec![paragraph(only_once()), copyable(label, secret)])
}
