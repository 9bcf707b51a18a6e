//! What a single cell means.

use crate::server::prelude::*;
use crate::server::records::addresses;
use unicode_normalization::UnicodeNormalization;

/// What people and programs write for "nothing here".
pub fn is_placeholder(cell: &str) -> bool {
    ["-", "--", "–", "—", "n/a", "#n/a", "null", "none", "nan", "?"]
        .iter()
        .any(|placeholder| cell.eq_ignore_ascii_case(placeholder))
}

pub fn is_individual(kind: &str) -> Option<bool> {
    match &*kind.trim_end_matches('.').nfkc().collect::<String>().to_lowercase() {
        "individual" | "person" | "natural person" => Some(true),
        "organization" | "organisation" | "entity" | "company" | "corporation" | "business" | "trust" | "fund"
        | "llc" => Some(false),
        _ => None,
    }
}

pub fn truth(cell: &str) -> Option<bool> {
    match &*cell.to_lowercase() {
        "true" | "yes" | "y" | "1" => Some(true),
        "false" | "no" | "n" | "0" => Some(false),
        _ => None,
    }
}

/// Reads "Finance; Legal". A role's own name may hold a separator, so the longest name that fits wins.
/// The error is the first name that is no role's.
pub fn roles_named(cell: &str, roles: &[Role]) -> Result<Vec<Uuid>, String> {
    const SEPARATORS: [char; 5] = [';', ',', '|', '/', '\n'];
    let is_gap = |character: char| SEPARATORS.contains(&character) || character == ' ';
    let text = addresses::normalize(&cell.replace('\n', ";"));
    let names = column(roles, |role| (addresses::normalize(&role.name), role.id));
    let (mut rest, mut found) = (text.as_str(), Vec::new());
    while let Some(first) = rest.chars().next() {
        let fits = |name: &str| {
            rest.strip_prefix(name).is_some_and(|after| after.is_empty() || after.trim_start().starts_with(SEPARATORS))
        };
        match names.iter().filter(|(name, _)| fits(name)).max_by_key(|(name, _)| name.len()) {
            Some((name, id)) => {
                found.push(*id);
                rest = &rest[name.len()..];
            }
            None if is_gap(first) => rest = &rest[1..],
            None => {
                let unknown = rest.split(SEPARATORS).next().unwrap_or(rest).trim();
                let as_typed =
                    cell.split(SEPARATORS).map(str::trim).find(|piece| addresses::normalize(piece) == unknown);
                return Err(as_typed.unwrap_or(unknown).to_owned());
            }
        }
    }
    Ok(distinct(found))
}
