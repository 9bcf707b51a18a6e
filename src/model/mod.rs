//! Types, validation and errors that the browser and the server share. No I/O.

#[macro_use]
pub mod texts;
#[macro_use]
mod shapes;
#[macro_use]
mod error;

mod accounts;
mod addresses;
mod applications;
mod audit;
mod capital;
mod dashboard;
mod directories;
mod documents;
mod grants;
mod groups;
pub mod headers;
mod imports;
mod invitations;
pub mod limits;
mod management;
mod members;
#[cfg(feature = "server")]
mod moving;
mod organizations;
mod paging;
pub mod passwords;
mod pasting;
mod patch;
pub mod permission;
mod permissions;
mod platform;
mod product;
mod resources;
mod reviews;
mod roles;
mod seats;
pub mod sentences;
mod single_sign_on;
mod tokens;
pub mod validation;
pub mod words;

pub use self::{
    accounts::*, addresses::*, applications::*, audit::*, capital::*, dashboard::*, directories::*, documents::*,
    error::*, grants::*, groups::*, imports::*, invitations::*, management::*, members::*, organizations::*, paging::*,
    pasting::*, patch::*, permissions::*, platform::*, product::*, resources::*, reviews::*, roles::*, seats::*,
    shapes::Choice, single_sign_on::*, texts::Phrase, tokens::*,
};
#[cfg(feature = "server")]
pub use moving::*;
pub use uuid::Uuid;

pub type Date = chrono::NaiveDate;
pub type Time = chrono::DateTime<chrono::Utc>;

use macro_rules_attribute::apply;
use std::collections::BTreeMap;
use validation::Faults;
