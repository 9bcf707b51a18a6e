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
    let padded = match amount.0.split_once('.') {
        Some((whole, fraction)) => format!("{whole}.{fraction:0<decimals$}"),
        None => amount.0.clone(),
    };
    say!("words.money", amount = grouped(&padded), currency)
}

/// The server counts a holding once its day has begun anywhere, which is up to 14 hours before it does in UTC.
pub fn date_cell(holding: &Holding) -> AnyView {
    let is_later = holding.date > (now() + chrono::TimeDelta::hours(14)).date_naive();
    two_lines(day(holding.date), is_later.then(|| say!("kit_holdings.not_counted_yet").to_owned()))
}

pub fn holdings_table(holdings: Vec<Holding>, if_empty: AnyView) -> AnyView {
    let rows = holdings.into_iter().map(|one| {
        let date = date_cell(&one);
        let paid = paid(&one.amount_paid, &one.currency);
        views![one.security_type_name, date, grouped(&one.units.0), paid]
    });
    table(
        &[
            Column::Words(say!("kit_holdings.security")),
            Column::Words(say!("kit_holdings.date")),
            Column::Numbers(say!("kit_holdings.units")),
            Column::Numbers(say!("kit_holdings.paid")),
        ],
        rows.collect(),
        if_empty,
    )
}
