//! An import from its bytes to its report.

use super::grid::{Grid, too_long, unreadable};
use super::outcomes::{self, RowOutcome};
use super::records::{self, Record};
use super::{columns, text, workbook};
use crate::server::foundation::waiting::on_own_thread;
use crate::server::prelude::*;
use crate::server::records::invitations::sending::{self, Invitee};
use crate::server::records::members::{self, assignments};
use crate::server::records::roles::RoleBook;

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
    let caller = caller.clone();
    on_own_thread(async move { read_and_import(&caller, organization, options, bytes).await }).await
}

async fn read_and_import(
    caller: &Caller,
    organization: Uuid,
    options: ImportOptions,
    bytes: Bytes,
) -> Result<ImportReport> {
    // The file is read before the organization is locked. A workbook's parser may panic on a damaged one.
    let roles = RoleBook::load(&mut caller.read(organization, EDIT_MEMBERS).await?.1, organization).await?.roles;
    let (records, mut report) = std::panic::catch_unwind(|| read(&bytes, &options, &roles))
        .map_err(|_| unreadable("The file is damaged and cannot be read. Save it again, or as CSV."))??;
    drop(bytes);

    let (access, mut change) = caller.write(organization, EDIT_MEMBERS).await?;
    let book = RoleBook::load(change.db(), organization).await?;
    let decided = outcomes::decide_all(&access, &book, &mut change, &records, options.invite).await?;
    if !options.dry_run {
        write(&access, change, &book, records.iter().zip(&decided).filter(|(_, row)| row.is_admitted()).collect())
            .await?;
    }
    report.rows =
        records.into_iter().zip(decided).map(|(record, row)| record.into_row(row.outcome, row.reason)).collect();
    Ok(report)
}

async fn write(
    access: &Access,
    mut change: Change,
    book: &RoleBook,
    admitted: Vec<(&Record, &RowOutcome)>,
) -> Result<()> {
    let added = members::insert(&mut change, &column(&admitted, |(record, _)| &record.details)).await?;
    let roles: Vec<_> =
        added.iter().zip(&admitted).map(|(member, (record, _))| (member, record.roles.clone())).collect();
    assignments::assign(access, &mut change, book, roles).await?;
    let invitees = added.iter().zip(&admitted).filter_map(|(member, (record, row))| {
        let (email, user) = row.recipient.clone()?;
        Some(Invitee { member: member.party(), email, user, role_names: book.names(&record.roles) })
    });
    sending::send(access, &mut change, invitees.collect(), None, Action::InvitationSent).await?;
    change.commit().await
}
