//! CSV that opens properly in Excel, and in which no cell is a formula.

use super::spool::{Spool, Spooled};
use crate::server::foundation::prelude::*;

/// Whether a spreadsheet would run `cell`, once any apostrophes before it are gone. Counting those
/// lets an import take off exactly the one that an export put on.
pub fn needs_apostrophe(cell: &str) -> bool {
    cell.trim_start_matches('\'').starts_with(['=', '+', '-', '@', '\t', '\r'])
}

pub struct Sheet {
    spool: Spool,
    /// Rows that are not in the spool yet.
    rows: csv::Writer<Vec<u8>>,
}

fn writer() -> csv::Writer<Vec<u8>> {
    csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(Vec::new())
}

impl Sheet {
    pub fn new<'a>(mut spool: Spool, headers: impl IntoIterator<Item = &'a str>) -> Result<Self> {
        // Without the byte-order mark, Excel reads UTF-8 as the system's code page.
        spool.add("\u{feff}".as_bytes())?;
        let mut sheet = Self { spool, rows: writer() };
        sheet.row(headers)?;
        Ok(sheet)
    }

    pub fn row<'a>(&mut self, cells: impl IntoIterator<Item = &'a str>) -> Result<()> {
        let cells =
            cells.into_iter().map(|cell| if needs_apostrophe(cell) { format!("'{cell}") } else { cell.to_owned() });
        self.rows.write_record(cells).map_err(internal)?;
        if self.rows.get_ref().is_empty() { Ok(()) } else { self.pass_on() }
    }

    fn pass_on(&mut self) -> Result<()> {
        self.spool.add(&std::mem::replace(&mut self.rows, writer()).into_inner().map_err(internal)?)
    }

    pub fn finish(mut self, file_name: &str) -> Result<Spooled> {
        self.pass_on()?;
        self.spool.finish(Some(file_name), "text/csv; charset=utf-8")
    }
}

pub fn text(value: &Option<String>) -> &str {
    value.as_deref().unwrap_or_default()
}
