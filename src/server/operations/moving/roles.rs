//! The roles that a row brings along, and finding one by its key or name.

use super::local_changes::{changed_here, role_went_here};
use crate::server::foundation::namesakes;
use crate::server::prelude::*;
use crate::server::records::catalogue::Catalogue;
use crate::server::records::roles::{self, RoleBook};

/// A name that the row itself gives to a role means that role, even where it is another's key.
pub fn find<'a>(book: &'a RoleBook, own_roles: &[MovedRole], key_or_name: &str) -> Result<&'a Role> {
    let by_key = book.roles.iter().find(|role| role.key.as_deref() == Some(key_or_name));
    let by_name = book.roles.iter().find(|role| role.name == key_or_name);
    let role = || shortened(key_or_name, 100);
    match (by_key, by_name) {
        (_, Some(role)) if own_roles.iter().any(|own| own.name == key_or_name) => Ok(role),
        (Some(one), Some(other)) if one.id != other.id => {
            Err(Error::invalid("roles", phrase!("moving.two_roles", role = role())))
        }
        _ => (by_key.or_else(|| named(book, key_or_name)))
            .ok_or_else(|| Error::invalid("roles", phrase!("moving.no_such_role", role = role()))),
    }
}

fn named<'a>(book: &'a RoleBook, name: &str) -> Option<&'a Role> {
    let exact = book.roles.iter().find(|role| role.name == name);
    let wanted = namesakes::key(name);
    exact.or_else(|| book.roles.iter().find(|role| namesakes::key(&role.name) == wanted))
}

/// Returns a note for each role that stays as it is.
pub async fn move_in(change: &mut Change, rows: &[MovedRole]) -> Result<Vec<String>> {
    let mut notes = Vec::new();
    if rows.is_empty() {
        return Ok(notes);
    }
    check_count("roles", rows.len())?;
    let organization = change.organization();
    let catalogue = Catalogue::with_other_names(change.db(), organization).await?;
    let mut book = RoleBook::load(change.db(), organization).await?;
    let mut waiting = Vec::from_iter(rows);
    waiting.sort_by_key(|row| row.key.is_none());
    while !waiting.is_empty() {
        // Starting roles get their names first, since another role may want one that they give up.
        let is_ready =
            |row: &&MovedRole| row.key.is_some() && named(&book, &row.name).is_none_or(|holder| holder.key == row.key);
        let row = waiting.remove(waiting.iter().position(is_ready).unwrap_or(0));
        let by_key = book.roles.iter().find(|role| role.key.is_some() && role.key == row.key);
        let stored = by_key.or_else(|| named(&book, &row.name));
        let input = RoleInput {
            name: Patch::Set(row.name.clone()),
            description: row.description.clone().map_or(Patch::Keep, Patch::Set),
            permissions: Patch::Set(row.permissions.clone()),
            ..RoleInput::default()
        };
        let after = stored.map(RoleDefinition::of).unwrap_or_default().with(input, &catalogue)?;
        match stored {
            Some(role) if role.is_system => return Err(Code::RoleReadOnly.because(phrase!("role.owner_holds_all"))),
            Some(role) if after == RoleDefinition::of(role) => continue,
            Some(role) if role.is_shared || !role.is_editable() || changed_here(change, role.id).await? => {
                notes.push(say!("moving.role_left_alone", role = role.name));
                continue;
            }
            Some(role) => roles::update(change, role, &after).await?,
            None if role_went_here(change, &after.name).await? => {
                notes.push(say!("moving.role_went", role = after.name));
                continue;
            }
            None => {
                book.check_room()?;
                let id = roles::insert(change, new_id(), RoleKind::Custom, &after).await?;
                change.record(Action::RoleCreated, roles::party(id, &after.name), Value::Null, json!(after));
            }
        }
        book = RoleBook::load(change.db(), organization).await?;
    }
    Ok(notes)
}
