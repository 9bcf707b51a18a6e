//! Whether a request deactivates its user. Only `active` is read, so no fault in the rest of the request can hide it.

use super::reading::{self, field};
use super::schema::Kind;
use crate::server::prelude::*;

/// What `value` at `path` makes of `active`, if it is a truth value for that.
fn activity_at(path: &str, value: &Value) -> Option<bool> {
    let (schema, name) = path.rsplit_once(':').unwrap_or_default();
    let is_active = path.eq_ignore_ascii_case("active")
        || (name.eq_ignore_ascii_case("active") && schema.eq_ignore_ascii_case(&Kind::User.schema()));
    let attribute = super::schema::find(Kind::User.core(), "active").filter(|_| is_active)?;
    reading::value(attribute, value).ok()?.as_bool()
}

fn activity_in(object: &Value) -> Option<bool> {
    object.as_object()?.iter().rev().find_map(|(path, value)| activity_at(path, value))
}

pub fn is_in_resource(resource: &Value) -> bool {
    activity_in(resource) == Some(false)
}

/// The last operation that sets it counts.
pub fn is_in_patch(body: &Value) -> bool {
    let activity = |operation: &Value| {
        let verb = field(operation, "op").as_str()?.to_lowercase();
        let value = Some(field(operation, "value")).filter(|_| verb == "add" || verb == "replace")?;
        match field(operation, "path").as_str().filter(|path| !path.is_empty()) {
            Some(path) => activity_at(path, value),
            None => activity_in(value),
        }
    };
    field(body, "Operations").as_array().into_iter().flatten().rev().find_map(activity) == Some(false)
}
