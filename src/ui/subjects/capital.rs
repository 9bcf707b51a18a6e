//! Amounts, and one member's holdings.

use crate::ui::prelude::*;

server_functions! {
    "get_portfolio": get_portfolio(organization: Uuid) -> Vec<Holding> = capital::holdings::portfolio;
}

/// Those whose smallest coin is a thousandth.
const THREE_DECIMALS: [&str; 7] = ["BHD", "IQD", "JOD", "KWD", "LYD", "OMR", "TND"];

/// `2500.5` as `2,500.50 USD`. A whole amount stays whole, and no digit is dropped.
pub fn paid(amount: &Decimal, currency: &str) -> String {
    let decimals = if THREE_DECIMALS.contains(&currency) { 3 } else { 2 };
    match amount.0.split_once('.') {
        Some((whole, fraction)) => format!("{}.{fraction:0<decimals$} {currency}", grouped(whole)),
        None => format!("{} {currency}", grouped(&amount.0)),
    }
}

/// The server counts a holding once its day has begun anywhere, which is up to 14 hours before it does in UTC.
pub fn date_cell(holding: &Holding) -> AnyView {
    let is_later = holding.date > (now() + chrono::TimeDelta::hours(14)).date_naive();
    two_lines(day(holding.date), is_later.then(|| "Not counted until then".to_owned()))
}

pub fn holdings_table(holdings: Vec<Holding>, if_empty: AnyView) -> AnyView {
    let rows = holdings.into_iter().map(|one| {
        let (date, paid) = (date_cell(&one), paid(&one.amount_paid, &one.currency));
        views![one.security_type_name, date, grouped(&one.units.0), paid]
    });
    table(
        &[Column::Words("Security"), Column::Words("Date"), Column::Numbers("Units"), Column::Numbers("Paid")],
        rows.collect(),
        if_empty,
    )
}
