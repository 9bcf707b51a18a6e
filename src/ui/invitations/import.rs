//! Importing a file: a preview first, which is a dry run, and then the same for real.

use crate::ui::members::role_badges;
use crate::ui::prelude::*;
use std::sync::Arc;

const ROWS_SHOWN: usize = 200;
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

#[derive(Clone)]
struct Import {
    viewer: Viewer,
    roles: Arc<[Role]>,
    url: String,
    file: StoredValue<web_sys::File, LocalStorage>,
}

pub fn form(viewer: &Viewer, roles: Arc<[Role]>) -> AnyView {
    let preview = submit((viewer.clone(), roles), |(viewer, roles), form| async move {
        let options = vec![
            ("invite".to_owned(), form.is_on("invite").to_string()),
            ("dateOrder".to_owned(), form.text("dateOrder")),
            ("encoding".to_owned(), form.text("encoding")),
        ];
        let (url, file) = (
            viewer.api(&format!("/members/import{}", query_string(options))),
            form.file("file", limits::IMPORT_BYTES)?,
        );
        let report: ImportReport = upload("POST", &format!("{url}&dryRun=true"), &file).await?;
        if report.needs_date_order {
            return Err(Error::invalid(
                "dateOrder",
                "Some dates in this file could be read two ways. Choose the order.",
            ));
        }
        ask((Import { viewer, roles, url, file: StoredValue::new_local(file) }, report), preview_dialog)
    });
    crate::ui::components::form("Preview", preview, || {
        let hint = "CSV, TSV or xlsx, up to 10 MiB and 20,000 rows. Columns such as name, email, phone, title, date \
            of birth, address, roles and type.";
        let encodings = ENCODINGS.map(|(value, label)| (value.to_owned(), label.to_owned()));
        vec![
            field("file", "File").kind("file").hint(hint).required().input(),
            columns(vec![
                field("dateOrder", "Order of dates").choose(Some("Tell from the file"), None::<DateOrder>),
                field("encoding", "Encoding").select(Some("Tell from the file"), encodings.into()),
            ]),
            field("invite", "Send invitations").hint("Otherwise people are only put on record.").checkbox(false),
        ]
    })
}

fn preview_dialog((import, preview): (Import, ImportReport)) -> AnyView {
    let content = summary(&import.roles, &preview, true);
    if !preview.rows.iter().any(|row| matches!(row.outcome, ImportOutcome::Added | ImportOutcome::Invited)) {
        return report("Nothing to import", content);
    }
    let send = submit(import, |import, _| async move {
        let result: ImportReport = upload("POST", &import.url, &import.file.get_value()).await?;
        show_at(import.viewer.path("/members"), (import.roles, result), |(roles, result)| {
            report("Import finished", summary(&roles, &result, false))
        })
    });
    form_dialog("Preview of the import", "Import", send, || vec![content])
}

fn summary(roles: &[Role], report: &ImportReport, is_preview: bool) -> AnyView {
    let tone = |outcome| match outcome {
        ImportOutcome::Added | ImportOutcome::Invited => Tone::Good,
        ImportOutcome::Skipped => Tone::Plain,
        ImportOutcome::Refused => Tone::Bad,
    };
    let totals = ImportOutcome::ALL.iter().filter_map(|outcome| {
        let number = report.rows.iter().filter(|row| row.outcome == *outcome).count();
        (number > 0).then(|| {
            badge(
                tone(*outcome),
                format!(
                    "{} {}{}",
                    grouped(&number.to_string()),
                    if is_preview { "to be " } else { "" },
                    outcome.name()
                ),
            )
        })
    });
    let remark = |text: &str, names: &[String]| {
        (!names.is_empty()).then(|| notice(Tone::Warning, vec![paragraph(format!("{text}: {}.", names.join(", ")))]))
    };

    // In a long file, the rows that need attention are the ones to show.
    let is_long = report.rows.len() > ROWS_SHOWN;
    let troubled = report.rows.iter().filter(|row| is_long && row.outcome == ImportOutcome::Refused);
    let others = report.rows.iter().filter(|row| !is_long || row.outcome != ImportOutcome::Refused);
    let rows = troubled.chain(others).take(ROWS_SHOWN).map(|ImportRow { line, outcome, reason, member }| {
        let about: Vec<String> =
            [member.email.clone(), member.title.clone(), member.date_of_birth.map(day)].into_iter().flatten().collect();
        views![
            two_lines(member.full_name.clone(), Some(about.join(" · "))),
            role_badges(roles, &member.roles),
            two_lines(badge(tone(*outcome), outcome.label()), reason.clone()),
            line.to_string(),
        ]
    });
    stack(views![
        row(totals.collect()),
        remark("These columns are not imported", &report.unknown_columns),
        remark("These sheets are not read", &report.unread_sheets),
        remark("The file is not Unicode. Check the accents; it was read as", report.guessed_encoding.as_slice()),
        table(
            &["Member", "Roles", "Outcome", "#Line"],
            rows.collect(),
            empty("No rows", "The file has a header and nothing under it.")
        ),
        is_long.then(|| muted(format!("Showing {ROWS_SHOWN} rows, refused ones first."))),
    ])
}
