//! People's names, as other systems send them.

use crate::server::foundation::prelude::*;

/// Fit to be stored as a name. None if nothing is left.
pub fn line(text: &str) -> Option<String> {
    let words = Vec::from_iter(text.split_whitespace()).join(" ");
    let line = String::from_iter(words.chars().filter(|letter| !letter.is_control()).take(limits::NAME));
    Some(line.trim().to_owned()).filter(|line| !line.is_empty())
}

fn is_hangul(letter: char) -> bool {
    matches!(letter, '\u{1100}'..='\u{11ff}' | '\u{ac00}'..='\u{d7af}')
}

/// Whether it is in a script whose names begin with the family's: Han, Hiragana or Hangul. Foreign names are written
/// in Katakana, and keep their own order.
pub fn has_family_name_first(family: &str) -> bool {
    family.chars().any(|letter| {
        is_hangul(letter)
            || matches!(letter, '\u{3040}'..='\u{309f}' | '\u{3400}'..='\u{9fff}' | '\u{20000}'..='\u{323af}')
    })
}

pub fn joined(given: &str, family: &str) -> String {
    match has_family_name_first(family) {
        true if family.chars().chain(given.chars()).all(is_hangul) => format!("{family}{given}"),
        true => format!("{family} {given}"),
        false => format!("{given} {family}"),
    }
}
