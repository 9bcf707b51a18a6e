pub mod chart;
pub mod legends;
pub mod securities;

use super::prelude::*;

server_functions! {
    "list_member_holdings": list_member_holdings(organization: Uuid, member: MemberRef) -> Vec<Holding>
        = capital::holdings::of_member;
    "get_portfolio": get_portfolio(organization: Uuid) -> Vec<Holding> = capital::holdings::portfolio;
}

fn paid(amount: &Decimal, currency: &str) -> String {
    format!("{} {currency}", grouped(&amount.0))
}

/// The menu of a record that `editCapTable` can edit and delete.
fn record_menu(
    viewer: &Viewer,
    id: Uuid,
    name: &str,
    edit: OnClick,
    consequence: &'static str,
    delete: Submit,
) -> AnyView {
    let items = [
        MenuItem::Do("Edit", edit),
        MenuItem::Destroy("Delete", confirm(format!("Delete {name}?"), consequence, "Delete", delete)),
    ];
    menu(id, name, items.into_iter().filter(|_| viewer.holds(EDIT_CAP_TABLE)).collect())
}

pub fn holdings_table(holdings: Vec<Holding>, if_empty: AnyView) -> AnyView {
    let rows = holdings.into_iter().map(|one| {
        views![one.security_type_name, day(one.date), grouped(&one.units.0), paid(&one.amount_paid, &one.currency)]
    });
    table(&["Security", "Date", "#Units", "#Paid"], rows.collect(), if_empty)
}

pub fn portfolio_page() -> AnyView {
    loaded_in_organization(
        |page_url| get_portfolio(page_url.organization),
        |viewer, holdings| {
            let list =
                holdings_table(holdings, empty("You hold nothing yet", "Units that are issued to you appear here."));
            titled("Your portfolio")
                .lead(format!("What you hold in {}", viewer.access.organization_name))
                .page(vec![panel(vec![list])])
        },
    )
}
