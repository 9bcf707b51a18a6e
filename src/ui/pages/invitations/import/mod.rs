//! Importing a file: a preview first, which is a dry run, and then the same for real.

mod mapping;
mod preview;
mod rows;
mod sending;

use crate::ui::prelude::*;
use sending::{Import, Progress};
use std::sync::Arc;

const ENCODINGS: [(&str, &str); 8] = [
    ("windows-1252", "Western European (Windows)"),
    ("macintosh", "Western European (Mac)"),
    ("windows-1250", "Central European"),
    ("windows-1251", "Cyrillic"),
    ("windows-1254", "Turkish"),
    ("shift_jis", "Japanese"),
    ("gbk", "Chinese, simplified"),
    ("euc-kr", "Korean"),
];

pub fn form(viewer: &Viewer, roles: &[Role]) -> AnyView {
    let (draft, progress) = (Draft::new(), Progress::default());
    let (file, encoding) = (draft.file("file"), draft.passing("encoding"));
    let invites = draft.passing_flag("invite");
    let preview = submit((viewer.clone(), Arc::<[Role]>::from(roles)), move |(viewer, roles)| async move {
        let import = Import {
            viewer,
            roles,
            file: StoredValue::new_local(file.get(limits::IMPORT_BYTES)?),
            invites: invites.is_on(),
            encoding: encoding.get(),
            date_order: None,
            choices: MappingChoices::default(),
        };
        let report = import.preview(progress).await?;
        ask((import, report), preview::dialog)
    });
    let hint = "CSV, TSV or xlsx, up to 10 MiB and 20,000 rows, from any product. You can check and change how its \
        columns are read before anything is saved.";
    draft.form("Preview", preview).view(vec![
        file.field("File").hint(hint).input(),
        encoding.field("Encoding").select(Some("Detect automatically"), options_of(&ENCODINGS)),
        invites.field("Send invitations").hint("Otherwise people are only put on record.").input(),
        progress.bar(),
    ])
}
