//! What the operator decides: the settings, and the files that they name.

pub mod accent;
pub mod brand;
pub mod files;
pub mod mail_texts;
pub mod plans;
pub mod presets;
pub mod providers;
pub mod settings;
