//! Headers that the server and the pages both know.

/// On a `POST`: a repeat with the same value gets the first reply.
pub const IDEMPOTENCY_KEY: &str = "idempotency-key";
/// On the reply to a request with that key: whether it changed anything, `true` or `false`.
pub const CHANGED: &str = "muster-changed";
/// On a first reply that is sent again.
pub const REPLAYED: &str = "idempotent-replayed";
