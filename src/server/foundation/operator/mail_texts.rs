//! The words of Muster's mail, by language: the shipped ones, and the operator's over them.

use super::files::{TomlFile, toml_files_in};
use crate::model::texts::{Catalogue, placeholders, shipped};
use crate::server::foundation::prelude::*;
use std::fmt::Display;
use std::path::Path;
use toml::Spanned;

pub use crate::model::texts::ENGLISH;

/// By `section.key`.
type Texts = BTreeMap<String, String>;

const PRODUCT: &str = "product";

pub struct MailTexts {
    by_language: BTreeMap<String, Catalogue>,
    product: String,
}

impl MailTexts {
    pub fn load(folder: Option<&Path>, product: &str) -> Result<Self, Failure> {
        let english = Texts::from_iter(shipped::texts_in(shipped::MAIL));
        let others = shipped::MAIL_IN_OTHER_LANGUAGES.map(|(tag, text)| (tag.to_owned(), TomlFile::shipped(tag, text)));
        let mut files = Vec::from(others);
        files.extend(folder.map(toml_files_in).transpose()?.into_iter().flatten());
        let by_language = BTreeMap::from([(ENGLISH.to_owned(), Catalogue::new(ENGLISH, english.clone()))]);
        let mut all = Self { by_language, product: product.to_owned() };
        for (tag, file) in files {
            if !tag
                .split('-')
                .all(|part| (2..=8).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_alphanumeric()))
            {
                return Err(format!("{}: name it by its language, as in de.toml or es-MX.toml", file.name).into());
            }
            let tag = all.spelling_of(&tag).unwrap_or(tag);
            let catalogue = all.by_language.entry(tag).or_insert_with_key(|tag| Catalogue::new(tag, Texts::new()));
            catalogue.texts.extend(read(&file, &english)?);
        }
        Ok(all)
    }

    /// The known tag that differs from `tag` in case at most.
    pub fn spelling_of(&self, tag: &str) -> Option<String> {
        self.by_language.keys().find(|known| known.eq_ignore_ascii_case(tag)).cloned()
    }

    pub fn languages(&self) -> Vec<MailLanguage> {
        let name = |tag: &String, texts: &Catalogue| texts.get("language.name").unwrap_or(tag).to_owned();
        self.by_language.iter().map(|(tag, texts)| MailLanguage { tag: tag.clone(), name: name(tag, texts) }).collect()
    }

    /// English stands in for a text or a language that is missing.
    pub fn say(&self, language: &str, key: &str, values: &[(&str, &str)]) -> String {
        let mut values = Vec::from_iter(values.iter().map(|(name, value)| (*name, value as &dyn Display)));
        values.push((PRODUCT, &self.product));
        let filled = [language, ENGLISH].iter().find_map(|tag| self.by_language.get(*tag)?.fill(key, &values));
        filled.unwrap_or_else(|| key.to_owned())
    }
}

/// Reads a file, which may hold only what `model` has.
fn read(file: &TomlFile, model: &Texts) -> Result<Texts, Failure> {
    let mut texts = Texts::new();
    for (section, entries) in file.parse::<BTreeMap<String, BTreeMap<String, Spanned<String>>>>()? {
        for (name, text) in entries {
            let key = format!("{section}.{name}");
            if let Some(fault) = fault_in(model, &section, &key, text.get_ref()) {
                return Err(file.fault(text.span(), &fault));
            }
            texts.insert(key, text.into_inner());
        }
    }
    Ok(texts)
}

fn fault_in(model: &Texts, section: &str, key: &str, text: &str) -> Option<String> {
    if !model.contains_key(key) {
        return Some(format!("there is no text {key}"));
    }
    if text.trim().is_empty() || text.contains(char::is_control) {
        return Some("a text is one line, and not empty".to_owned());
    }
    let of_section = model.iter().filter(|(key, _)| key.split('.').next() == Some(section));
    let known = distinct(of_section.flat_map(|(_, text)| placeholders(text)).chain([PRODUCT]));
    let unknown = placeholders(text).find(|name| !known.contains(name))?;
    Some(format!("{{{unknown}}} is not filled in here; [{section}] has: {}", known.join(", ")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn portuguese_has_every_text_of_an_organizations_mail() {
        let all = MailTexts::load(None, "Muster").unwrap().by_language;
        for (key, english) in all[ENGLISH]
            .texts
            .iter()
            .filter(|(key, _)| ["invitation", "notice", "footer"].iter().any(|start| key.starts_with(start)))
        {
            assert_eq!(distinct(placeholders(&all["pt-BR"].texts[key])), distinct(placeholders(english)), "{key}");
        }
    }
}
