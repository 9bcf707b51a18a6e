use std::collections::BTreeMap;
use std::fmt::{self, Display};

/// A sentence that has not been put into words yet.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "server", derive(serde::Serialize, serde::Deserialize), serde(untagged))]
pub enum Phrase {
    Keyed {
        key: String,
        values: BTreeMap<String, Phrase>,
    },
    /// Words that are not ours to change: a name, another program's message, or what an earlier release stored.
    Verbatim(String),
}

impl Phrase {
    /// Behind [`phrase!`].
    pub fn keyed(key: &str, values: &[(&str, &dyn ToPhrase)]) -> Self {
        let values = values.iter().map(|(name, value)| ((*name).to_owned(), value.to_phrase()));
        Self::Keyed { key: key.to_owned(), values: values.collect() }
    }
}

impl Display for Phrase {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Verbatim(words) => formatter.write_str(words),
            Self::Keyed { key, values } => {
                let values = Vec::from_iter(values.iter().map(|(name, value)| (name.as_str(), value as &dyn Display)));
                formatter.write_str(&super::filled(key, &values))
            }
        }
    }
}

impl From<String> for Phrase {
    fn from(words: String) -> Self {
        Self::Verbatim(words)
    }
}

impl From<&str> for Phrase {
    fn from(words: &str) -> Self {
        Self::Verbatim(words.to_owned())
    }
}

impl From<&String> for Phrase {
    fn from(words: &String) -> Self {
        Self::Verbatim(words.clone())
    }
}

/// What can be an argument of a phrase.
pub trait ToPhrase {
    fn to_phrase(&self) -> Phrase;
}

impl ToPhrase for Phrase {
    fn to_phrase(&self) -> Phrase {
        self.clone()
    }
}

impl<T: ToPhrase + ?Sized> ToPhrase for &T {
    fn to_phrase(&self) -> Phrase {
        T::to_phrase(self)
    }
}

macro_rules! verbatim {
    ($($kind:ty),+) => {$(
        impl ToPhrase for $kind {
            fn to_phrase(&self) -> Phrase {
                Phrase::Verbatim(self.to_string())
            }
        }
    )+};
}

verbatim!(str, String, i32, i64, u16, u32, u64, usize, uuid::Uuid);
