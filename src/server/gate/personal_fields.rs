//! Keeping a member's birth date, address and phone out of audit entries.

use crate::server::foundation::prelude::*;

/// Of these, entries say only that they changed. Those of the first release hold the values.
pub const PERSONAL_FIELDS: [&str; 3] = ["dateOfBirth", "address", "phone"];

/// A member's record before and after a change, as an entry may keep it.
pub fn member_change(before: Option<&MemberDetails>, after: &MemberDetails) -> [Value; 2] {
    let [mut before, mut after] = [json!(before), json!(after)];
    for field in PERSONAL_FIELDS {
        let marker = if before[field] == after[field] { HIDDEN } else { CHANGED };
        conceal(&mut after, field, marker);
        conceal(&mut before, field, HIDDEN);
    }
    [before, after]
}

pub fn conceal_personal_fields(details: &mut Value) {
    PERSONAL_FIELDS.iter().for_each(|field| conceal(details, field, HIDDEN));
}

pub fn conceal(details: &mut Value, field: &str, marker: &str) {
    if let Some(value) = details.get_mut(field).filter(|value| says_something(value)) {
        *value = marker.into();
    }
}

pub fn says_something(value: &Value) -> bool {
    !value.is_null() && *value != json!([]) && *value != HIDDEN && *value != CHANGED
}
