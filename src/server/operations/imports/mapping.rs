//! The layout as the report shows it.

use super::grid::{Rows, cell_at};
use super::layout::Layout;
use super::role_names::RoleNames;
use super::values;
use super::{columns::Basis, vocabulary::Sense};
use crate::server::operations::exports::CLOSING_HEADERS;
use crate::server::prelude::*;

const SAMPLES_SHOWN: usize = 3;
const VALUES_SHOWN: usize = 50;

pub fn describe(layout: &Layout, rows: &Rows, roles: &RoleNames) -> ImportMapping {
    let columns = layout.columns.iter().enumerate().map(|(index, column)| {
        let mut seen = BTreeSet::new();
        let samples = column.sample.iter().filter(|value| seen.insert(*value)).take(SAMPLES_SHOWN);
        MappedColumn {
            number: index as u32 + 1,
            header: column.header.clone(),
            samples: samples.map(|value| format!("{:.80}", values::one_line(value))).collect(),
            field: column.field,
            is_guess: column.basis == Basis::Guess,
            is_in_doubt: column.is_in_doubt,
            note: column.note.clone().or_else(|| note_on_use(layout, index)),
            values: values_of(layout, index, rows, roles),
        }
    });
    ImportMapping { has_header: layout.header.is_some(), columns: columns.collect() }
}

fn note_on_use(layout: &Layout, index: usize) -> Option<String> {
    let column = &layout.columns[index];
    let field = column.field?;
    let best = match field {
        ImportField::Status if column.sense == Sense::PastDate => {
            return Some(say!("import_column.past_days_skipped").to_owned());
        }
        ImportField::Status => None,
        _ if field.is_name() => {
            let sure = |field| layout.sources(field).iter().find(|index| layout.columns[**index].basis != Basis::Guess);
            let half = || sure(ImportField::LastName).filter(|_| column.basis == Basis::Guess);
            sure(ImportField::FullName).or_else(half).or(layout.sources(field).first())
        }
        _ => layout.sources(field).first(),
    };
    match best.filter(|best| **best != index) {
        Some(best) => Some(say!("import_column.fills_gaps", column = layout.columns[*best].name(*best))),
        None => column.is_hidden.then(|| say!("import_column.hidden").to_owned()),
    }
}

/// The different values of a Roles or Status column, in the order of the file.
fn values_of(layout: &Layout, index: usize, rows: &Rows, roles: &RoleNames) -> Vec<MappedValue> {
    let column = &layout.columns[index];
    let is_roles = column.field == Some(ImportField::Roles);
    if !is_roles && column.field != Some(ImportField::Status) {
        return Vec::new();
    }
    let mut found: Vec<(String, MappedValue)> = Vec::new();
    // Days are too many to list, so only those that cannot be read are there to be decided.
    let is_listed = |cell: &&str| match column.sense {
        Sense::PastDate if !is_roles => column.is_unclear(cell) || column.choice_for(cell).is_some(),
        _ => !cell.is_empty(),
    };
    for cell in layout.body(rows).iter().map(|(_, cells)| cell_at(cells, index)).filter(is_listed) {
        if let Some((_, value)) = found.iter_mut().find(|(_, value)| value.value == cell) {
            value.rows += 1;
            continue;
        }
        let key = values::key(cell);
        if found.len() == VALUES_SHOWN && found.iter().all(|(other, _)| *other != key) {
            continue;
        }
        let roles = is_roles.then(|| column.roles_in(cell, roles).ok()).flatten();
        if let Some((_, value)) = found.iter_mut().find(|(other, value)| *other == key && value.roles == roles) {
            value.rows += 1;
        } else if found.len() < VALUES_SHOWN {
            let skip = (!is_roles).then(|| column.says_left(cell)).flatten();
            found.push((key, MappedValue { value: cell.to_owned(), rows: 1, roles, skip }));
        }
    }
    found.into_iter().map(|(_, value)| value).collect()
}

/// How many of the last columns are the history of Muster's own export, which nobody expects an import to set.
pub fn history_columns(headers: &[String]) -> Option<usize> {
    let headers = column(headers, String::as_str);
    (4..=CLOSING_HEADERS.len()).find(|count| headers.ends_with(&CLOSING_HEADERS[..*count]))
}

pub fn unread_columns(layout: &Layout) -> Vec<String> {
    let headers = column(&layout.columns, |column| column.header.clone().unwrap_or_default());
    let count = headers.len() - history_columns(&headers).unwrap_or(0);
    let unread = layout.columns[..count].iter().enumerate().filter(|(_, column)| column.field.is_none());
    unread
        .filter(|(_, column)| column.header.is_some() || !column.sample.is_empty())
        .map(|(index, column)| column.name(index))
        .collect()
}
