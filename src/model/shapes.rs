//! The three kinds of type on the wire, so that each is declared the same way everywhere.

/// Something that Muster sends.
macro_rules! output {
    ($(#[$attribute:meta])* pub struct $name:ident { $($fields:tt)* }) => {
        output! {
            @derive
            #[cfg_attr(target_arch = "wasm32", serde(remote = "Self"))]
            $(#[$attribute])*
            pub struct $name { $($fields)* }
        }

        #[cfg(target_arch = "wasm32")]
        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
                Self::serialize(self, serializer)
            }
        }

        #[cfg(target_arch = "wasm32")]
        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
                Self::deserialize(super::shapes::ObjectOnly(deserializer))
            }
        }
    };
    (@derive $item:item) => {
        #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
        #[cfg_attr(feature = "server", derive(schemars::JsonSchema))]
        #[serde(rename_all = "camelCase")]
        $item
    };
    ($item:item) => {
        output! { @derive $item }
    };
}

/// serde would also read each struct from an array. Muster sends none, so the WASM is spared the code for that.
#[cfg(target_arch = "wasm32")]
pub(super) struct ObjectOnly<D>(pub D);

#[cfg(target_arch = "wasm32")]
impl<'de, D: serde::Deserializer<'de>> serde::Deserializer<'de> for ObjectOnly<D> {
    type Error = D::Error;

    fn deserialize_any<V: serde::de::Visitor<'de>>(self, visitor: V) -> Result<V::Value, D::Error> {
        self.0.deserialize_map(visitor)
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit unit_struct
        newtype_struct seq tuple tuple_struct map struct enum identifier ignored_any
    }
}

/// Something that Muster receives. Any field may be left out: validation names what is missing,
/// after the caller has been authorized. `#[required]` only informs the OpenAPI document.
macro_rules! input {
    (
        $(#[doc = $doc:literal])*
        $(#[required($($required:literal),+)])?
        pub struct $name:ident { $($(#[$attribute:meta])* pub $field:ident: $kind:ty),* $(,)? }
    ) => {
        $(#[doc = $doc])*
        #[derive(Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
        #[cfg_attr(feature = "server", derive(schemars::JsonSchema))]
        $(#[cfg_attr(feature = "server", schemars(extend("required" = [$($required),+])))])?
        #[serde(rename_all = "camelCase", default)]
        pub struct $name {
            $($(#[$attribute])* #[serde(skip_serializing_if = "super::shapes::is_default")] pub $field: $kind),*
        }

        /// Without the fields, which may hold a password.
        impl std::fmt::Debug for $name {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                formatter.write_str(stringify!($name))
            }
        }
    };
}

pub(super) fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// One of a fixed set, with a name for programs and a label for people.
pub trait Choice: Copy + PartialEq + 'static {
    const ALL: &[Self];

    fn name(self) -> &'static str;
    fn label(self) -> &'static str;

    /// Reads a name whatever its case and punctuation, so `c_corp` is `C-Corp`.
    fn parse(text: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|choice| same_letters(choice.name(), text))
    }
}

fn same_letters(left: &str, right: &str) -> bool {
    fn letters(text: &str) -> impl Iterator<Item = u8> {
        text.bytes().filter(|byte| !b" -_".contains(byte)).map(|byte| byte.to_ascii_lowercase())
    }
    letters(left).eq(letters(right))
}

/// Declares a [`Choice`] that serde, the OpenAPI document and Postgres all know by its name. Its labels are in the
/// catalogue, in the section of that name.
macro_rules! choice {
    ($(#[$attribute:meta])* $kind:ident in $section:literal { $($variant:ident = $name:literal;)+ }) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $kind { $($variant),+ }

        impl $crate::model::Choice for $kind {
            const ALL: &[Self] = &[$(Self::$variant),+];

            fn name(self) -> &'static str {
                match self { $(Self::$variant => $name),+ }
            }

            fn label(self) -> &'static str {
                match self { $(Self::$variant => say!(concat!($section, ".", $name))),+ }
            }
        }

        impl serde::Serialize for $kind {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
                serializer.serialize_str($crate::model::Choice::name(*self))
            }
        }

        impl<'de> serde::Deserialize<'de> for $kind {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
                let text = String::deserialize(deserializer)?;
                $crate::model::Choice::parse(&text)
                    .ok_or_else(|| serde::de::Error::unknown_variant(&text, &[$($name),+]))
            }
        }

        #[cfg(feature = "server")]
        impl schemars::JsonSchema for $kind {
            fn schema_name() -> std::borrow::Cow<'static, str> {
                stringify!($kind).into()
            }

            fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
                schemars::json_schema!({ "type": "string", "enum": [$($name),+] })
            }
        }

        #[cfg(feature = "server")]
        impl sqlx::Type<sqlx::Postgres> for $kind {
            fn type_info() -> sqlx::postgres::PgTypeInfo {
                <&str as sqlx::Type<sqlx::Postgres>>::type_info()
            }
        }

        #[cfg(feature = "server")]
        impl sqlx::Decode<'_, sqlx::Postgres> for $kind {
            fn decode(value: sqlx::postgres::PgValueRef<'_>) -> std::result::Result<Self, sqlx::error::BoxDynError> {
                $crate::model::Choice::parse(value.as_str()?).ok_or_else(|| concat!("not a ", stringify!($kind)).into())
            }
        }
    };
}
