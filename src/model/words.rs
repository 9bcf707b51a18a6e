//! Values as people read them, in pages and in exports.

use super::*;
use chrono::Datelike;

fn month_name(date: Date) -> &'static str {
    let months = [
        say!("words.january"),
        say!("words.february"),
        say!("words.march"),
        say!("words.april"),
        say!("words.may"),
        say!("words.june"),
        say!("words.july"),
        say!("words.august"),
        say!("words.september"),
        say!("words.october"),
        say!("words.november"),
        say!("words.december"),
    ];
    months[date.month0() as usize]
}

pub fn date_in_words(date: Date) -> String {
    say!("words.date", day = date.day(), month = month_name(date), year = date.year())
}

/// "A", "A and B", "A, B and C".
pub fn listed(items: &[String]) -> String {
    match items {
        [rest @ .., last] if !rest.is_empty() => {
            say!("words.list", others = rest.join(say!("words.list_separator")), last)
        }
        _ => items.concat(),
    }
}

/// "A or B or C".
pub fn alternatives(items: Vec<String>) -> Option<String> {
    items.into_iter().reduce(|others, last| say!("words.alternatives", others, last))
}

/// Ends a label, or a list, as a sentence.
pub fn with_full_stop(words: &str) -> String {
    say!("words.full_stop", words)
}

pub fn count(number: impl TryInto<i64>, noun: &str) -> String {
    let number = number.try_into().unwrap_or(i64::MAX);
    format!("{} {noun}{}", grouped(&number.to_string()), if number == 1 { "" } else { "s" })
}

/// `1234567.5` as `1,234,567.5`.
pub fn grouped(number: &str) -> String {
    let whole = number.find('.').unwrap_or(number.len());
    let mut text = String::new();
    for (index, character) in number.char_indices() {
        if index > 0 && index < whole && (whole - index).is_multiple_of(3) {
            text.push_str(say!("words.thousands_separator"));
        }
        match character {
            '.' => text.push_str(say!("words.decimal_separator")),
            _ => text.push(character),
        }
    }
    text
}

pub fn percentage(percent: &Decimal) -> String {
    say!("words.percentage", number = grouped(&percent.0))
}

pub fn permission_words(catalogue: &[Permission], name: &str) -> String {
    catalogue
        .iter()
        .find(|permission| permission.name == name)
        .map_or(name, |permission| &permission.description)
        .to_owned()
}

/// The start of a text that a message quotes, which may be of any length.
pub fn shortened(text: impl std::fmt::Display, most_characters: usize) -> String {
    text.to_string().chars().take(most_characters).collect()
}
