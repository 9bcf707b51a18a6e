//! CSV and its kin: finding the encoding and the separator.

use super::columns;
use super::grid::{Grid, too_wide, unreadable};
use crate::server::prelude::*;
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

const SEPARATORS: [u8; 4] = *b",;\t|";

/// Excel's own limit. It may write that many separators after the last filled cell.
const WIDEST_SHEET: usize = 16_384;

pub fn read(bytes: &[u8], encoding: Option<&str>) -> Result<Grid> {
    let (text, guessed_encoding) = decode(bytes, encoding)?;
    // Old programs end a file with Ctrl-Z. Some double the carriage return.
    let text = text.trim_end_matches('\u{1a}').replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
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
        return Err(unreadable(format!(
            "A quotation mark on line {} is never closed. Close it, or remove it.",
            line + skipped_lines
        )));
    }
    let mut grid = Grid { guessed_encoding, ..Grid::default() };
    let (mut line, mut counted_to) = (1 + skipped_lines, 0);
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

/// The text, and the encoding's name if it had to be guessed.
fn decode(bytes: &[u8], chosen: Option<&str>) -> Result<(String, Option<String>)> {
    if let Some(text) = decode_utf32(bytes) {
        return Ok((text, None));
    }
    let chosen = chosen.filter(|label| !label.is_empty()).map(|label| {
        Encoding::for_label_no_replacement(label.as_bytes())
            .ok_or_else(|| Error::invalid("encoding", "Name an encoding such as windows-1250 or macintosh."))
    });
    let marked = Encoding::for_bom(bytes).map(|(encoding, _)| encoding);
    let known = marked
        .or(chosen.transpose()?)
        .or_else(|| unmarked_utf16(bytes))
        .or(str::from_utf8(bytes).is_ok().then_some(UTF_8));
    let encoding = known.unwrap_or(WINDOWS_1252);
    let (text, _, is_damaged) = encoding.decode(bytes);

    if text.chars().take(4096).filter(|character| character.is_control() && !character.is_whitespace()).count() > 20
        || text.starts_with("%PDF")
    {
        return Err(unreadable("This is not a CSV, TSV or xlsx file."));
    }
    let is_doubtful =
        |line: &str| if known.is_none() { looks_garbled(line) } else { is_damaged && line.contains('\u{fffd}') };
    if let Some((index, line)) =
        text.replace("\r\n", "\n").split(['\n', '\r']).enumerate().find(|(_, line)| is_doubtful(line))
    {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(&bytes[..bytes.len().min(1 << 16)], true);
        let guess = Some(detector.guess(None, Utf8Detection::Deny)).filter(|guess| *guess != encoding);
        let detail = format!(
            "Line {} does not read well as {}: “{}”. Choose the file's encoding ({}), or save it as UTF-8.",
            index + 1,
            encoding.name(),
            line.chars().filter(|character| !character.is_control()).take(60).collect::<String>(),
            guess.map_or("such as macintosh".to_owned(), |guess| format!("perhaps {}", guess.name()))
        );
        return Err(Error::invalid("encoding", detail));
    }
    Ok((text.into_owned(), known.is_none().then(|| encoding.name().to_owned())))
}

fn decode_utf32(bytes: &[u8]) -> Option<String> {
    let (units, _) = bytes.as_chunks::<4>();
    let read: fn([u8; 4]) -> u32 = match units.first()? {
        [0xff, 0xfe, 0, 0] => u32::from_le_bytes,
        [0, 0, 0xfe, 0xff] => u32::from_be_bytes,
        _ => return None,
    };
    units[1..].iter().map(|unit| char::from_u32(read(*unit))).collect()
}

/// Separators and addresses are ASCII, which in UTF-16 puts a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let sample = &bytes[..bytes.len().min(1024)];
    let zeros = |offset| sample.iter().skip(offset).step_by(2).filter(|byte| **byte == 0).count();
    [(1, UTF_16LE), (0, UTF_16BE)]
        .into_iter()
        .find(|(offset, _)| zeros(*offset) * 6 > sample.len())
        .map(|(_, encoding)| encoding)
}

/// Signs that bytes of another code page were read as Windows-1252.
fn looks_garbled(line: &str) -> bool {
    let characters: Vec<char> = line.chars().collect();
    let is_foreign = |character: &char| !character.is_ascii() && !"’‘“”„–—´ºª°®™©«»…\u{a0}\u{ad}".contains(*character);
    let has_run = characters.windows(4).any(|run| run.iter().all(is_foreign));
    has_run
        || characters.windows(2).any(|pair| match (pair[0], pair[1]) {
            (left, right) if left.is_lowercase() && is_foreign(&right) => !right.is_lowercase(),
            (left, right) if right.is_alphabetic() && is_foreign(&left) => !left.is_alphabetic(),
            _ => false,
        })
}

/// The one that brings out the most known headers, then whole addresses, then rows of equal width.
fn likeliest_separator(text: &str) -> u8 {
    let sample = &text[..text.floor_char_boundary(1 << 16)];
    let score = |separator: &u8| {
        let aligned = align_quotes(sample, *separator).0;
        let rows: Vec<_> = reader(&aligned, *separator).into_records().flatten().take(50).collect();
        let headers = rows.iter().map(|row| row.iter().filter(|cell| columns::is_header(cell)).count()).max();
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
    let (mut line, mut opened_on, mut is_at_start, mut has_just_closed) = (1, None, true, false);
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
