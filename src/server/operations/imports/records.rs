//! Turning a row of cells into a member's fields.

use super::columns::Basis;
use super::dates::{self, Reading};
use super::grid::Grid;
use super::layout::Layout;
use super::role_names::{RoleNames, Unmatched};
use super::values::{self, is_placeholder, one_line};
use super::vocabulary::Words;
use super::{leaving, marks, sureness};
use crate::server::prelude::*;
use crate::server::records::members;
use ImportField::*;

pub struct Record {
    pub line: u32,
    pub details: MemberDetails,
    pub user: Option<String>,
    pub roles: Vec<Uuid>,
    /// Why the row cannot be imported, whatever the organization's state.
    pub fault: Option<String>,
    /// Why its person counts as gone.
    pub departure: Option<String>,
    pub is_hidden: bool,
    /// The row has a name of its own, and the address does not stand in.
    pub has_name: bool,
    pub has_kind: bool,
    pub says_whether_guest: bool,
    /// In an update, the fields that may only fill what is empty.
    pub unsure: Vec<ImportField>,
    /// What could not be read and was left out, and why.
    pub left_out: Vec<(ImportField, String)>,
}

impl Record {
    pub fn leave_out(&mut self, field: ImportField, why: &str) {
        self.left_out.push((field, why.to_owned()));
    }
}

/// The records, and whether some were refused because their date could be read two ways.
pub fn read(grid: Grid, layout: &Layout, roles: &RoleNames, options: &ImportOptions) -> (Vec<Record>, bool) {
    let Grid { rows, appearance, .. } = grid;
    let header = layout.header.map(|index| rows[index].1.clone());
    let birth_dates = rows.iter().flat_map(|(_, cells)| layout.cells(cells, DateOfBirth));
    let order = options.date_order.or_else(|| dates::order_of(birth_dates.map(|(_, cell)| dates::read(cell))));
    let mut records = Vec::with_capacity(rows.len());
    let mut needs_date_order = false;
    let mut roles_given = 0;
    for (index, (line, cells)) in rows.into_iter().enumerate() {
        let is_above_header = layout.header.is_some_and(|header| index < header);
        let is_title = (is_above_header && !cells.iter().any(|cell| is_email(cell))) || is_decoration(&cells, layout);
        if is_title || header.as_ref() == Some(&cells) {
            continue;
        }
        let (mut record, has_open_date) = Row { layout, cells: &cells }.record(line, roles, order);
        if options.invite && record.fault.is_none() {
            record.fault = leaving::doubt(layout, &cells);
        }
        if let Some(fault) = fault_of_shape(&cells, layout, is_above_header) {
            (record.fault, record.departure) = (Some(fault.to_owned()), None);
        }
        record.is_hidden = appearance.hidden_lines.contains(&line);
        if options.update {
            record.unsure = sureness::unsure_fields(layout, &cells);
        }
        needs_date_order |=
            has_open_date && record.departure.is_none() && (options.include_hidden || !record.is_hidden);
        roles_given += record.roles.len();
        records.push(record);
        // The caller refuses such a file.
        if roles_given > limits::IMPORT_ROLES {
            break;
        }
    }
    (records, needs_date_order)
}

/// A comment, a code fence, or a rule of dashes.
fn is_decoration(cells: &[String], layout: &Layout) -> bool {
    let is_remark =
        matches!(cells, [only] if only.starts_with("```") || (layout.columns.len() > 1 && only.starts_with("# ")));
    is_remark || !cells.iter().any(|cell| cell.contains(char::is_alphanumeric))
}

fn fault_of_shape(cells: &[String], layout: &Layout, is_above_header: bool) -> Option<&'static str> {
    if is_above_header {
        Some(say!("import_row.above_header"))
    } else if cells.len() > layout.columns.len() {
        Some(say!("import_row.too_many_cells"))
    } else {
        is_total(cells).then_some(say!("import_row.totals"))
    }
}

fn is_total(cells: &[String]) -> bool {
    !cells.iter().any(|cell| is_email(cell))
        && cells.iter().find(|cell| !cell.is_empty()).is_some_and(|first| Words::Totals.include(first))
}

struct Row<'a> {
    layout: &'a Layout,
    cells: &'a [String],
}

