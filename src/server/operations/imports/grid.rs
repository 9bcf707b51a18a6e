//! A file's cells as text, whatever its format.

use crate::server::foundation::content::sheet;
use crate::server::prelude::*;
use std::borrow::Cow;
use unicode_normalization::UnicodeNormalization;

/// How many rows may stand above the header.
pub const HEADER_WITHIN: usize = 30;

pub type Rows = [(u32, Vec<String>)];

/// The rows of a file that are not empty, each with the line that it starts on.
#[derive(Default)]
pub struct Grid {
    pub rows: Vec<(u32, Vec<String>)>,
    pub guessed_encoding: Option<String>,
    pub unread_sheets: Vec<String>,
}

impl Grid {
    /// Rows above the header, and the header, do not count towards the limit.
    pub const MOST_ROWS: usize = limits::IMPORT_ROWS + HEADER_WITHIN;

    pub fn push(&mut self, line: u32, cells: impl Iterator<Item = String>) -> Result<()> {
        let mut row = Vec::new();
        for (index, cell) in
            cells.enumerate().map(|(index, cell)| (index, tidy(&cell))).filter(|(_, cell)| !cell.is_empty())
        {
            if index >= limits::IMPORT_COLUMNS {
                return Err(too_wide(line));
            }
            row.resize(index, String::new());
            row.push(cell);
        }
        if !row.is_empty() {
            self.rows.push((line, row));
        }
        if self.rows.len() > Self::MOST_ROWS { Err(too_long()) } else { Ok(()) }
    }
}

pub fn too_long() -> Error {
    Code::TooLarge.because(phrase!("import_file.too_many_rows"))
}

pub fn too_wide(line: u32) -> Error {
    Code::TooLarge.because(phrase!("import_file.too_many_columns", line, most = limits::IMPORT_COLUMNS))
}

pub fn unreadable(detail: impl Into<Phrase>) -> Error {
    Error::invalid("file", detail)
}

/// A cell without stray spaces, invisible marks, or the tricks that keep a spreadsheet from reading it as a number.
pub fn tidy(cell: &str) -> String {
    let text = if cell.is_ascii() { Cow::from(cell) } else { Cow::from(as_it_looks(cell)) };
    let text = text.trim_matches(|character: char| character.is_whitespace() || character == '\0');
    let quoted_formula = text.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"'));
    let escaped = text.strip_prefix('\'').filter(|rest| sheet::needs_apostrophe(rest));
    quoted_formula.or(escaped).unwrap_or(text).to_owned()
}

fn as_it_looks(cell: &str) -> String {
    let visible = cell.nfc().filter(|character| !is_invisible(*character));
    visible.map(|character| if matches!(character, '\u{a0}' | '\u{202f}') { ' ' } else { character }).collect()
}
