pub mod legends;
pub mod securities;
mod security_editors;

use crate::ui::prelude::*;
use crate::ui::subjects::capital::{get_portfolio, holdings_table};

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
