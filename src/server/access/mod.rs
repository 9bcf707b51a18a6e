//! The one gate: who is calling, what they hold, and the no-escalation rule.
//!
//! An operation gets its database connection from here, together with the proof of what was checked:
//!
//! ```text
//! let (access, mut change) = caller.write(organization, EDIT_MEMBERS).await?;  // 401, 404 or 403
//! let member = access.target(change.db(), member).await?;                      // no escalation
//! query!("UPDATE members SET status = 'suspended' …").execute(change.db()).await?;
//! change.note(Action::MemberSuspended, member.party());
//! change.commit().await?;                          // the change, its audit entry and its webhooks
//! ```
//!
//! Only this module can make an [`Access`]. What has no member behind it (signing in, following a
//! link, jobs) says so by calling something named `unchecked`.

mod activity;
mod caller;
mod change;
mod disclosure;
mod endings;
mod escalation;
mod finding;
mod gate;
pub(super) mod lockout;
pub mod networks;
mod outside;

pub use self::{
    activity::{Activity, access_log},
    caller::{Caller, Client, Credential, SESSION_COOKIE},
    change::Change,
    disclosure::{Private, Sent},
    endings::is_postponed,
    escalation::Standing,
    gate::{Access, Asker, Need, Verdict},
    outside::{SignedIn, Staff},
};

/// The connection pool, out of reach of an operation that has not said who may use it.
pub struct Database(sqlx::PgPool);

impl Database {
    pub(super) fn new(pool: sqlx::PgPool) -> Self {
        Self(pool)
    }

    pub(super) fn unchecked(&self) -> &sqlx::PgPool {
        &self.0
    }

    /// Connections that are open, and how many of them are idle.
    pub fn connections(&self) -> (u32, usize) {
        (self.0.size(), self.0.num_idle())
    }

    pub async fn close(&self) {
        self.0.close().await;
    }
}
