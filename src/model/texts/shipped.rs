//! The files in `data/texts`.

use super::{Catalogue, ENGLISH};
use std::collections::BTreeMap;
use std::sync::LazyLock;

macro_rules! english {
    ($($name:literal),+) => {
        &[$(include_str!(concat!("../../../data/texts/en/", $name, ".toml"))),+]
    };
}

pub const MAIL: &[&str] = english!("mail");
pub const ERRORS: &[&str] = english!("errors");
/// The browser gets these.
pub const PAGES: &[&str] = english!(
    "access",
    "accounts",
    "activity",
    "choices",
    "company",
    "kit",
    "people",
    "platform",
    "resources",
    "validation"
);

pub const MAIL_IN_OTHER_LANGUAGES: [(&str, &str); 1] = [("pt-BR", include_str!("../../../data/texts/pt-BR/mail.toml"))];

pub static IN_ENGLISH: LazyLock<Catalogue> =
    LazyLock::new(|| Catalogue::new(ENGLISH, texts_in(&[MAIL, ERRORS, PAGES].concat()).collect()));

#[derive(serde::Deserialize)]
#[serde(untagged)]
enum Entry {
    Text(String),
    /// By plural category.
    Forms(BTreeMap<String, String>),
}

/// Each text under its whole key.
pub fn texts_in(files: &[&str]) -> impl Iterator<Item = (String, String)> {
    let mut texts = Vec::new();
    for file in files {
        let sections: BTreeMap<String, BTreeMap<String, Entry>> = toml::from_str(file).expect("a test reads each file");
        for (section, entries) in sections {
            for (name, entry) in entries {
                match entry {
                    Entry::Text(text) => texts.push((format!("{section}.{name}"), text)),
                    Entry::Forms(forms) => {
                        texts.extend(forms.into_iter().map(|(form, text)| (format!("{section}.{name}.{form}"), text)));
                    }
                }
            }
        }
    }
    texts.into_iter()
}
