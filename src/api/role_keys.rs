//! A role's key, such as `admin`, wherever a request takes a role's id.
//!
//! Operations know only ids. So a request that could not be read because of a role has its keys replaced, and is read
//! again. A key never moves to another role.

use super::arguments::Call;
use crate::model::{Error, Result, Uuid};
use crate::server::{Caller, presets::is_role_key, roles};
use serde_json::Value;
use std::collections::BTreeMap;

/// The fields and parameters that hold a role's id, a list of them, or a map by them.
pub const FIELDS: [&str; 6] = ["role", "roles", "orRole", "newcomerRole", "replacement", "roleExpiries"];

/// Returns whether the request is worth reading again.
pub async fn replace(caller: &Caller, call: &mut Call, malformed: &Error) -> Result<bool> {
    let in_path = call.parameter("role").filter(|text| is_role_key(text)).map(str::to_owned);
    let is_about_a_role = |field: &String| field.split(['.', '[']).any(|part| FIELDS.contains(&part));
    let has_keys = in_path.is_some() || malformed.errors.keys().any(is_about_a_role);
    let Some(organization) = call.organization().filter(|_| has_keys) else { return Ok(false) };
    let keys = Keys(roles::ids_by_key(caller, organization).await?);
    if let Some(key) = in_path {
        let id = keys.0.get(&key).ok_or_else(|| not_found!("role"))?;
        call.role_in_path = Some(id.to_string());
    }
    let mut query = url::form_urlencoded::Serializer::new(String::new());
    for (name, value) in url::form_urlencoded::parse(call.query.as_bytes()) {
        query.append_pair(
            &name,
            &if FIELDS.contains(&&*name) { keys.id_for(&name, &value)? } else { value.into_owned() },
        );
    }
    call.query = query.finish();
    if let Some(mut body) = call.json_object() {
        keys.replace_within("", &mut body)?;
        call.body = body.to_string().into();
    }
    call.rewind();
    Ok(true)
}

struct Keys(BTreeMap<String, Uuid>);

impl Keys {
    /// What is no key is left for the request's own reading to judge.
    fn id_for(&self, field: &str, text: &str) -> Result<String> {
        match self.0.get(text) {
            Some(id) => Ok(id.to_string()),
            None if is_role_key(text) => Err(Error::invalid(field, phrase!("role.no_such_key", key = text))),
            None => Ok(text.to_owned()),
        }
    }

    fn replace_within(&self, path: &str, value: &mut Value) -> Result<()> {
        match value {
            Value::Array(items) => {
                let mut items = items.iter_mut().enumerate();
                items.try_for_each(|(index, item)| self.replace_within(&format!("{path}[{index}]"), item))
            }
            Value::Object(fields) => fields.iter_mut().try_for_each(|(name, value)| {
                let path = if path.is_empty() { name.clone() } else { format!("{path}.{name}") };
                if FIELDS.contains(&name.as_str()) {
                    self.replace_in_field(&path, value)
                } else {
                    self.replace_within(&path, value)
                }
            }),
            _ => Ok(()),
        }
    }

    fn replace_in_field(&self, path: &str, value: &mut Value) -> Result<()> {
        match value {
            Value::String(text) => *text = self.id_for(path, text)?,
            Value::Array(items) => {
                for (index, item) in items.iter_mut().enumerate() {
                    self.replace_in_field(&format!("{path}[{index}]"), item)?;
                }
            }
            Value::Object(by_role) => {
                let replaced =
                    std::mem::take(by_role).into_iter().map(|(role, end)| Ok((self.id_for(path, &role)?, end)));
                *by_role = replaced.collect::<Result<_>>()?;
            }
            _ => {}
        }
        Ok(())
    }
}
