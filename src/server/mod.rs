//! Everything that Muster can do, and all of its SQL, on five floors. Each calls only those below it.
//!
//! | Floor | Holds |
//! |---|---|
//! | `operations` | what a caller asks for: gate, rules, steps, commit |
//! | `records` | loading and storing rows, with their versions and audit entries |
//! | `outbox` | queued mail and webhooks |
//! | `gate` | the caller, what they hold, and the transaction that writes the audit chain |
//! | `foundation` | database, settings, secrets, presets and plans |
//!
//! The floors are private. Pages, the API and the command line use the paths below.

mod foundation;
mod gate;
mod operations;
mod outbox;
mod prelude;
mod records;

pub use foundation::app::App;
pub use foundation::content::{scratch, spool::Spooled};
pub use foundation::namesakes;
pub use foundation::operator::settings::Settings;
pub use foundation::outbound::trust;
pub use foundation::postgres::waiting;
#[cfg(feature = "ssr")]
pub(crate) use foundation::prelude::internal;
pub use foundation::prelude::{Download, Failure};
pub use gate::caller::Caller;
pub use operations::{
    applications, audit, capital, declarations, demo, directories, documents, events, exports, groups, imports,
    invitations, jobs, mail, members, moving, organizations, overviews, permissions, platform, presets, references,
    repeats, resources, reviews, roles, seats, single_sign_on, tokens, webhooks,
};
// The name under which it was released.
pub use operations::single_sign_on as sign_in_setup;

pub mod accounts {
    pub use super::operations::accounts::*;
    // The names under which these were released.
    pub use super::operations::accounts::provider_sign_in as single_sign_on;
    pub use super::operations::single_sign_on::signing_in as organization_sign_in;
}

pub mod access {
    pub use super::foundation::postgres::database::Database;
    pub use super::foundation::requests::{activity::Activity, client::Client, networks};
    pub use super::gate::access::{Access, Need};
    pub use super::gate::asking::{Asker, Verdict};
    pub use super::gate::caller::{Caller, Credential, PENDING_SIGN_IN_COOKIE, SESSION_COOKIE};
    pub use super::gate::{account::SignedIn, change::Change, escalation::MemberRights, staff::Staff};
    pub use super::operations::access_log::access_log;
    // The name under which it was released.
    pub use super::gate::escalation::MemberRights as Standing;
}

pub mod database {
    pub use super::foundation::postgres::constraints::from_constraint;
    pub use super::foundation::postgres::database::{SERVER_NAME, close_to_other_roles, is_empty, migrate, own_sql};
    #[cfg(test)]
    pub(crate) use super::foundation::postgres::definitions::FILES as DEFINITIONS;
    pub use super::foundation::postgres::target::{Candidate, Target};
    pub use super::foundation::postgres::{connection::EXTENSIONS, host::Host, host::Schema};
}

pub mod secrets {
    pub use super::foundation::crypto::vault::Vault;
    pub use super::foundation::operator::files::{fill_from_file, write_private_file};
    pub use super::foundation::secrets::{hash, random_token};
    pub use super::operations::secret_key::rotate_key;
}
