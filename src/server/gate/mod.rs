//! The one gate: who is calling, what they hold, the no-escalation rule, and the transaction that writes the audit
//! chain. It calls only the foundation.
//!
//! An operation gets its database connection from here, together with the proof of what was checked:
//!
//! ```text
//! let (access, mut change) = caller.write(organization, EDIT_MEMBERS).await?;  // 401, 404 or 403
//! let member = access.target(change.db(), member).await?;                      // no escalation
//! MemberEdit::of(&mut change, &[member.id]).await?.set_status(Suspended).await?;
//! change.note(Action::MemberSuspended, member.party());
//! change.commit().await?;                          // the change, its audit entry and its webhooks
//! ```
//!
//! Only this module can make an [`Access`]. What has no member behind it (signing in, following a
//! link, jobs) says so by calling something named `unchecked`.

pub mod access;
pub mod account;
pub mod admission;
pub mod application;
pub mod asking;
pub mod caller;
pub mod chain;
pub mod change;
pub mod directory;
pub mod disclosure;
pub mod endings;
pub mod escalation;
pub mod handover;
pub mod lockout;
mod lookup;
pub mod personal_fields;
pub mod powers;
pub mod principal;
pub mod progress;
pub mod staff;
pub mod trail;
