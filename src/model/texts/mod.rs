//! Every sentence that a person reads is a key with arguments. Its words are in `data/texts`:
//!
//! ```text
//! [groups]
//! title = "Groups"
//! saved = "{name} is saved."
//! size = { one = "{count} member", other = "{count} members" }
//!
//! say!("groups.title")                      // "Groups", a `&'static str`
//! say!("groups.saved", name = group.name)   // a `String`
//! say!("groups.size", count)                // `count` chooses the form, and is written as 1,000
//! phrase!("groups.saved", name)             // a `Phrase`: put into words later, or stored as it is
//! ```
//!
//! A test holds each use to the catalogue, so a key must be a literal.

mod catalogue;
mod phrase;
mod plurals;
#[cfg(feature = "server")]
pub mod shipped;

pub use catalogue::{Catalogue, Values, placeholders};
pub use phrase::{Phrase, ToPhrase};

pub const ENGLISH: &str = "en";

/// The variable in which a script hands the catalogue to the WASM, as JSON.
pub const SCRIPT_VARIABLE: &str = "musterTexts";

/// The words of pages and replies.
#[cfg(feature = "server")]
pub fn current() -> &'static Catalogue {
    &shipped::IN_ENGLISH
}

/// The words of pages. They are not in the WASM, so that a browser loads one language.
#[cfg(not(feature = "server"))]
pub fn current() -> &'static Catalogue {
    static LOADED: std::sync::LazyLock<Catalogue> = std::sync::LazyLock::new(|| {
        let json = js_sys::Reflect::get(&js_sys::global(), &SCRIPT_VARIABLE.into()).ok();
        let texts = json.and_then(|json| serde_json::from_str(&json.as_string()?).ok());
        Catalogue::new(ENGLISH, texts.unwrap_or_default())
    });
    &LOADED
}

/// Behind [`say!`]. A key that is missing stands for itself.
pub fn plain(key: &'static str) -> &'static str {
    current().get(key).unwrap_or(key)
}

/// Behind [`say!`].
pub fn filled(key: &str, values: Values) -> String {
    current().fill(key, values).unwrap_or_else(|| key.to_owned())
}

/// One place in the code that uses a key.
#[cfg(test)]
pub struct Use {
    pub key: &'static str,
    pub arguments: &'static [&'static str],
    pub file: &'static str,
}

#[cfg(test)]
inventory::collect!(Use);

/// Gives the key back, and lists this use of it for the test.
macro_rules! text_key {
    ($key:expr $(, $name:ident)*) => {{
        #[cfg(test)]
        inventory::submit! {
            $crate::model::texts::Use { key: $key, arguments: &[$(stringify!($name)),*], file: file!() }
        }
        $key
    }};
}

/// `name` alone is short for `name = name`.
macro_rules! text_argument {
    ($name:ident) => {
        $name
    };
    ($name:ident = $value:expr) => {
        $value
    };
}

/// A text in words, now.
macro_rules! say {
    ($key:expr) => {
        $crate::model::texts::plain(text_key!($key))
    };
    ($key:expr, $($name:ident $(= $value:expr)?),+ $(,)?) => {
        $crate::model::texts::filled(
            text_key!($key $(, $name)+),
            &[$((stringify!($name), &text_argument!($name $(= $value)?))),+],
        )
    };
}

/// A text that stays a key with arguments.
macro_rules! phrase {
    ($key:expr $(, $name:ident $(= $value:expr)?)* $(,)?) => {
        $crate::model::texts::Phrase::keyed(
            text_key!($key $(, $name)*),
            &[$((stringify!($name), &text_argument!($name $(= $value)?))),*],
        )
    };
}
