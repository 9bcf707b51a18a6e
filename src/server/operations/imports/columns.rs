//! Which column holds what: by its header, or in a file without one by its content.

use super::grid::{HEADER_WITHIN, unreadable};
use super::{
    dates,
    values::{is_individual, roles_named},
};
use crate::server::operations::exports::HISTORY_HEADERS;
use crate::server::prelude::*;
use unicode_normalization::UnicodeNormalization;

#[derive(Clone, Copy, PartialEq)]
pub enum Field {
    FullName,
    FirstName,
    MiddleName,
    LastName,
    Email,
    Phone,
    Title,
    DateOfBirth,
    /// An index into [`Address::PARTS`].
    Address(usize),
    User,
    Roles,
    Kind,
    IsIndividual,
    ExternalId,
    /// Muster exports it, and an import cannot set it.
    Status,
}

/// Headers as [`squeeze`] leaves them. Where two columns mean one field, the earlier spelling wins.
const HEADERS: [(Field, &str); 21] = [
    (
        Field::FullName,
        "fullname name membername displayname legalname employeename contactname member employee person contact \
         shareholder investor nom nombre",
    ),
    (Field::FirstName, "firstname givenname forename first fname vorname prenom"),
    (Field::MiddleName, "middlename middle"),
    (Field::LastName, "lastname surname familyname last lname nachname apellido"),
    (
        Field::Email,
        "email emailaddress emails mail workemail primaryemail contactemail emailid mailaddress email1value \
         emailadresse courriel correo",
    ),
    (
        Field::Phone,
        "phone phonenumber telephone telephonenumber tel phoneno mobile mobilephone mobilenumber cell cellphone \
         workphone telefon",
    ),
    (Field::Title, "title jobtitle position designation job"),
    (Field::DateOfBirth, "dateofbirth dob birthdate birthday born birth geburtsdatum"),
    (
        Field::Address(0),
        "street street1 streetaddress address1 addressline1 addressstreet1 address postaladdress mailingaddress \
         homeaddress",
    ),
    (Field::Address(1), "street2 address2 addressline2 addressstreet2"),
    (Field::Address(2), "street3 address3 addressline3 addressstreet3"),
    (Field::Address(3), "city town locality addresscity"),
    (Field::Address(4), "stateorprovince province state stateprovince region county addressprovince"),
    (Field::Address(5), "postalcode postcode zip zipcode zippostalcode addresspostalcode"),
    (Field::Address(6), "country countryregion addresscountry"),
    (Field::User, "user userid account"),
    (Field::Roles, "roles role rolename rolenames"),
    (Field::Kind, "type types membertype kind entitytype"),
    (Field::IsIndividual, "isindividual individual"),
    (Field::ExternalId, "externalid employeeid employeenumber"),
    (Field::Status, "status"),
];

/// Letters and digits only, without accents or a remark in brackets: "E-Mail (work)" is `email`.
fn squeeze(header: &str) -> String {
    let before_remark = header.split(['(', '[']).next().unwrap_or_default();
    before_remark
        .nfkd()
        .take(100)
        .filter(|character| character.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

/// The field that a header names, and how far down the list of its spellings.
fn recognize(header: &str) -> Option<(Field, usize)> {
    let header = squeeze(header);
    HEADERS
        .iter()
        .find_map(|(field, spellings)| Some((*field, spellings.split(' ').position(|spelling| spelling == header)?)))
}

pub fn is_header(cell: &str) -> bool {
    !cell.contains('@') && recognize(cell).is_some()
}

fn identifies(field: Field) -> bool {
    matches!(field, Field::FullName | Field::FirstName | Field::LastName | Field::Email)
}

type Rows = [(u32, Vec<String>)];

pub fn header_row(rows: &Rows) -> Option<usize> {
    let score = |cells: &Vec<String>| {
        let known: Vec<Field> =
            cells.iter().filter(|cell| is_header(cell)).filter_map(|cell| Some(recognize(cell)?.0)).collect();
        let could_be = known.iter().any(|field| identifies(*field)) || known.len() > 1;
        if could_be && !cells.iter().any(|cell| is_email(cell)) { known.len() } else { 0 }
    };
    let scores = rows.iter().take(HEADER_WITHIN).map(|(_, cells)| score(cells)).enumerate();
    // A lone "Investor" or "Employee" further down is someone's role, not a header.
    let first_address =
        rows.iter().take(HEADER_WITHIN).position(|(_, cells)| cells.iter().any(|cell| is_email(cell))).unwrap_or(1);
    scores
        .filter(|(index, score)| *score > 1 || (*score == 1 && *index < first_address))
        .rev()
        .max_by_key(|(_, score)| *score)
        .map(|(index, _)| index)
}

pub struct Layout {
    pub header: Option<usize>,
    /// By column. `None` is a column that is not imported.
    fields: Vec<Option<Field>>,
    pub unknown: Vec<String>,
}

impl Layout {
    pub fn find(rows: &Rows, roles: &[Role]) -> Result<Self> {
        if rows.is_empty() {
            return Err(unreadable("The file is empty."));
        }
        let header = header_row(rows);
        let (titles, body) = header.map_or((&[][..], rows), |index| (&rows[index].1[..], &rows[index + 1..]));
        let width =
            if header.is_some() { titles.len() } else { body.iter().map(|(_, cells)| cells.len()).max().unwrap_or(0) };
        let values = |index: usize| {
            body.iter()
                .filter_map(move |(_, cells)| cells.get(index))
                .map(String::as_str)
                .filter(|cell| !cell.is_empty())
        };
        let samples: Vec<Vec<&str>> = (0..width).map(|index| values(index).take(200).collect()).collect();

        let fields = if header.is_some() { by_header(titles, &samples) } else { by_content(&samples, roles) };
        if !fields.iter().flatten().any(|field| identifies(*field)) {
            return Err(unreadable(
                "No column holds names or addresses. Put a header such as “Name” or “Email” above them.",
            ));
        }
        let exported_only =
            if titles.ends_with(&HISTORY_HEADERS.map(str::to_owned)) { HISTORY_HEADERS.len() } else { 0 };
        let unknown = (0..width - exported_only).filter(|index| fields[*index].is_none()).filter_map(|index| {
            match titles.get(index) {
                Some(title) if !title.is_empty() => Some(title.clone()),
                _ => (!samples[index].is_empty()).then(|| format!("Column {}", index + 1)),
            }
        });
        Ok(Self { header, unknown: unknown.collect(), fields })
    }

    pub fn width(&self) -> usize {
        self.fields.len()
    }

    pub fn has(&self, field: Field) -> bool {
        self.fields.contains(&Some(field))
    }

    pub fn cell<'a>(&self, cells: &'a [String], field: Field) -> Option<&'a str> {
        let index = self.fields.iter().position(|found| *found == Some(field))?;
        cells.get(index).map(String::as_str).filter(|cell| !cell.is_empty())
    }
}

