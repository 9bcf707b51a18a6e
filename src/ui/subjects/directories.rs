//! Marking what a directory manages.

use crate::ui::prelude::*;

/// Marks a member or a group.
pub fn mark(directory: Option<Uuid>) -> Option<AnyView> {
    let description = "Managed by your directory, which may overwrite changes made here.".to_owned();
    directory.map(|_| described_badge(Tone::Plain, "Directory", Some(description)))
}

pub fn caveat(directory: Option<Uuid>, what_it_sets: &str) -> Option<AnyView> {
    let text = format!("Your directory sets {what_it_sets}. Change that there, or it may be overwritten.");
    directory.map(|_| notice(Tone::Accent, vec![paragraph(text)]))
}
