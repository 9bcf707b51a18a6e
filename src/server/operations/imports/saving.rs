//! Storing the rows whose outcome is to add, invite or update someone.

use super::outcomes::RowOutcome;
use super::records::Record;
use super::updates::Update;
use crate::server::gate::personal_fields;
use crate::server::prelude::*;
use crate::server::records::invitations::ending;
use crate::server::records::invitations::sending::{self, Invitee};
use crate::server::records::members::{self, MemberEdit, assignments};
use crate::server::records::roles::RoleBook;

/// A row that is to be saved.
pub type Row<'a> = (&'a Record, &'a RowOutcome);

/// Updates come first, which is how the activity page tells such an import from one that only adds.
pub fn in_order<'a>(records: &'a [Record], decided: &'a [RowOutcome]) -> Vec<Row<'a>> {
    let mut rows = Vec::from_iter(records.iter().zip(decided).filter(|(_, row)| row.outcome.saves()));
    rows.sort_by_key(|(_, row)| row.update.is_none());
    rows
}

pub async fn save(access: &Access, change: &mut Change, book: &RoleBook, rows: &[Row<'_>]) -> Result<()> {
    let updated = Vec::from_iter(rows.iter().filter_map(|(_, row)| Some((row.update.as_deref()?, *row))));
    if !updated.is_empty() {
        change_details(change, &column(&updated, |(update, _)| *update)).await?;
        let roles = column(&updated, |(update, _)| (&update.member, update.roles.clone()));
        assignments::assign(access, change, book, roles).await?;
        let invitees = updated.iter().filter_map(|(update, row)| invitee(&update.member, &update.roles, row));
        invite(access, change, book, invitees.collect()).await?;
    }
    let new = Vec::from_iter(rows.iter().filter(|(_, row)| row.update.is_none()));
    if !new.is_empty() {
        let added = members::insert(change, &column(&new, |(record, _)| &record.details)).await?;
        let each = || added.iter().zip(&new);
        let roles = Vec::from_iter(each().map(|(member, (record, _))| (member, record.roles.clone())));
        assignments::assign_to_newcomers(access, change, book, roles).await?;
        let invitees = each().filter_map(|(member, (record, row))| invitee(member, &record.roles, row));
        invite(access, change, book, invitees.collect()).await?;
    }
    change.write_entries().await
}

fn invitee(member: &MemberRights, roles: &[Uuid], row: &RowOutcome) -> Option<Invitee> {
    let (email, user) = row.recipient.clone()?;
    Some(Invitee { member: member.party(), email, user, roles: roles.to_vec(), is_guest: member.is_guest })
}

async fn invite(access: &Access, change: &mut Change, book: &RoleBook, invitees: Vec<Invitee>) -> Result<()> {
    if !invitees.is_empty() {
        sending::send(access, change, book, invitees, None, Action::InvitationSent).await?;
    }
    Ok(())
}

async fn change_details(change: &mut Change, updates: &[&Update]) -> Result<()> {
    let changed = Vec::from_iter(updates.iter().filter(|update| update.after != update.before));
    let members = column(&changed, |update| update.member.id);
    let details = column(&changed, |update| (&update.before, &update.after));
    MemberEdit::of(change, &members).await?.set_details_of_each(&details).await?;
    for update in &changed {
        let [old, new] = personal_fields::member_change(Some(&update.before), &update.after);
        change.record(Action::MemberUpdated, update.member.party(), old, new);
    }
    let readdressed = changed.iter().filter(|update| update.revokes_invitation).map(|update| update.member.id);
    ending::withdraw_all(change, &Vec::from_iter(readdressed)).await
}
