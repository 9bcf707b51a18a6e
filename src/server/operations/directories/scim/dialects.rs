//! Rewriting what directories really send into the protocol's own grammar.

use super::reading::field;
use crate::server::prelude::*;

const OPERATORS: [&str; 9] = ["eq", "ne", "co", "sw", "ew", "gt", "ge", "lt", "le"];

pub fn filter(text: &str) -> String {
    with_paths_inside(&with_quoted_values(text))
}

/// Takes a string, a bracket, a space or a word off the front.
fn next_token<'a>(rest: &mut &'a str) -> Option<&'a str> {
    let ends_word = |letter: char| letter.is_whitespace() || "\"()[]".contains(letter);
    let first = rest.chars().next()?;
    let mut is_escaped = true;
    let mut ends_string = |letter: char| {
        let is_end = letter == '"' && !is_escaped;
        is_escaped = letter == '\\' && !is_escaped;
        is_end
    };
    let length = match first {
        '"' => rest.find(&mut ends_string).map(|end| end + 1),
        _ if ends_word(first) => Some(first.len_utf8()),
        _ => rest.find(ends_word),
    };
    let (token, after) = rest.split_at(length.unwrap_or(rest.len()));
    *rest = after;
    Some(token)
}

/// Entra leaves the quotes off a value, and the RFC's own examples the space before one.
pub fn with_quoted_values(mut text: &str) -> String {
    let mut rewritten = String::new();
    let mut awaits_value = false;
    while let Some(token) = next_token(&mut text) {
        let is_one_of = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(token));
        if !awaits_value {
            awaits_value = is_one_of(&OPERATORS);
            rewritten.push_str(token);
        } else if !token.trim().is_empty() {
            awaits_value = false;
            let is_in_grammar = token.starts_with(['"', '(', ')', '[', ']']) || is_one_of(&["true", "false", "null"]);
            rewritten.push(' ');
            rewritten.push_str(&if is_in_grammar { token.to_owned() } else { json!(token).to_string() });
        }
    }
    rewritten
}

/// Entra asks `emails[type eq "work"].value eq "…"`, which the grammar has only for paths.
fn with_paths_inside(text: &str) -> String {
    let mut rewritten = String::new();
    let mut is_quoted = false;
    let mut is_escaped = false;
    let mut owes_bracket = false;
    let mut letters = text.chars().peekable();
    while let Some(letter) = letters.next() {
        if letter == ']' && !is_quoted && letters.next_if_eq(&'.').is_some() {
            rewritten.push_str(" and ");
            owes_bracket = true;
            continue;
        }
        rewritten.push(letter);
        if letter == '"' && !is_escaped {
            is_quoted = !is_quoted;
            if !is_quoted && std::mem::take(&mut owes_bracket) {
                rewritten.push(']');
            }
        }
        is_escaped = letter == '\\' && !is_escaped;
    }
    rewritten
}

/// The members that an operation adds or removes by their ids, if that is all it does.
fn members_moved(operation: &Value) -> Option<(String, Vec<Value>)> {
    let verb = field(operation, "op").as_str()?.to_lowercase();
    let path = field(operation, "path").as_str()?;
    let members = match path.strip_prefix("members[value eq \"").and_then(|rest| rest.strip_suffix("\"]")) {
        Some(id) if verb == "remove" && id.parse::<Uuid>().is_ok() => vec![json!({ "value": id })],
        None if path == "members" && verb != "replace" => field(operation, "value").as_array()?.clone(),
        _ => return None,
    };
    Some((verb, members))
}

/// authentik sends an operation for each member. A run of those becomes one.
pub fn with_members_merged(operations: &[Value]) -> Vec<Value> {
    let mut merged: Vec<Value> = Vec::new();
    let mut run = None;
    for operation in operations {
        let Some((verb, members)) = members_moved(operation) else {
            run = None;
            merged.push(operation.clone());
            continue;
        };
        if run.as_ref() != Some(&verb) {
            merged.push(json!({ "op": verb, "path": "members", "value": [] }));
            run = Some(verb);
        }
        if let Some(Value::Array(so_far)) = merged.last_mut().map(|last| &mut last["value"]) {
            so_far.extend(members);
        }
    }
    merged
}
