//! Importing members from CSV, TSV and xlsx.
//!
//! Bytes become a grid (`text`, `workbook`), the grid becomes records (`columns`, `dates`,
//! `records`), and the records get their outcomes (`judge`). A dry run stops there.

mod columns;
mod dates;
mod judge;
mod records;
mod text;
mod workbook;

use super::invitations::{self, Invitee};
use super::members::{self, assignments};
use super::prelude::*;
use super::roles::RoleBook;
use judge::Verdict;
use records::Record;

/// The rows of a file that are not empty, each with the line that it starts on.
#[derive(Default)]
struct Grid {
    rows: Vec<(u32, Vec<String>)>,
    guessed_encoding: Option<String>,
    unread_sheets: Vec<String>,
}

impl Grid {
    /// Rows above the header, and the header, do not count towards the limit.
    const MOST_ROWS: usize = limits::IMPORT_ROWS + columns::HEADER_WITHIN;

    fn push(&mut self, line: u32, cells: impl Iterator<Item = String>) -> Result<()> {
        let mut row = Vec::new();
        for (index, cell) in
            cells.enumerate().map(|(index, cell)| (index, records::tidy(&cell))).filter(|(_, cell)| !cell.is_empty())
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

fn too_long() -> Error {
    Code::TooLarge.because("An import takes at most 20,000 rows. Split the file.")
}

fn too_wide(line: u32) -> Error {
    Code::TooLarge.because(format!(
        "Line {line} has more than {} columns. Remove those that are not needed.",
        limits::IMPORT_COLUMNS
    ))
}

fn unreadable(detail: impl Into<String>) -> Error {
    Error::invalid("file", detail)
}

fn read(bytes: &[u8], options: &ImportOptions, roles: &[Role]) -> Result<(Vec<Record>, ImportReport)> {
    let mut grid = match bytes {
        [b'P', b'K', 3, 4, ..] => workbook::read(bytes)?,
        [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            return Err(unreadable("This is an old .xls workbook, or one with a password. Save it as .xlsx or CSV."));
        }
        _ => text::read(bytes, options.encoding.as_deref())?,
    };
    let layout = columns::Layout::find(&grid.rows, roles)?;
    let (records, needs_date_order) = records::read(std::mem::take(&mut grid.rows), &layout, roles, options.date_order);
    if records.len() > limits::IMPORT_ROWS {
        return Err(too_long());
    }
    let Grid { guessed_encoding, unread_sheets, .. } = grid;
    Ok((
        records,
        ImportReport {
            rows: Vec::new(),
            unknown_columns: layout.unknown,
            needs_date_order,
            guessed_encoding,
            unread_sheets,
        },
    ))
}

pub async fn import(caller: &Caller, organization: Uuid, options: ImportOptions, bytes: Bytes) -> Result<ImportReport> {
    // The file is read before the organization is locked, and off the async threads.
    let roles = RoleBook::load(&mut caller.read(organization, EDIT_MEMBERS).await?.1, organization).await?.roles;
    let for_reading = options.clone();
    let (records, mut report) = tokio::task::spawn_blocking(move || read(&bytes, &for_reading, &roles))
        .await
        .map_err(|_| unreadable("The file is damaged and cannot be read. Save it again, or as CSV."))??;

    let (access, mut change) = caller.write(organization, EDIT_MEMBERS).await?;
    let book = RoleBook::load(change.db(), organization).await?;
    let verdicts = judge::decide_all(&access, &book, &mut change, &records, options.invite).await?;
    if !options.dry_run {
        write(
            &access,
            change,
            &book,
            records.iter().zip(&verdicts).filter(|(_, verdict)| verdict.is_admitted()).collect(),
        )
        .await?;
    }
    report.rows = records
        .into_iter()
        .zip(verdicts)
        .map(|(record, verdict)| record.into_row(verdict.outcome, verdict.reason))
        .collect();
    Ok(report)
}

async fn write(access: &Access, mut change: Change, book: &RoleBook, admitted: Vec<(&Record, &Verdict)>) -> Result<()> {
    let added = members::insert(&mut change, &column(&admitted, |(record, _)| &record.details)).await?;
    let roles: Vec<_> =
        added.iter().zip(&admitted).map(|(member, (record, _))| (member, record.roles.clone())).collect();
    assignments::assign(access, &mut change, book, roles).await?;
    let invitees = added.iter().zip(&admitted).filter_map(|(member, (record, verdict))| {
        let (email, user) = verdict.recipient.clone()?;
        Some(Invitee { member: member.party(), email, user, role_names: book.names(&record.roles) })
    });
    invitations::send(access, &mut change, invitees.collect(), None, Action::InvitationSent).await?;
    change.commit().await
}
