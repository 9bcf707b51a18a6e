//! What becomes, or became, of a file's rows.

use crate::ui::prelude::*;
use crate::ui::subjects::roles::role_badges;

const ROWS_SHOWN: usize = 200;

fn outcome_badge(outcome: ImportOutcome, text: String) -> AnyView {
    let tone = match outcome {
        ImportOutcome::Added | ImportOutcome::Invited => Tone::Good,
        ImportOutcome::Skipped => Tone::Plain,
        ImportOutcome::Refused => Tone::Bad,
    };
    badge(tone, text)
}

fn is_refused(row: &&ImportRow) -> bool {
    row.outcome == ImportOutcome::Refused
}

fn row_table(roles: &[Role], rows: Vec<&ImportRow>, is_preview: bool, if_empty: AnyView) -> AnyView {
    let cells = |ImportRow { line, outcome, reason, member, .. }: &ImportRow| {
        let about: Vec<String> =
            [member.email.clone(), member.title.clone(), member.date_of_birth.map(day)].into_iter().flatten().collect();
        let label = if is_preview { format!("To be {}", outcome.name()) } else { outcome.label().to_owned() };
        views![
            two_lines(member.full_name.clone(), Some(about.join(" · "))),
            role_badges(roles, &member.roles),
            two_lines(outcome_badge(*outcome, label), reason.clone()),
            line.to_string(),
        ]
    };
    let unlisted = rows.len().saturating_sub(ROWS_SHOWN);
    let shown = rows.into_iter().take(ROWS_SHOWN).map(cells).collect();
    let rest = (unlisted > 0).then(|| muted(format!("And {} more.", grouped(&unlisted.to_string()))));
    views![
        table(
            &[Column::Words("Member"), Column::Words("Roles"), Column::Words("Outcome"), Column::Numbers("Line")],
            shown,
            if_empty
        ),
        rest
    ]
    .into_any()
}

/// What must be seen first: the counts, and the rows that are refused.
pub fn totals(roles: &[Role], report: &ImportReport, is_preview: bool) -> AnyView {
    let tense = if is_preview { "to be " } else { "" };
    let totals = ImportOutcome::ALL.iter().filter_map(|outcome| {
        let number = report.rows.iter().filter(|row| row.outcome == *outcome).count();
        let text = format!("{} {tense}{}", grouped(&number.to_string()), outcome.name());
        (number > 0).then(|| outcome_badge(*outcome, text))
    });
    let incomplete = Some(report.rows.iter().filter(|row| !row.left_out.is_empty()).count())
        .filter(|number| *number > 0)
        .map(|number| badge(Tone::Warning, format!("{} with something left out", grouped(&number.to_string()))));
    let remark = |text: &str, names: &[String]| {
        (!names.is_empty()).then(|| notice(Tone::Warning, vec![paragraph(format!("{text}: {}.", names.join(", ")))]))
    };
    let refused = Vec::from_iter(report.rows.iter().filter(is_refused));
    let refused = (!refused.is_empty()).then(|| {
        let rows = row_table(roles, refused, is_preview, ().into_any());
        view! { <div class="refused-rows" role="region" aria-label="Refused rows" tabindex="0">{rows}</div> }
    });
    stack(views![
        row(totals.chain(incomplete).collect()),
        refused,
        remark("These columns were not imported", if is_preview { &[] } else { &report.unknown_columns }),
        remark("These sheets are not read", &report.unread_sheets),
        remark("The file is not Unicode. Check the accents; it was read as", report.guessed_encoding.as_slice()),
    ])
}

/// The other rows. In a long file, those with something left out come first.
pub fn admitted(roles: &[Role], report: &ImportReport, is_preview: bool) -> AnyView {
    let others = report.rows.iter().filter(|row| !is_refused(row));
    let is_long = report.rows.len() > ROWS_SHOWN;
    let (first, rest): (Vec<_>, Vec<_>) = others.partition(|row| is_long && !row.left_out.is_empty());
    let none = match report.rows.is_empty() {
        true => empty("No rows", "The file has a header and nothing under it."),
        false => muted("Every row is refused."),
    };
    row_table(roles, [first, rest].concat(), is_preview, none)
}
