//! CSV and its kin: finding the separator, and splitting by it.

use super::grid::{Grid, too_wide, unreadable};
use super::{encodings, vocabulary};
use crate::server::prelude::*;

const SEPARATORS: [u8; 4] = *b",;\t|";

/// Excel's own limit. It may write that many separators after the last filled cell.
const WIDEST_SHEET: usize = 16_384;

pub fn read(bytes: &[u8], encoding: Option<&str>) -> Result<Grid> {
    let (text, guessed_encoding) = encodings::decode(bytes, encoding)?;
    // Old programs end a file with Ctrl-Z or pad it with NUL. Some double the carriage return.
    let text =
        text.trim_end_matches(['\u{1a}', '\0']).replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    let (first_line, rest) = text.split_once('\n').unwrap_or((&text, ""));
    let (separator, body, skipped_lines) = match first_line.trim_matches('"').as_bytes() {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator, ..] if separator.is_ascii() => (*separator, rest, 1),
        _ => (likeliest_separator(&text), text.as_str(), 0),
    };

    // The CSV reader keeps a position for every cell of a row, empty ones too.
    if let Some(index) =
        body.lines().position(|line| line.bytes().filter(|byte| *byte == separator).count() > WIDEST_SHEET)
    {
        return Err(too_wide(index as u32 + 1 + skipped_lines));
    }
    let (body, unclosed_quote) = align_quotes(body, separator);
    if let Some(line) = unclosed_quote {
        return Err(unreadable(phrase!("import_file.unclosed_quote", line = line + skipped_lines)));
    }
    let mut grid = Grid { guessed_encoding, ..Grid::default() };
    let mut line = 1 + skipped_lines;
    let mut counted_to = 0;
    for record in reader(&body, separator).into_records() {
        let record = record.map_err(|error| unreadable(error.to_string()))?;
        // The reader's position is where it began to look, which is before any empty lines.
        let from = record.position().map_or(counted_to, |position| position.byte() as usize);
        let start = from + body.as_bytes()[from..].iter().take_while(|byte| **byte == b'\n').count();
        line += body.as_bytes()[counted_to..start].iter().filter(|byte| **byte == b'\n').count() as u32;
        counted_to = start;
        grid.push(line, record.iter().map(str::to_owned))?;
    }
    Ok(grid)
}

fn reader(text: &str, separator: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

/// The one that brings out the most known headers, then whole addresses, then rows of equal width.
fn likeliest_separator(text: &str) -> u8 {
    let sample = &text[..text.floor_char_boundary(1 << 16)];
    let score = |separator: &u8| {
        let aligned = align_quotes(sample, *separator).0;
        let rows: Vec<_> = reader(&aligned, *separator).into_records().flatten().take(50).collect();
        let headers = rows.iter().map(|row| row.iter().filter(|cell| vocabulary::is_header(cell)).count()).max();
        let addresses = rows.iter().flatten().filter(|cell| is_email(cell.trim())).count();
        let even =
            rows.iter().map(|row| rows.iter().filter(|other| other.len() == row.len() && row.len() > 1).count()).max();
        (headers, addresses, even)
    };
    SEPARATORS.into_iter().rev().max_by_key(score).unwrap_or(b',')
}

/// Drops spaces before an opening quotation mark, which the CSV reader would take for text.
/// Also gives the line of a mark that is never closed, which would swallow the rest of the file.
fn align_quotes(text: &str, separator: u8) -> (String, Option<u32>) {
    let mut aligned = String::with_capacity(text.len());
    let mut line = 1;
    let mut opened_on = None;
    let mut is_at_start = true;
    let mut has_just_closed = false;
    for character in text.chars() {
        let reopens = std::mem::take(&mut has_just_closed);
        match character {
            '"' if opened_on.is_some() => (opened_on, has_just_closed) = (None, true),
            '"' if is_at_start || reopens => {
                aligned.truncate(aligned.trim_end_matches(' ').len());
                opened_on = Some(line);
            }
            _ => {}
        }
        line += u32::from(character == '\n');
        is_at_start = opened_on.is_none()
            && (character == '\n' || character == char::from(separator) || (is_at_start && character == ' '));
        aligned.push(character);
    }
    (aligned, opened_on)
}
