//! Moving a product's accounts and organizations in, without a mail, and out again.
//!
//! | Step | File |
//! |---|---|
//! | A call or a command takes rows in turn | `mover` |
//! | A row is read, and gets its outcome | `rows` |
//! | Accounts are made or changed | `accounts`, with what `credentials` has read |
//! | So are organizations | `organizations`, `roles`, `members`, `aligning` |
//! | What was done here stays, but leavers are suspended | `local_changes`, `leavers` |
//! | Everything is written out in the same form | `leaving` |

mod accounts;
mod aligning;
mod credentials;
mod leavers;
mod leaving;
mod local_changes;
mod members;
mod mover;
mod organizations;
mod roles;
mod rows;
mod run;

pub use leaving::{Exported, export};
pub use mover::{Mover, import};
