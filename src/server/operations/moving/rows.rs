//! Reading one row, and saying what became of it.

use crate::server::prelude::*;

/// A field that nothing reads is refused: a misspelt `totpSecret` would leave an account without its second factor.
pub fn read<T: serde::de::DeserializeOwned>(row: &Value) -> Result<T> {
    if !row.is_object() {
        return Err(Code::ValidationFailed.because(phrase!("moving.needs_object")));
    }
    let mut unknown = None;
    let mut note = |path: serde_ignored::Path| {
        unknown.get_or_insert_with(|| path.to_string().replace("?.", ""));
    };
    let value =
        serde_path_to_error::deserialize(serde_ignored::Deserializer::new(row, &mut note)).map_err(|error| {
            // What serde found could be a secret, so only what it expected is passed on.
            let message = error.inner().to_string();
            let cause =
                message.rsplit_once(", expected").map_or(message.clone(), |(_, wanted)| format!("expected{wanted}"));
            let field = shortened(error.path().to_string(), 100);
            Code::ValidationFailed.because(phrase!("moving.unreadable_field", field, cause = shortened(&cause, 200)))
        })?;
    match unknown {
        Some(field) => {
            Err(Code::ValidationFailed.because(phrase!("moving.unknown_field", field = shortened(&field, 100))))
        }
        None => Ok(value),
    }
}

pub fn text_in(row: &Value, field: &str) -> Option<String> {
    row[field].as_str().map(|text| shortened(text, 2 * limits::NAME).to_string())
}

pub fn moved(external_id: &str, id: Option<Uuid>, outcome: MoveOutcome, reason: Option<String>) -> Moved {
    Moved { external_id: Some(external_id.to_owned()), id, outcome, reason, refused_members: Vec::new() }
}

/// A failure of Muster's own is no outcome of a row, and ends the import.
pub fn refused(external_id: Option<String>, error: Error) -> Result<Moved> {
    if error.code.is_a_failure() {
        return Err(error);
    }
    // The form that such a message was written for shows it beside its field.
    let field = ["preset", "plan"].into_iter().find(|field| error.errors.contains_key(*field));
    let reason = Some(field.map_or(error.detail.clone(), |field| format!("{field}: {}", error.detail)));
    Ok(Moved { external_id, id: None, outcome: MoveOutcome::Refused, reason, refused_members: Vec::new() })
}
