use crate::server::prelude::*;

/// What an audit entry tells of a record: everything but its bookkeeping.
pub fn audited(record: &impl serde::Serialize) -> Value {
    let mut value = json!(record);
    if let Some(fields) = value.as_object_mut() {
        fields
            .retain(|name, _| !["id", "version", "memberId", "securityTypeId", "laterUnits"].contains(&name.as_str()));
    }
    value
}
