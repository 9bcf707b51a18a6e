//! What `firebase auth:export` writes, as JSON or as CSV.

use super::lines::{PassOn, Row, named, open, read_csv};
use crate::model::{FirebaseParameters, MovedAccount, Patch};
use crate::server::Failure;
use serde::Deserialize;
use serde::de::{DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::{Value, json};
use std::io::{BufRead, Read};
use std::path::Path;

/// The CSV has no header. This is its column for `disabled`, from 0.
const DISABLED: usize = 26;

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct User {
    local_id: String,
    email: String,
    email_verified: bool,
    password_hash: String,
    salt: String,
    display_name: Option<String>,
    disabled: bool,
}

pub fn read(path: &Path, parameters: Option<&Path>, pass_on: PassOn) -> Result<(), Failure> {
    let project = parameters.map(read_parameters).transpose()?;
    let mut take = |place, user: Result<User, String>| {
        pass_on(Row { place, value: user.and_then(|user| account_in(user, project.as_ref())) });
    };
    let mut file = open(path)?;
    if file.fill_buf().map_err(|error| named(path, error))?.trim_ascii_start().starts_with(b"{") {
        let mut reader = serde_json::Deserializer::from_reader(file);
        return reader
            .deserialize_map(Export(&mut take))
            .and_then(|()| reader.end())
            .map_err(|error| named(path, error));
    }
    read_csv(path, file, |place, record| {
        take(place, record.and_then(|record| user_in(&record)));
        Ok(())
    })
}

/// As the console shows them: `base64_signer_key: …,` and so on, a line each.
fn read_parameters(path: &Path) -> Result<FirebaseParameters, Failure> {
    let mut text = String::new();
    open(path)?.take(1 << 16).read_to_string(&mut text).map_err(|error| named(path, error))?;
    let value = |name: &str| {
        let pairs = text.split([',', '\n', '\r', '{', '}']).filter_map(|pair| pair.split_once(':'));
        let mut pairs = pairs.map(|(key, value)| [key, value].map(|part| part.trim().trim_matches('"')));
        pairs
            .find(|[key, _]| *key == name)
            .map(|[_, value]| value)
            .ok_or_else(|| named(path, format!("{name} is missing")))
    };
    if value("algorithm").is_ok_and(|algorithm| algorithm != "SCRYPT") {
        return Err(named(path, "only the algorithm SCRYPT can be read"));
    }
    let not_a_number = |_| named(path, "rounds and mem_cost take numbers");
    Ok(FirebaseParameters {
        signer_key: value("base64_signer_key")?.to_owned(),
        salt_separator: value("base64_salt_separator")?.to_owned(),
        rounds: value("rounds")?.parse().map_err(not_a_number)?,
        mem_cost: value("mem_cost")?.parse().map_err(not_a_number)?,
    })
}

fn user_in(record: &csv::StringRecord) -> Result<User, String> {
    let cell = |index| record.get(index).unwrap_or_default();
    let flag =
        |index| cell(index).to_ascii_lowercase().parse::<bool>().ok().or(cell(index).is_empty().then_some(false));
    let (Some(email_verified), Some(disabled), true) = (flag(2), flag(DISABLED), record.len() >= DISABLED) else {
        return Err("This is no row of Firebase's export.".to_owned());
    };
    let [local_id, email, password_hash, salt, name] = [0, 1, 3, 4, 5].map(|index| cell(index).to_owned());
    Ok(User { local_id, email, email_verified, password_hash, salt, display_name: Some(name), disabled })
}

fn account_in(user: User, project: Option<&FirebaseParameters>) -> Result<Value, String> {
    let id = user.local_id;
    if user.disabled {
        return Err(format!("{id} is disabled at Firebase."));
    }
    let mut account = MovedAccount {
        email: user.email,
        full_name: user.display_name,
        email_verified: Some(user.email_verified),
        ..MovedAccount::default()
    };
    if !user.password_hash.is_empty() {
        let needs_parameters = || format!("{id} has a password. Give the project's hash parameters with --hashes.");
        account.firebase = Some(project.ok_or_else(needs_parameters)?.clone());
        account.password_scheme = Some("firebase".to_owned());
        account.password_hash = Patch::Set(user.password_hash);
        account.password_salt = Some(user.salt);
    }
    Ok(json!(MovedAccount { external_id: id, ..account }))
}

type Take<'a> = &'a mut dyn FnMut(String, Result<User, String>);

/// Reads `{"users": […]}` a user at a time, since the whole may not fit in memory.
struct Export<'a>(Take<'a>);

impl<'de> Visitor<'de> for Export<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("an object with a list of users")
    }

    fn visit_map<M: MapAccess<'de>>(self, mut fields: M) -> Result<(), M::Error> {
        while let Some(name) = fields.next_key::<String>()? {
            match name.as_str() {
                "users" => fields.next_value_seed(Export(self.0))?,
                _ => drop(fields.next_value::<IgnoredAny>()?),
            }
        }
        Ok(())
    }

    fn visit_seq<S: SeqAccess<'de>>(self, mut users: S) -> Result<(), S::Error> {
        for number in 1.. {
            let Some(user) = users.next_element::<Value>()? else { break };
            let user = serde_path_to_error::deserialize(user);
            self.0(format!("user {number}"), user.map_err(|error| format!("{} is of the wrong type.", error.path())));
        }
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for Export<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, users: D) -> Result<(), D::Error> {
        users.deserialize_seq(self)
    }
}
