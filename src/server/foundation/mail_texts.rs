//! The words of Muster's mail, by language: the shipped ones, and the operator's over them.

use super::files::{TomlFile, toml_files_in};
use super::prelude::*;
use std::path::Path;
use toml::Spanned;

pub const ENGLISH: &str = "en";

const SHIPPED: [(&str, &str); 2] =
    [(ENGLISH, include_str!("../../../data/mail/en.toml")), ("pt-BR", include_str!("../../../data/mail/pt-BR.toml"))];

/// By `section.key`.
type Texts = BTreeMap<String, String>;

const PRODUCT: &str = "product";

pub struct MailTexts {
    by_language: BTreeMap<String, Texts>,
    product: String,
}

impl MailTexts {
    pub fn load(folder: Option<&Path>, product: &str) -> Result<Self, Failure> {
        let mut files = Vec::from(SHIPPED.map(|(tag, text)| (tag.to_owned(), TomlFile::shipped(tag, text))));
        let english = read(&files[0].1, None)?;
        files.extend(folder.map(toml_files_in).transpose()?.into_iter().flatten());
        let mut all = Self { by_language: BTreeMap::new(), product: product.to_owned() };
        for (tag, file) in files {
            if !tag
                .split('-')
                .all(|part| (2..=8).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_alphanumeric()))
            {
                return Err(format!("{}: name it by its language, as in de.toml or es-MX.toml", file.name).into());
            }
            let tag = all.spelling_of(&tag).unwrap_or(tag);
            all.by_language.entry(tag).or_default().extend(read(&file, Some(&english))?);
        }
        Ok(all)
    }

    /// The known tag that differs from `tag` in case at most.
    pub fn spelling_of(&self, tag: &str) -> Option<String> {
        self.by_language.keys().find(|known| known.eq_ignore_ascii_case(tag)).cloned()
    }

    pub fn languages(&self) -> Vec<MailLanguage> {
        let name = |tag: &String, texts: &Texts| texts.get("language.name").unwrap_or(tag).clone();
        self.by_language.iter().map(|(tag, texts)| MailLanguage { tag: tag.clone(), name: name(tag, texts) }).collect()
    }

    /// English stands in for a text or a language that is missing. Values are never read as placeholders themselves.
    pub fn say(&self, language: &str, key: &str, values: &[(&str, &str)]) -> String {
        let text =
            [language, ENGLISH].iter().find_map(|tag| self.by_language.get(*tag)?.get(key)).map_or(key, String::as_str);
        let values = [values, &[(PRODUCT, &*self.product)]].concat();
        let value_of = |name| values.iter().find(|(known, _)| *known == name).map_or("", |(_, value)| *value);
        pieces(text).flat_map(|(words, placeholder)| [words, placeholder.map_or("", value_of)]).collect()
    }
}

/// Each stretch of words, and the name of the placeholder that follows it.
fn pieces(text: &str) -> impl Iterator<Item = (&str, Option<&str>)> {
    text.split_inclusive('}').map(|piece| match piece.strip_suffix('}').and_then(|piece| piece.rsplit_once('{')) {
        Some((words, name)) => (words, Some(name)),
        None => (piece, None),
    })
}

fn placeholders(text: &str) -> impl Iterator<Item = &str> {
    pieces(text).filter_map(|(_, name)| name)
}

/// Reads a file, which may hold only what `model` has.
fn read(file: &TomlFile, model: Option<&Texts>) -> Result<Texts, Failure> {
    let mut texts = Texts::new();
    for (section, entries) in file.parse::<BTreeMap<String, BTreeMap<String, Spanned<String>>>>()? {
        for (name, text) in entries {
            let key = format!("{section}.{name}");
            if let Some(fault) = model.and_then(|model| fault_in(model, &section, &key, text.get_ref())) {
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
            .iter()
            .filter(|(key, _)| ["invitation", "notice", "footer"].iter().any(|start| key.starts_with(start)))
        {
            assert_eq!(distinct(placeholders(&all["pt-BR"][key])), distinct(placeholders(english)), "{key}");
        }
    }
}
