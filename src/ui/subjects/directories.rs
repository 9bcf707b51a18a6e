//! Marking what a directory manages.

use crate::ui::prelude::*;

/// Marks a member or a group.
pub fn mark(directory: Option<Uuid>) -> Option<AnyView> {
    let description = say!("kit_directory.mark_description").to_owned();
    directory.map(|_| described_badge(Tone::Plain, say!("kit_directory.mark"), Some(description)))
}

pub fn member_caveat(directory: Option<Uuid>) -> Option<AnyView> {
    directory.map(|_| notice(Tone::Accent, vec![paragraph(say!("kit_directory.sets_member"))]))
}

pub fn group_caveat(directory: Option<Uuid>) -> Option<AnyView> {
    directory.map(|_| notice(Tone::Accent, vec![paragraph(say!("kit_directory.sets_group"))]))
}
