use super::plurals;
use crate::model::words::grouped;
use std::collections::BTreeMap;
use std::fmt::Display;

/// What to put in place of each placeholder.
pub type Values<'a> = &'a [(&'a str, &'a dyn Display)];

/// The argument that chooses among a text's plural forms.
const COUNT: &str = "count";

/// The texts of one language.
#[derive(Clone)]
pub struct Catalogue {
    language: String,
    /// By `section.key`. A text with plural forms has an entry for each, such as `section.key.one`.
    pub texts: BTreeMap<String, String>,
}

impl Catalogue {
    pub fn new(language: &str, texts: BTreeMap<String, String>) -> Self {
        Self { language: language.to_owned(), texts }
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.texts.get(key).map(String::as_str)
    }

    /// Values are never read as placeholders themselves.
    pub fn fill(&self, key: &str, values: Values) -> Option<String> {
        let value_of = |name: &str| values.iter().find(|(known, _)| *known == name).map(|(_, value)| value.to_string());
        let text = self.get(key).or_else(|| self.plural_form(key, &value_of(COUNT)?))?;
        let mut filled = String::new();
        for (words, placeholder) in pieces(text) {
            filled.push_str(words);
            let value = placeholder.and_then(value_of).unwrap_or_default();
            filled.push_str(&if placeholder == Some(COUNT) { grouped(&value) } else { value });
        }
        Some(filled)
    }

    fn plural_form(&self, key: &str, count: &str) -> Option<&str> {
        let category = count.parse().ok().and_then(|count| plurals::category(&self.language, count));
        let own_form = category.and_then(|category| self.get(&format!("{key}.{category}")));
        own_form.or_else(|| self.get(&format!("{key}.other")))
    }
}

/// Each stretch of words, and the name of the placeholder that follows it.
fn pieces(text: &str) -> impl Iterator<Item = (&str, Option<&str>)> {
    text.split_inclusive('}').map(|piece| match piece.strip_suffix('}').and_then(|piece| piece.rsplit_once('{')) {
        Some((words, name)) => (words, Some(name)),
        None => (piece, None),
    })
}

pub fn placeholders(text: &str) -> impl Iterator<Item = &str> {
    pieces(text).filter_map(|(_, name)| name)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn catalogue(language: &str, texts: &[(&str, &str)]) -> Catalogue {
        Catalogue::new(language, texts.iter().map(|(key, text)| (key.to_string(), text.to_string())).collect())
    }

    #[test]
    fn a_count_chooses_the_form_by_the_rules_of_the_language() {
        let forms = [("size.one", "{count} one"), ("size.few", "{count} few"), ("size.other", "{count} other")];
        let say = |language, count: i64| catalogue(language, &forms).fill("size", &[("count", &count)]).unwrap();
        assert_eq!([0, 1, 1200].map(|count| say("en", count)), ["0 other", "1 one", "1,200 other"]);
        assert_eq!(say("fr", 0), "0 one");
        assert_eq!([22, 25].map(|count| say("pl", count)), ["22 few", "25 other"]);
    }

    #[test]
    fn a_value_stays_text() {
        let texts = catalogue("en", &[("pair", "{first} and {second}")]);
        assert_eq!(texts.fill("pair", &[("first", &"{second}"), ("second", &"}")]).unwrap(), "{second} and }");
    }
}
