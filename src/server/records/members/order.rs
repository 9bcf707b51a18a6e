//! The orders of the member list, and the cursors that walk them.

use super::rows::MemberRow;
use crate::server::prelude::*;
use base64::prelude::*;

/// The last row of a page: its id, and its sort key as text.
pub struct Cursor(pub Uuid, pub String);

impl Cursor {
    pub(super) fn after(row: &MemberRow) -> String {
        BASE64_URL_SAFE_NO_PAD.encode([row.id.as_bytes(), row.sort_text.as_bytes()].concat())
    }
}

impl std::str::FromStr for Cursor {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self, Failure> {
        let bytes = BASE64_URL_SAFE_NO_PAD.decode(text)?;
        let (id, key) = bytes.split_first_chunk().ok_or("too short")?;
        Ok(Self(Uuid::from_bytes(*id), String::from_utf8(key.to_vec())?))
    }
}

pub struct Order {
    pub key: &'static str,
    pub key_type: &'static str,
    pub is_reversed: bool,
}

impl Order {
    pub fn parse(sort: Option<&str>) -> Result<Self> {
        let sort = sort.filter(|sort| !sort.is_empty()).unwrap_or("fullName");
        let (key, key_type) = match sort.strip_prefix('-').unwrap_or(sort) {
            "fullName" | "name" => ("sort_name", "text"),
            "email" => ("coalesce(sort_key(email), '') COLLATE unicode_rules", "text"),
            "createdAt" => ("id", "uuid"),
            "lastActiveAt" => ("coalesce(last_active_at, 'epoch')", "timestamptz"),
            _ => {
                return Err(Error::invalid("sort", phrase!("request.unknown_sort")));
            }
        };
        Ok(Self { key, key_type, is_reversed: sort.starts_with('-') })
    }
}
