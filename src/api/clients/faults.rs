use crate::model::Error;

/// Puts a fault of our field `ours` under the name that a client sent it by.
pub fn renamed(mut error: Error, ours: &str, theirs: &str) -> Error {
    if let Some(message) = error.errors.remove(ours) {
        error.errors.insert(theirs.to_owned(), message);
    }
    error
}
