//! Security types, who holds how much, and the register of holdings.

use super::security_editors::{holding_editor, list_security_types, type_editor};
use super::{legends::list_legends, record_menu};
use crate::ui::prelude::*;
use crate::ui::subjects::capital::{date_cell, paid};

server_functions! {
    "delete_security_type": delete_security_type(organization: Uuid, security_type: Uuid) -> Done
        = capital::security_types::delete;
    "list_stakes": list_stakes(organization: Uuid, paging: Paging) -> Page<HolderStake> = capital::holdings::stakes;
    "list_holdings": list_holdings(organization: Uuid, paging: Paging) -> Page<Holding> = capital::holdings::list;
    "delete_holding": delete_holding(organization: Uuid, holding: Uuid) -> Done = capital::holdings::delete;
}

const HOLDERS_PAGE: &str = "holders";

pub fn page() -> AnyView {
    loaded_in_organization(
        |page_url| async move {
            let id = page_url.organization;
            let holders = Paging { page: page_url.parsed(HOLDERS_PAGE), ..Paging::first(25) };
            try_join!(
                list_security_types(id),
                list_legends(id),
                page_within(holders, |paging| list_stakes(id, paging)),
                page_within(page_url.paging(50), |paging| list_holdings(id, paging))
            )
        },
        |viewer, (types, legends, stakes, holdings)| {
            let legends: Options = legends.into_iter().map(|legend| (legend.id.to_string(), legend.name)).collect();
            let choices: Options = types.iter().map(|one| (one.id.to_string(), one.name.clone())).collect();
            let can_edit = viewer.holds(EDIT_CAP_TABLE);
            let issue = (can_edit && !types.is_empty()).then(|| {
                primary(say!("company_securities.issue"), opens((viewer.id, choices.clone(), None), holding_editor))
            });
            let create = can_edit.then(|| {
                button(say!("company_securities.new_type"), opens((viewer.id, legends.clone(), None), type_editor))
            });
            titled(say!("company_securities.title")).action(issue).page(views![
                titled(say!("company_securities.types_title"))
                    .action(create)
                    .card(type_table(&viewer, types, &legends)),
                (!stakes.data.is_empty()).then(|| stake_card(&viewer, stakes)),
                titled(say!("company_securities.holdings_title")).card(vec![
                    holding_table(&viewer, holdings.data, &choices),
                    pager(&viewer.page_url, &holdings.meta),
                ]),
            ])
        },
    )
}

fn stake_card(viewer: &Viewer, Page { data, meta }: Page<HolderStake>) -> AnyView {
    let rows = data.into_iter().map(|HolderStake { holder, units, percent }| {
        views![
            two_lines(holder.name, Some(holder.detail)),
            grouped(&units.0),
            say!("company_securities.percent", percent = percent.0)
        ]
    });
    let list = table(
        &[
            Column::Words(say!("company_securities.holder_column")),
            Column::Numbers(say!("company_securities.units_column")),
            Column::Numbers(say!("company_securities.share_column")),
        ],
        rows.collect(),
        ().into_any(),
    );
    titled(say!("company_securities.holders_title")).card(vec![list, pager_by(HOLDERS_PAGE, &viewer.page_url, &meta)])
}

fn type_table(viewer: &Viewer, types: Vec<SecurityType>, legends: &Options) -> AnyView {
    let rows = types.into_iter().map(|one| {
        let send = submit((viewer.id, one.id), |(id, one)| async move {
            delete_security_type(id, one).await?;
            done(say!("company_securities.type_deleted"))
        });
        let title = say!("company_securities.delete_type_title", name = one.name);
        let delete = confirm(title, say!("company_securities.delete_type_consequence"), say!("button.delete"), send);
        let edit = opens((viewer.id, legends.clone(), Some(one.clone())), type_editor);
        let actions = record_menu(viewer, one.id, &one.name, edit, delete);
        let legend = legends
            .iter()
            .find(|(id, _)| Some(id) == one.legend_id.map(|id| id.to_string()).as_ref())
            .map(|(_, name)| name.clone());
        let later = one.later_units.filter(|units| !units.is_zero());
        let later = later.map(|units| say!("company_securities.dated_later", count = units.0));
        views![
            two_lines(one.name, Some(one.class)),
            legend,
            grouped(&one.authorized_units.0),
            two_lines(one.issued_units.map(|units| grouped(&units.0)), later),
            actions
        ]
    });
    table(
        &[
            Column::Words(say!("company_securities.security_column")),
            Column::Words(say!("company_securities.legend_column")),
            Column::Numbers(say!("company_securities.authorized_column")),
            Column::Numbers(say!("company_securities.issued_column")),
            Column::actions(),
        ],
        rows.collect(),
        empty(say!("company_securities.no_types_title"), say!("company_securities.no_types_text")),
    )
}

fn holding_table(viewer: &Viewer, holdings: Vec<Holding>, types: &Options) -> AnyView {
    let rows = holdings.into_iter().map(|one| {
        let send = submit((viewer.id, one.id), |(id, one)| async move {
            delete_holding(id, one).await?;
            done(say!("company_securities.holding_deleted"))
        });
        let title = say!("company_securities.delete_holding_title", member = one.member_name);
        let delete = confirm(title, say!("company_securities.delete_holding_consequence"), say!("button.delete"), send);
        let edit = opens((viewer.id, types.clone(), Some(one.clone())), holding_editor);
        let subject = say!("company_securities.holding_menu_subject", member = one.member_name);
        let actions = record_menu(viewer, one.id, &subject, edit, delete);
        let holder = match viewer.holds(VIEW_MEMBERS) {
            true => link(&one.member_name, viewer.member_path(one.member_id)),
            false => one.member_name.clone().into_any(),
        };
        views![
            two_lines(holder, None),
            one.security_type_name.clone(),
            date_cell(&one),
            grouped(&one.units.0),
            paid(&one.amount_paid, &one.currency),
            actions
        ]
    });
    table(
        &[
            Column::Words(say!("company_securities.holder_column")),
            Column::Words(say!("company_securities.security_column")),
            Column::Words(say!("company_securities.date_column")),
            Column::Numbers(say!("company_securities.units_column")),
            Column::Numbers(say!("company_securities.paid_column")),
            Column::actions(),
        ],
        rows.collect(),
        empty(say!("company_securities.no_holdings_title"), say!("company_securities.no_holdings_text")),
    )
}
