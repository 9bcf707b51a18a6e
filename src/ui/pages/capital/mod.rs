pub mod legends;
pub mod securities;
mod security_editors;

use crate::ui::prelude::*;
use crate::ui::subjects::capital::{get_portfolio, holdings_table};

/// The menu of a record that `editCapTable` can edit and delete.
fn record_menu(viewer: &Viewer, id: Uuid, name: &str, edit: OnClick, delete: OnClick) -> AnyView {
    let items = [MenuItem::Do(say!("button.edit"), edit), MenuItem::Destroy(say!("button.delete"), delete)];
    menu(id, name, items.into_iter().filter(|_| viewer.holds(EDIT_CAP_TABLE)).collect())
}

pub fn portfolio_page() -> AnyView {
    loaded_in_organization(
        |page_url| get_portfolio(page_url.organization),
        |viewer, holdings| {
            let list = holdings_table(
                holdings,
                empty(say!("company_portfolio.empty_title"), say!("company_portfolio.empty_text")),
            );
            titled(say!("company_portfolio.title"))
                .lead(say!("company_portfolio.lead", organization = viewer.access.organization_name))
                .page(vec![panel(vec![list])])
        },
    )
}