fn mostly(values: &[&str], test: impl Fn(&str) -> bool) -> bool {
    values.iter().filter(|value| test(value)).count() * 2 > values.len()
}

fn holds_addresses(values: &[&str]) -> bool {
    mostly(values, |value| value.contains('@'))
}

fn by_header(titles: &[String], samples: &[Vec<&str>]) -> Vec<Option<Field>> {
    let found = column(titles, |title| recognize(title));
    let best_for = |field| {
        (0..found.len())
            .filter_map(|index| found[index].filter(|(other, _)| *other == field).map(|(_, rank)| (rank, index)))
            .min()
    };
    let mut fields: Vec<_> = (0..found.len())
        .map(|index| {
            found[index].map(|(field, _)| field).filter(|field| best_for(*field).is_some_and(|best| best.1 == index))
        })
        .collect();

    // "Address", or a header that we do not know, may stand above the mail addresses.
    let could_be_mail =
        |index: &usize| matches!(fields[*index], None | Some(Field::Address(0))) && holds_addresses(&samples[*index]);
    if let Some(index) = (0..fields.len()).find(could_be_mail).filter(|_| !fields.contains(&Some(Field::Email))) {
        fields[index] = Some(Field::Email);
    }
    // Beside only a surname, "Name" is the first name, and the other way round.
    let missing_half = match (fields.contains(&Some(Field::FirstName)), fields.contains(&Some(Field::LastName))) {
        (true, false) => Some(Field::LastName),
        (false, true) => Some(Field::FirstName),
        _ => None,
    };
    let plain_name = titles.iter().position(|title| ["name", "nom", "nombre"].contains(&&*squeeze(title)));
    if let Some((half, index)) =
        missing_half.zip(plain_name).filter(|(_, index)| mostly(&samples[*index], |name| !name.contains(' ')))
    {
        fields[index] = Some(half);
    }
    fields
}

fn by_content(samples: &[Vec<&str>], roles: &[Role]) -> Vec<Option<Field>> {
    let is_phone =
        |value: &str| value.bytes().filter(u8::is_ascii_digit).count() >= 7 && !value.chars().any(char::is_alphabetic);
    type Test<'a> = &'a dyn Fn(&str) -> bool;
    let tests: [(Field, Test); 5] = [
        (Field::Email, &|value| value.contains('@')),
        (Field::DateOfBirth, &|value| {
            !value.bytes().all(|byte| byte.is_ascii_digit()) && dates::looks_like_date(value)
        }),
        (Field::Phone, &is_phone),
        (Field::Roles, &|value| roles_named(value, roles).is_ok()),
        (Field::Kind, &|value| is_individual(value).is_some()),
    ];
    let mut fields = vec![None; samples.len()];
    for (field, test) in tests {
        if let Some(index) = (0..samples.len()).find(|index| fields[*index].is_none() && mostly(&samples[*index], test))
        {
            fields[index] = Some(field);
        }
    }

    let is_words = |index: &usize| {
        fields[*index].is_none()
            && mostly(&samples[*index], |value| value.starts_with(char::is_alphabetic) && !value.contains('@'))
    };
    let words: Vec<usize> = (0..samples.len()).filter(is_words).collect();
    let is_one_word = |index: usize| mostly(&samples[index], |value| !value.contains(' '));
    let meanings: &[Field] = match words[..] {
        [first, last, ..] if last == first + 1 && is_one_word(first) && is_one_word(last) => {
            &[Field::FirstName, Field::LastName, Field::Title]
        }
        _ => &[Field::FullName, Field::Title],
    };
    // With more columns of words than that, which one is the title would be a guess.
    let sure = if words.len() > meanings.len() { meanings.len() - 1 } else { meanings.len() };
    for (index, field) in words.into_iter().zip(&meanings[..sure]) {
        fields[index] = Some(*field);
    }
    fields
}
