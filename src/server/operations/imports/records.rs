//! Turning a row of cells into a member's fields.

use super::columns::{Field, Layout};
use super::dates::{self, Reading};
use super::values::{is_individual, is_placeholder, roles_named, truth};
use crate::server::prelude::*;
use crate::server::records::members;

pub struct Record {
    pub line: u32,
    pub details: MemberDetails,
    pub user: Option<String>,
    pub roles: Vec<Uuid>,
    /// Why the row cannot be imported, whatever the organization's state.
    pub fault: Option<String>,
}

impl Record {
    pub fn into_row(self, outcome: ImportOutcome, reason: Option<String>) -> ImportRow {
        let MemberDetails {
            full_name, email, phone, title, date_of_birth, address, is_individual, external_id, ..
        } = self.details;
        let member = ImportedMember {
            full_name,
            email,
            phone,
            title,
            date_of_birth,
            address,
            is_individual,
            external_id,
            user: self.user,
            roles: self.roles,
        };
        ImportRow { line: self.line, outcome, reason, member }
    }
}

/// The records, and whether some were refused because their date could be read two ways.
pub fn read(
    rows: Vec<(u32, Vec<String>)>,
    layout: &Layout,
    roles: &[Role],
    chosen_order: Option<DateOrder>,
) -> (Vec<Record>, bool) {
    let header = layout.header.map(|index| rows[index].1.clone());
    let order = chosen_order.or_else(|| {
        dates::order_of(rows.iter().filter_map(|(_, cells)| layout.cell(cells, Field::DateOfBirth)).map(dates::read))
    });
    let mut reader = Reader { layout, roles, order, needs_date_order: false };
    let mut records = Vec::new();
    for (index, (line, cells)) in rows.into_iter().enumerate() {
        let is_above_header = layout.header.is_some_and(|header| index < header);
        let is_title = (is_above_header && !cells.iter().any(|cell| is_email(cell))) || is_decoration(&cells, layout);
        if is_title || header.as_ref() == Some(&cells) {
            continue;
        }
        let mut record = reader.record(line, &cells);
        if is_above_header {
            record.fault = Some("This row stands above the header.".to_owned());
        } else if cells.len() > layout.width() {
            record.fault = Some(
                "This row has more cells than the header. Put a value with a separator in it inside quotation marks."
                    .to_owned(),
            );
        } else if is_total(&cells) {
            record.fault = Some("This looks like a row of totals.".to_owned());
        }
        records.push(record);
    }
    (records, reader.needs_date_order)
}

/// A comment, a code fence, or a rule of dashes.
fn is_decoration(cells: &[String], layout: &Layout) -> bool {
    let is_remark =
        matches!(cells, [only] if only.starts_with("```") || (layout.width() > 1 && only.starts_with("# ")));
    is_remark || !cells.iter().any(|cell| cell.contains(char::is_alphanumeric))
}

fn is_total(cells: &[String]) -> bool {
    let first = cells.iter().find(|cell| !cell.is_empty()).map(|cell| cell.trim_end_matches(':').to_lowercase());
    first.is_some_and(|first| ["total", "totals", "grand total", "sum"].contains(&&*first))
        && !cells.iter().any(|cell| is_email(cell))
}

struct Reader<'a> {
    layout: &'a Layout,
    roles: &'a [Role],
    order: Option<DateOrder>,
    needs_date_order: bool,
}

impl Reader<'_> {
    fn record(&mut self, line: u32, cells: &[String]) -> Record {
        let layout = self.layout;
        let literal = |field| layout.cell(cells, field);
        // Only where no real value could look like one: "None" may well be someone's title or town.
        let filled = |field| literal(field).filter(|cell| !is_placeholder(cell));
        let mut faults = Vec::new();

        let (name_in_address, email) = match filled(Field::Email).map(|cell| (cell, pasted_addresses(cell))) {
            Some((cell, mut found))
                if found.len() == 1 && (cell.contains('<') || found[0].name.is_none()) && !is_email(cell) =>
            {
                let PastedAddress { name, email } = found.remove(0);
                (name, Some(email))
            }
            other => (None, other.map(|(cell, _)| cell.to_owned())),
        };
        let halves = [Field::FirstName, Field::MiddleName, Field::LastName]
            .map(literal)
            .into_iter()
            .flatten()
            .collect::<Vec<_>>()
            .join(" ");
        let has_name_column =
            [Field::FullName, Field::FirstName, Field::LastName].into_iter().any(|field| layout.has(field));
        let name = [
            literal(Field::FullName).map(str::to_owned),
            Some(halves).filter(|name| !name.is_empty()),
            name_in_address,
        ];
        let name = name
            .into_iter()
            .flatten()
            .next()
            .or_else(|| email.as_deref().filter(|_| !has_name_column).map(members::stand_in_name));

        let mut details = MemberDetails::person(&name.unwrap_or_default(), email.as_deref());
        details.phone = literal(Field::Phone).map(str::to_owned);
        details.title = literal(Field::Title).map(str::to_owned);
        details.external_id = filled(Field::ExternalId).map(str::to_owned);
        // A whole address in one cell often runs over several lines.
        details.address = Address::from_parts(std::array::from_fn(|part| {
            literal(Field::Address(part)).map(|cell| cell.lines().map(str::trim).collect::<Vec<_>>().join(", "))
        }));
        if let Some(cell) = filled(Field::DateOfBirth) {
            details.date_of_birth = self.date(cell).map_err(|fault| faults.push(fault)).ok();
        }
        if let Some(cell) = filled(Field::Kind).or(filled(Field::IsIndividual)) {
            let kind = if layout.has(Field::Kind) { is_individual(cell) } else { truth(cell) };
            faults.extend(kind.is_none().then(|| format!("Type: “{cell}” is neither individual nor organization.")));
            details.is_individual = kind.unwrap_or(true);
        }
        let roles = match literal(Field::Roles).map(|cell| roles_named(cell, self.roles)) {
            Some(Err(unknown)) if !is_placeholder(&unknown) => {
                faults.push(format!("Roles: There is no role “{unknown}”."));
                Vec::new()
            }
            found => found.and_then(Result::ok).unwrap_or_default(),
        };
        let mut user = filled(Field::User).map(str::to_owned);
        faults.extend(
            [
                details.validate(),
                members::check_birth_date(details.date_of_birth),
                Faults::check(|faults| faults.line("user", &mut user)),
            ]
            .into_iter()
            .filter_map(Result::err)
            .map(|error| error.detail),
        );
        Record { line, details, user, roles, fault: Some(faults.join(" ")).filter(|fault| !fault.is_empty()) }
    }

    fn date(&mut self, cell: &str) -> Result<Date, String> {
        let reading = dates::read(cell);
        reading.settle(self.order).ok_or_else(|| {
            if reading == Reading::Unreadable {
                return format!("Date of birth: “{cell}” is not a date. Write it like 1990-04-23.");
            }
            self.needs_date_order = true;
            format!("Date of birth: “{cell}” is ambiguous. Choose day first or month first (dateOrder=dmy or mdy).")
        })
    }
}
