//! The CSV file of users that Clerk's dashboard exports.

use super::lines::{PassOn, Row, joined_name, named, open, read_csv};
use crate::model::{FirebaseParameters, MovedAccount, Patch};
use crate::server::Failure;
use csv::StringRecord;
use serde_json::json;
use std::path::Path;

/// Without one of these, a repeat would take everyone's password or second factor away.
const NEEDED: [&str; 6] =
    ["id", "primary_email_address", "verified_email_addresses", "totp_secret", "password_digest", "password_hasher"];

pub fn read(path: &Path, pass_on: PassOn) -> Result<(), Failure> {
    let mut header: Option<StringRecord> = None;
    read_csv(path, open(path)?, |place, record| {
        let Some(header) = &header else {
            let first = StringRecord::from_iter(record.map_err(|why| named(path, why))?.iter().map(str::to_lowercase));
            if let Some(missing) = NEEDED.iter().find(|needed| !first.iter().any(|name| name == **needed)) {
                return Err(named(path, format!("Clerk's export has a column {missing}, and this file has none")));
            }
            header = Some(first);
            return Ok(());
        };
        pass_on(Row {
            place,
            value: record.and_then(|record| account_in(header, &record)).map(|account| json!(account)),
        });
        Ok(())
    })
}

fn account_in(header: &StringRecord, record: &StringRecord) -> Result<MovedAccount, String> {
    if record.len() != header.len() {
        return Err(format!("This has {} cells, and the header has {}.", record.len(), header.len()));
    }
    let cell = |wanted| header.iter().zip(record).find(|(name, _)| *name == wanted).map_or("", |(_, cell)| cell);
    let email = cell("primary_email_address");
    let mut verified = cell("verified_email_addresses").split(['|', ',']);
    let mut account = MovedAccount {
        external_id: cell("id").to_owned(),
        email: email.to_owned(),
        full_name: joined_name([Some(cell("first_name")), Some(cell("last_name"))]),
        email_verified: Some(verified.any(|address| address.trim().eq_ignore_ascii_case(email))),
        totp_secret: Patch::Set(cell("totp_secret").to_owned()),
        ..MovedAccount::default()
    };
    let digest = cell("password_digest");
    let hash = match (cell("password_hasher"), &Vec::from_iter(digest.split('$'))[..]) {
        (_, [""]) | ("bcrypt" | "argon2i" | "argon2id" | "pbkdf2_sha256_django", _) => digest.to_owned(),
        // It looks like Django's, but its salt is in base64.
        ("pbkdf2_sha256", [_, rounds, salt, hash]) => format!("$pbkdf2-sha256$i={rounds}${salt}${hash}"),
        ("scrypt_firebase", [hash, salt, signer_key, salt_separator, rounds, mem_cost]) => {
            account.password_scheme = Some("firebase".to_owned());
            account.password_salt = Some((*salt).to_owned());
            account.firebase = Some(FirebaseParameters {
                signer_key: (*signer_key).to_owned(),
                salt_separator: (*salt_separator).to_owned(),
                rounds: rounds.parse().unwrap_or_default(),
                mem_cost: mem_cost.parse().unwrap_or_default(),
            });
            (*hash).to_owned()
        }
        (hasher, _) => {
            let id = &account.external_id;
            return Err(format!(
                "{id} has a hash of the kind “{hasher:.30}” that cannot be read. \
                 Empty that cell, and they reset their password."
            ));
        }
    };
    Ok(MovedAccount { password_hash: Patch::Set(hash), ..account })
}
