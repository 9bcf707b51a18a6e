//! CSV that opens properly in Excel, and in which no cell is a formula.

use super::prelude::*;

/// Whether a spreadsheet would run `cell`, once any apostrophes before it are gone. Counting those
/// lets an import take off exactly the one that an export put on.
pub fn needs_apostrophe(cell: &str) -> bool {
    cell.trim_start_matches('\'').starts_with(['=', '+', '-', '@', '\t', '\r'])
}

pub struct Sheet(csv::Writer<Vec<u8>>);

impl Sheet {
    pub fn new<'a>(headers: impl IntoIterator<Item = &'a str>) -> Result<Self> {
        // Without the byte-order mark, Excel reads UTF-8 as the system's code page.
        let mut sheet =
            Self(csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer("\u{feff}".into()));
        sheet.row(headers)?;
        Ok(sheet)
    }

    pub fn row<'a>(&mut self, cells: impl IntoIterator<Item = &'a str>) -> Result<()> {
        let cells =
            cells.into_iter().map(|cell| if needs_apostrophe(cell) { format!("'{cell}") } else { cell.to_owned() });
        self.0.write_record(cells).map_err(internal)
    }

    pub fn finish(self, file_name: &str) -> Result<Download> {
        let bytes = self.0.into_inner().map_err(internal)?;
        Ok(Download { file_name: Some(file_name.to_owned()), media_type: "text/csv; charset=utf-8".to_owned(), bytes })
    }
}

pub fn text(value: &Option<String>) -> &str {
    value.as_deref().unwrap_or_default()
}
