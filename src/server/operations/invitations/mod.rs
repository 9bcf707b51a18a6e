//! Invitations: sending, resending and revoking them, and answering one.

pub mod answers;
mod inviting;
mod pending;
pub(super) mod waiting;

pub use inviting::{count_seats_needed, invite, invite_many};
pub use pending::{resend, revoke};
