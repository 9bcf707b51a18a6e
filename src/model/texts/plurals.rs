//! The plural category of a number, by its name in CLDR: `zero`, `one`, `two`, `few`, `many` or `other`.

#[cfg(feature = "server")]
pub fn category(language: &str, count: i64) -> Option<String> {
    use icu_plurals::{PluralCategory, PluralRules};
    let locale: icu_locale_core::Locale = language.parse().ok()?;
    let name = match PluralRules::try_new_cardinal(locale.into()).ok()?.category_for(count) {
        PluralCategory::Zero => "zero",
        PluralCategory::One => "one",
        PluralCategory::Two => "two",
        PluralCategory::Few => "few",
        PluralCategory::Many => "many",
        PluralCategory::Other => "other",
    };
    Some(name.to_owned())
}

#[cfg(not(feature = "server"))]
pub fn category(language: &str, count: i64) -> Option<String> {
    let rules = js_sys::Intl::PluralRules::new(&js_sys::Array::of1(&language.into()), &js_sys::Object::new());
    rules.select(count as f64).as_string()
}