impl Row<'_> {
    fn literal(&self, field: ImportField) -> Option<&str> {
        self.layout.cells(self.cells, field).map(|(_, cell)| cell).find(|cell| !values::is_an_error(cell))
    }

    /// Only for fields in which no real value looks like a placeholder: "None" may well be someone's title or town.
    fn filled(&self, field: ImportField) -> Option<&str> {
        self.layout.cells(self.cells, field).map(|(_, cell)| cell).find(|cell| !is_placeholder(cell))
    }

    /// Also says whether the date of birth could be read two ways.
    fn record(&self, line: u32, roles: &RoleNames, order: Option<DateOrder>) -> (Record, bool) {
        let mut addresses = self.filled(Email).map(values::addresses_in).unwrap_or_default().into_iter();
        let (name_in_address, email) = addresses.next().map(|first| (first.name, first.email)).unzip();
        let name = self.name().or(name_in_address.flatten());
        let has_name = name.is_some();
        let name =
            name.or_else(|| self.literal(FullName).filter(|name| email.is_none() || is_email(name)).map(one_line));
        let name = name.or_else(|| email.as_deref().map(members::stand_in_name));
        let mut record = Record {
            line,
            details: MemberDetails::person(&name.unwrap_or_default(), email.as_deref()),
            user: None,
            roles: Vec::new(),
            fault: None,
            departure: leaving::departure(self.layout, self.cells),
            is_hidden: false,
            has_name,
            has_kind: false,
            says_whether_guest: false,
            unsure: Vec::new(),
            left_out: Vec::new(),
        };
        // An id alone is enough to find a member. Adding one asks for the name again.
        let has_only_an_id = record.details.full_name.is_empty() && self.filled(ExternalId).is_some();
        let invalid = record.details.validate().err().filter(|_| !has_only_an_id);
        let mut faults = Vec::from_iter(invalid.map(|error| error.detail));
        if addresses.next().is_some() {
            record.leave_out(Email, say!("import_row.several_addresses"));
        }

        self.read_texts(&mut record);
        let open_date = self.read_birth_date(&mut record, order).err();
        let has_open_date = open_date.is_some();
        faults.extend(open_date);
        if let Some(cell) = self.filled(Kind) {
            match values::is_individual(cell) {
                Some(is_individual) => (record.details.is_individual, record.has_kind) = (is_individual, true),
                None => record.leave_out(Kind, &say!("import_row.unknown_kind", cell = shortened(cell, 80))),
            }
        }
        if let Some(cell) = self.filled(Guest) {
            match values::truth(cell) {
                Some(is_guest) => (record.details.is_guest, record.says_whether_guest) = (is_guest, true),
                // Leaving it out would give them all that is shared with everyone.
                None => faults.push(say!("import_row.unknown_guest", cell = shortened(cell, 80))),
            }
        }
        for (column, cell) in self.layout.cells(self.cells, Roles).take(1) {
            match column.roles_in(cell, roles) {
                Ok(found) => record.roles = found,
                Err(Unmatched::Unknown(name)) => {
                    faults.push(say!("import_row.unknown_role", role = shortened(name, 200)))
                }
                Err(Unmatched::Ambiguous(name)) => {
                    faults.push(say!("role.several_of_name", role = shortened(name, 200)))
                }
            }
        }
        record.fault = Some(faults.join(" ")).filter(|fault| !fault.is_empty());
        (record, has_open_date)
    }

    fn name(&self) -> Option<String> {
        let mut parts = [FirstName, MiddleName, LastName, SecondLastName].map(|part| self.literal(part));
        if parts.iter().flatten().all(|part| values::is_east_asian(part)) {
            parts.rotate_left(2);
        }
        let joined = Vec::from_iter(parts.into_iter().flatten()).join(" ");
        let whole = |is_guess: bool| {
            let cells = self.layout.cells(self.cells, FullName);
            cells.filter(move |(column, _)| (column.basis == Basis::Guess) == is_guess).map(|(_, cell)| cell)
        };
        whole(false).chain([joined.as_str()]).chain(whole(true)).find(|name| values::is_a_name(name)).map(one_line)
    }

    /// The house number goes on the side of the street that its column is on.
    fn street(&self) -> Option<String> {
        let street = self.literal(Street1).map(|cell| values::joined_lines(cell, ", "));
        let Some(number) = self.filled(HouseNumber).map(one_line) else { return street };
        let number = match self.filled(HouseNumberAddition).map(one_line) {
            Some(addition) if addition.starts_with(char::is_numeric) => format!("{number}-{addition}"),
            Some(addition) if addition.chars().count() == 1 => format!("{number}{addition}"),
            Some(addition) => format!("{number} {addition}"),
            None => number,
        };
        Some(match street {
            Some(street) if values::has_part(&street, &number) && street.ends_with(&number) => street,
            Some(street) if self.layout.sources(HouseNumber) < self.layout.sources(Street1) => {
                format!("{number} {street}")
            }
            Some(street) => format!("{street} {number}"),
            None => number,
        })
    }

    fn read_texts(&self, record: &mut Record) {
        let mut checked = |field: ImportField, mut text: Option<String>| {
            if let Some(cell) = text.as_deref().filter(|cell| marks::has_lost_digits(cell)) {
                record.leave_out(field, &say!("import_row.digits_lost", cell = shortened(cell, 80)));
                return None;
            }
            if let Err(error) = Faults::check(|faults| faults.line("value", &mut text)) {
                record.leave_out(field, &error.errors["value"]);
                return None;
            }
            text
        };
        let phone = checked(Phone, self.filled(Phone).map(values::first_of_several).map(one_line));
        let title = checked(Title, self.literal(Title).map(one_line));
        let external_id = checked(ExternalId, self.filled(ExternalId).map(one_line));
        let user = checked(User, self.filled(User).map(one_line));
        // A whole address in one cell often runs over several lines.
        let parts = ImportField::ADDRESS.map(|part| match part {
            Street1 => checked(part, self.street()),
            _ => checked(part, self.literal(part).map(|cell| values::joined_lines(cell, ", "))),
        });
        let details = &mut record.details;
        (details.phone, details.title, details.external_id, record.user) = (phone, title, external_id, user);
        details.address = Address::from_parts(parts);
    }

    /// A date that could be two is a question for the caller. Its row waits for the answer.
    fn read_birth_date(&self, record: &mut Record, order: Option<DateOrder>) -> Result<(), String> {
        let Some(cell) = self.filled(DateOfBirth) else { return Ok(()) };
        let reading = dates::read(cell);
        match reading.settle(order) {
            None if reading == Reading::Unreadable => {
                record.leave_out(DateOfBirth, &say!("import_row.date_incomplete", cell = shortened(cell, 80)));
            }
            None => {
                return Err(say!("import_row.date_ambiguous", cell = shortened(cell, 80)));
            }
            date if members::check_birth_date(date).is_err() => {
                record.leave_out(DateOfBirth, &say!("import_row.date_in_future", cell = shortened(cell, 80)));
            }
            date if Faults::check(|faults| faults.year("year", date)).is_err() => {
                record.leave_out(DateOfBirth, &say!("import_row.date_too_early", cell = shortened(cell, 80)));
            }
            date => record.details.date_of_birth = date,
        }
        Ok(())
    }
}
