//! Files with one JSON object to a line, and what every reader of an export shares.

use crate::server::Failure;
use serde_json::Value;
use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

/// Enough for an organization of 100,000.
const LONGEST_LINE: u64 = 32 << 20;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Account,
    Organization,
}

pub struct Row {
    /// Such as `line 7`.
    pub place: String,
    /// In the import's own form, or why it cannot be put into that.
    pub value: Result<Value, String>,
}

pub type PassOn<'a> = &'a mut dyn FnMut(Row);

pub fn named(path: &Path, fault: impl std::fmt::Display) -> Failure {
    format!("{}: {fault}", path.display()).into()
}

/// Past a byte-order mark.
pub fn open(path: &Path) -> Result<BufReader<File>, Failure> {
    if !std::fs::metadata(path).map_err(|error| named(path, error))?.is_file() {
        return Err(named(path, "this is no ordinary file, so it cannot be read twice"));
    }
    let mut file = BufReader::new(File::open(path).map_err(|error| named(path, error))?);
    match file.fill_buf().map_err(|error| named(path, error))? {
        [0xef, 0xbb, 0xbf, ..] => file.consume(3),
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [_, 0, ..] | [0, ..] => {
            return Err(named(path, "save this file as UTF-8"));
        }
        [0x1f, 0x8b, ..] | [b'P', b'K', 3, 4, ..] => return Err(named(path, "unpack this file first")),
        _ => {}
    }
    Ok(file)
}

pub fn read_objects(path: &Path, pass_on: PassOn) -> Result<(), Failure> {
    let mut file = open(path)?;
    let mut line = Vec::new();
    let mut is_first = true;
    for number in 1.. {
        line.clear();
        let length =
            file.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line).map_err(|error| named(path, error))?;
        let text = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&line).trim_ascii();
        let value = match text {
            _ if length == 0 => break,
            [] => continue,
            [b'[', ..] | b"{" if is_first => {
                return Err(named(path, "put one whole JSON object on each line; `jq -c` does that"));
            }
            _ if length as u64 == LONGEST_LINE && !line.ends_with(b"\n") => {
                file.skip_until(b'\n').map_err(|error| named(path, error))?;
                Err("The line is longer than 32 MiB. Spread an organization's members over several lines.".to_owned())
            }
            _ => match serde_json::from_slice(text) {
                Ok(object @ Value::Object(_)) => Ok(object),
                Ok(_) => Err("This is no JSON object.".to_owned()),
                Err(error) => Err(format!("This is not JSON in UTF-8: {}.", error.to_string().replace("line 1 ", ""))),
            },
        };
        is_first = false;
        pass_on(Row { place: format!("line {number}"), value });
    }
    Ok(())
}

/// A line is an account, an organization, or lists of them as the API takes. One that is none of these counts with
/// the accounts.
pub fn read_own(path: &Path, wanted: Kind, pass_on: PassOn) -> Result<(), Failure> {
    read_objects(path, &mut |Row { place, value }| {
        let rows = match value {
            Ok(object) => rows_in(object),
            unread => vec![(Kind::Account, unread)],
        };
        for (_, value) in rows.into_iter().filter(|(kind, _)| *kind == wanted) {
            pass_on(Row { place: place.clone(), value });
        }
    })
}

fn rows_in(mut object: Value) -> Vec<(Kind, Result<Value, String>)> {
    let lists = [("accounts", Kind::Account), ("organizations", Kind::Organization)];
    let has = |field: &str| object.get(field).is_some();
    let is_lists = |fields: &serde_json::Map<_, Value>| {
        !fields.is_empty()
            && fields.iter().all(|(name, list)| list.is_array() && lists.iter().any(|(known, _)| known == name))
    };
    if !object.as_object().is_some_and(is_lists) {
        let is_organization = !has("email") && ["members", "name", "preset"].into_iter().any(has);
        return vec![(if is_organization { Kind::Organization } else { Kind::Account }, Ok(object))];
    }
    let mut rows = Vec::new();
    for (name, kind) in lists {
        if let Value::Array(list) = object[name].take() {
            rows.extend(list.into_iter().map(|row| (kind, Ok(row))));
        }
    }
    rows
}

/// A given name and a family name, of which either may be missing.
pub fn joined_name(parts: [Option<&str>; 2]) -> Option<String> {
    let parts = Vec::from_iter(parts.into_iter().flatten().map(str::trim).filter(|part| !part.is_empty()));
    (!parts.is_empty()).then(|| parts.join(" "))
}

/// Gives each record of a CSV file with its line's number.
pub fn read_csv(
    path: &Path,
    mut file: impl BufRead,
    mut take: impl FnMut(String, Result<csv::StringRecord, String>) -> Result<(), Failure>,
) -> Result<(), Failure> {
    // A spreadsheet may have saved it again. The first cell is an id or its heading, and holds none of these.
    let start = file.fill_buf().map_err(|error| named(path, error))?;
    let delimiter = start.iter().copied().find(|byte| b",;\t".contains(byte)).unwrap_or(b',');
    let mut reader = csv::ReaderBuilder::new();
    let mut reader =
        reader.delimiter(delimiter).has_headers(false).flexible(true).trim(csv::Trim::All).from_reader(file);
    let mut record = csv::ByteRecord::new();
    while reader.read_byte_record(&mut record).map_err(|error| named(path, error))? {
        if record.iter().all(<[u8]>::is_empty) {
            continue;
        }
        let place = format!("row {}", record.position().map_or(0, csv::Position::record) + 1);
        take(place, csv::StringRecord::from_byte_record(record.clone()).map_err(|_| "This is not UTF-8.".to_owned()))?;
    }
    Ok(())
}
