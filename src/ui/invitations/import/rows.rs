//! What becomes, or became, of a file's rows.

use crate::ui::members::role_badges;
use crate::ui::prelude::*;

const ROWS_SHOWN: usize = 200;

pub fn summary(roles: &[Role], report: &ImportReport, is_preview: bool) -> AnyView {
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
    let incomplete = Some(report.rows.iter().filter(|row| !row.left_out.is_empty()).count())
        .filter(|number| *number > 0)
        .map(|number| badge(Tone::Warning, format!("{} with something left out", grouped(&number.to_string()))));
    let remark = |text: &str, names: &[String]| {
        (!names.is_empty()).then(|| notice(Tone::Warning, vec![paragraph(format!("{text}: {}.", names.join(", ")))]))
    };

    // In a long file, the rows that need attention are the ones to show.
    let is_long = report.rows.len() > ROWS_SHOWN;
    let needs_attention =
        |row: &&ImportRow| is_long && (row.outcome == ImportOutcome::Refused || !row.left_out.is_empty());
    let others = report.rows.iter().filter(|row| !needs_attention(row));
    let shown = report.rows.iter().filter(needs_attention).chain(others).take(ROWS_SHOWN);
    let rows = shown.map(|ImportRow { line, outcome, reason, member, .. }| {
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
        row(totals.chain(incomplete).collect()),
        remark("These columns were not imported", if is_preview { &[] } else { &report.unknown_columns }),
        remark("These sheets are not read", &report.unread_sheets),
        remark("The file is not Unicode. Check the accents; it was read as", report.guessed_encoding.as_slice()),
        table(
            &["Member", "Roles", "Outcome", "#Line"],
            rows.collect(),
            empty("No rows", "The file has a header and nothing under it.")
        ),
        is_long.then(|| muted(format!("Showing {ROWS_SHOWN} rows, first those that need attention."))),
    ])
}
