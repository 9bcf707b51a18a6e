//! Auth0's exports: that of users, and that of password hashes, which its support sends. Both have a user to a line.

use super::lines::{PassOn, Row, joined_name, named, read_objects};
use crate::model::{MovedAccount, Patch};
use crate::server::Failure;
use serde_json::{Value, json};
use std::collections::HashMap;
use std::path::Path;

pub fn read(users: &Path, passwords: Option<&Path>, pass_on: PassOn) -> Result<(), Failure> {
    let mut hashes = passwords.map(read_hashes).transpose()?.unwrap_or_default();
    read_objects(users, &mut |Row { place, value }| {
        let value = value.and_then(|user| {
            let mut account = account_in(&user)?;
            if let Some(hash) = hashes.remove(&account.external_id) {
                account.password_hash = Patch::Set(hash);
            }
            match is_true(field(&user, "blocked")) {
                Some(true) => Err(format!("{} is blocked at Auth0.", account.external_id)),
                _ => Ok(json!(account)),
            }
        });
        pass_on(Row { place, value });
    })?;
    // Such a hash may mean that the two files call one user by two ids, who would then lose their password.
    for id in std::collections::BTreeSet::from_iter(hashes.into_keys()) {
        pass_on(Row { place: "the passwords".to_owned(), value: Err(format!("{id} is not among the users.")) });
    }
    Ok(())
}

fn read_hashes(path: &Path) -> Result<HashMap<String, String>, Failure> {
    let mut hashes = HashMap::new();
    let mut first_fault = None;
    read_objects(path, &mut |Row { place, value }| match value.and_then(|user| account_in(&user)) {
        Ok(MovedAccount { external_id, password_hash: Patch::Set(hash), .. }) => drop(hashes.insert(external_id, hash)),
        Ok(_) => {}
        Err(why) => drop(first_fault.get_or_insert(format!("{place}: {why}"))),
    })?;
    first_fault.map_or(Ok(hashes), |fault| Err(named(path, fault)))
}

/// The dashboard writes `Email Verified` where the API writes `email_verified`.
fn field<'a>(user: &'a Value, wanted: &str) -> &'a Value {
    let is_wanted = |name: &&String| name.replace([' ', '_'], "").eq_ignore_ascii_case(wanted);
    user.as_object()
        .and_then(|fields| fields.iter().find(|(name, _)| is_wanted(name)))
        .map_or(&Value::Null, |(_, value)| value)
}

fn is_true(value: &Value) -> Option<bool> {
    value.as_bool().or_else(|| value.as_str()?.to_ascii_lowercase().parse().ok())
}

fn account_in(user: &Value) -> Result<MovedAccount, String> {
    let text = |name| field(user, name).as_str().filter(|text| !text.is_empty());
    // The hashes' export has only the part after the connection's kind. `alt_id` is that of a user who was imported.
    let of_database = text("altid").or_else(|| field(user, "id")["$oid"].as_str()).map(|id| format!("auth0|{id}"));
    let external_id = text("userid").or_else(|| text("id")).map(str::to_owned).or(of_database);
    let external_id = external_id.ok_or("This has no user_id and no _id.")?;
    if !field(user, "custompasswordhash").is_null() {
        return Err(format!("{external_id} has a custom_password_hash. Import them in Muster's own form."));
    }
    let factors = field(user, "mfafactors").as_array().into_iter().flatten();
    let secret = factors.filter_map(|factor| factor["totp"]["secret"].as_str()).next();
    let given = |text: Option<&str>| text.map_or(Patch::Keep, |text| Patch::Set(text.to_owned()));
    let name = text("name").filter(|name| Some(*name) != text("email")).map(str::to_owned);
    Ok(MovedAccount {
        external_id,
        email: text("email").unwrap_or_default().to_owned(),
        full_name: name.or_else(|| joined_name([text("givenname"), text("familyname")])),
        email_verified: is_true(field(user, "emailverified")),
        password_hash: given(text("passwordhash")),
        totp_secret: given(secret),
        ..MovedAccount::default()
    })
}
