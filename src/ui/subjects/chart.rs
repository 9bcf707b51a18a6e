//! The dashboard's capital summary.

use super::capital::paid;
use crate::ui::prelude::*;

/// As many as there are colours. Holders past these share the last one.
const SLICES: usize = 6;

pub fn card(viewer: &Viewer, summary: CapitalSummary) -> AnyView {
    let mut totals = vec![
        figure(say!("kit_capital_chart.authorized"), grouped(&summary.authorized.0), None),
        figure(say!("kit_capital_chart.issued"), grouped(&summary.issued.0), None),
    ];
    totals.extend(
        summary
            .paid_in
            .iter()
            .map(|money| figure(say!("kit_capital_chart.paid_in"), paid(&money.amount, &money.currency), None)),
    );
    let charts = (!summary.by_holder.is_empty()).then(|| {
        columns(vec![
            ring(say!("kit_capital_chart.by_holder"), summary.by_holder),
            ring(say!("kit_capital_chart.by_class"), summary.by_class),
        ])
    });
    titled(say!("kit_capital_chart.title"))
        .action(link(say!("kit_capital_chart.cap_table"), viewer.path("/securities")))
        .card(stack(views![figures(totals), charts]))
}

/// The list beside the ring holds the same figures, so nothing rests on colour alone.
fn ring(title: &'static str, stakes: Vec<Stake>) -> AnyView {
    // In hundredths of a percent, along a circle that is 10,000 long.
    let mut start = 0;
    let arcs = stakes.iter().take(SLICES).enumerate().map(|(index, stake)| {
        let own: i32 = stake.percent.0.replace('.', "").parse().unwrap_or(0);
        let length = if index + 1 == SLICES { 10_000 - start } else { own };
        start += length;
        let dashes = format!("{length} 10000");
        let offset = length - start;
        view! {
            <circle class=format!("slice-{index}") r="1591.5" stroke-dasharray=dashes stroke-dashoffset=offset></circle>
        }
    });
    let arcs = arcs.collect_view();
    let spoken = |stake: &Stake| {
        say!("kit_capital_chart.spoken_stake", name = stake.name, percentage = percentage(&stake.percent))
    };
    let spoken = Vec::from_iter(stakes.iter().take(SLICES).map(spoken)).join(say!("words.list_separator"));
    let spoken = say!("kit_capital_chart.spoken_chart", title, stakes = spoken);
    let unlisted = stakes.len().saturating_sub(2 * SLICES);
    let lines = stakes.into_iter().take(2 * SLICES).enumerate().map(|(index, stake)| {
        let key = format!("slice-{}", index.min(SLICES - 1));
        view! {
            <li>
                <i class=key></i>
                {two_lines(stake.name, Some(say!("kit_capital_chart.units", units = grouped(&stake.units.0))))}
                <b>{percentage(&stake.percent)}</b>
            </li>
        }
    });
    view! {
        <div>
            <h3>{title}</h3>
            <div class="chart">
                <svg viewBox="-2000 -2000 4000 4000" role="img" aria-label=spoken>
                    {arcs}
                </svg>
                <ul>
                    {lines.collect_view()}
                    {(unlisted > 0).then(|| view! { <li>{say!("kit_capital_chart.rest")}</li> })}
                </ul>
            </div>
        </div>
    }
    .into_any()
}
