//! Mail addresses as people paste them.

use super::validation::is_invisible;

#[derive(Clone, Debug, PartialEq)]
pub struct PastedAddress {
    pub name: Option<String>,
    /// Whatever stood where an address should, so that a slip is reported and not dropped.
    pub email: String,
}

/// Reads a pasted list. Repeats are dropped, whatever their case.
pub fn pasted_addresses(text: &str) -> Vec<PastedAddress> {
    let text: String = text.chars().filter(|character| !is_invisible(*character)).map(plain_punctuation).collect();
    let slip = |piece: &str| PastedAddress { name: None, email: piece.to_owned() };
    let mut found = Vec::new();
    for entry in text.split(['\n', '\r']).flat_map(|line| split_outside_names(line, ';')) {
        // Mail programs write `Doe, Jane, CPA <jane@…>`, so words before a comma may belong to the next address.
        let mut held_back = Vec::new();
        for piece in split_outside_names(entry, ',') {
            if !piece.contains('@') {
                held_back.push(piece);
                continue;
            }
            let continues_a_name = piece.contains('<') && !piece.starts_with(['<', '"']);
            if !continues_a_name {
                found.extend(held_back.drain(..).map(slip));
            }
            held_back.push(piece);
            found.extend(named_addresses(&std::mem::take(&mut held_back).join(", ")));
        }
        found.extend(held_back.into_iter().map(slip));
    }
    let mut seen = std::collections::BTreeSet::new();
    found.retain(|address| seen.insert(address.email.to_lowercase()));
    found
}

/// What a Chinese or Japanese keyboard types.
fn plain_punctuation(character: char) -> char {
    match character {
        '，' | '、' => ',',
        '；' => ';',
        '＜' => '<',
        '＞' => '>',
        '＠' => '@',
        other => other,
    }
}

/// The addresses in text that no separator divides, each with the words before it.
fn named_addresses(piece: &str) -> Vec<PastedAddress> {
    let mut found = Vec::<PastedAddress>::new();
    let mut words = Vec::new();
    for word in piece.split(|c: char| c.is_whitespace() || "<>".contains(c)).filter(|word| !word.is_empty()) {
        if word.contains('@') {
            let email = bare_address(&word.replace(['\u{200c}', '\u{200d}'], "")).to_owned();
            let name = name_from(std::mem::take(&mut words));
            // Outlook repeats an address as a `mailto:` link.
            if found.last().is_none_or(|last| !last.email.eq_ignore_ascii_case(&email)) {
                found.push(PastedAddress { name, email });
            }
        } else {
            words.push(word);
        }
    }
    match &mut found[..] {
        [only] => only.name = only.name.take().or_else(|| name_from(words)),
        // Without brackets, nothing says which name goes with which.
        several if !piece.contains('<') => several.iter_mut().for_each(|address| address.name = None),
        _ => {}
    }
    found
}

fn name_from(words: Vec<&str>) -> Option<String> {
    let is_label = |word: &&str| word.ends_with(':');
    let name = Vec::from_iter(words.into_iter().skip_while(is_label)).join(" ");
    let name = name.trim_matches(|c: char| "\"'“”".contains(c) || c.is_whitespace());
    let remark = name.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).filter(|inner| !inner.contains(')'));
    Some(remark.unwrap_or(name).to_owned()).filter(|name| name.contains(char::is_alphanumeric))
}

/// An address without the brackets, quotes and `mailto:` that other programs put around it.
pub fn bare_address(text: &str) -> &str {
    let text = text.trim_matches(|c: char| "<>\"'“”()[].,;".contains(c));
    text.split_once(':').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("mailto")).map_or(text, |(_, rest)| rest)
}

/// Leaves alone what stands in quotation marks, or in round brackets that close.
fn split_outside_names(line: &str, separator: char) -> impl Iterator<Item = &str> {
    let mut is_quoted = false;
    let mut is_bracketed = false;
    let mut closings_left = line.matches(')').count();
    let is_border = move |character: char| {
        match character {
            '"' => is_quoted = !is_quoted,
            '(' => is_bracketed = closings_left > 0,
            ')' => (is_bracketed, closings_left) = (false, closings_left - 1),
            _ => {}
        }
        character == separator && !is_quoted && !is_bracketed
    };
    line.split(is_border).map(str::trim).filter(|piece| !piece.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Vec<String> {
        pasted_addresses(text)
            .into_iter()
            .map(|found| format!("{}|{}", found.name.unwrap_or_default(), found.email))
            .collect()
    }

    #[test]
    fn usual_forms() {
        assert_eq!(
            read("a@x.io, b@x.io;c@x.io\r\nd@x.io e@x.io"),
            ["|a@x.io", "|b@x.io", "|c@x.io", "|d@x.io", "|e@x.io"]
        );
        assert_eq!(read("Ann Lee <ann@x.io>, \"Doe, Jo\" <jo@x.io>"), ["Ann Lee|ann@x.io", "Doe, Jo|jo@x.io"]);
        assert_eq!(read("Doe, Jo <jo@x.io>; O'Neil, Pat <pat@x.io>"), ["Doe, Jo|jo@x.io", "O'Neil, Pat|pat@x.io"]);
        assert_eq!(read("Ann Lee\tann+x@x.io\nmailto:b@x.io"), ["Ann Lee|ann+x@x.io", "|b@x.io"]);
    }

    #[test]
    fn as_outlook_pastes_them() {
        assert_eq!(read("Sample, Ann (Finance) <ann@x.io>"), ["Sample, Ann (Finance)|ann@x.io"]);
        assert_eq!(read("Sample, Ann (Tax; EU, UK) <ann@x.io>"), ["Sample, Ann (Tax; EU, UK)|ann@x.io"]);
        assert_eq!(
            read("Sample, Ann, CPA <ann@x.io>; Testman, Bo <bo@x.io>"),
            ["Sample, Ann, CPA|ann@x.io", "Testman, Bo|bo@x.io"]
        );
        assert_eq!(read("Ann Sample <ann@x.io<mailto:ann@x.io>>"), ["Ann Sample|ann@x.io"]);
        assert_eq!(read("'Ann Sample' [mailto:ann@x.io]"), ["Ann Sample|ann@x.io"]);
        assert_eq!(read("Ann Sample (ann@x.io) <ann@x.io>; bo@x.io (Bo)"), ["Ann Sample|ann@x.io", "Bo|bo@x.io"]);
        assert_eq!(read("To: Ann <ann@x.io> Bo <bo@x.io>"), ["Ann|ann@x.io", "Bo|bo@x.io"]);
        assert_eq!(read("\u{202a}Ann <\u{200b}ann@x.io\u{200e}>\u{202c}, \u{feff}"), ["Ann|ann@x.io"]);
        assert_eq!(
            read("見本 太郎 <taro@x.io>、試験 花子＜hanako@x.io＞"),
            ["見本 太郎|taro@x.io", "試験 花子|hanako@x.io"]
        );
    }

    #[test]
    fn repeats_go_and_slips_stay() {
        assert_eq!(read("Ann@X.io, ann@x.io, bob.x.io, c@x.io, last"), ["|Ann@X.io", "|bob.x.io", "|c@x.io", "|last"]);
    }
}
