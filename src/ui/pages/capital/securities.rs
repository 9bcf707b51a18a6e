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
            let issue = (can_edit && !types.is_empty())
                .then(|| primary("Issue units", opens((viewer.id, choices.clone(), None), holding_editor)));
            let create =
                can_edit.then(|| button("New security type", opens((viewer.id, legends.clone(), None), type_editor)));
            titled("Securities").action(issue).page(views![
                titled("Security types").action(create).card(type_table(&viewer, types, &legends)),
                (!stakes.data.is_empty()).then(|| stake_card(&viewer, stakes)),
                titled("Holdings").card(vec![
                    holding_table(&viewer, holdings.data, &choices),
                    pager(&viewer.page_url, &holdings.meta),
                ]),
            ])
        },
    )
}

fn stake_card(viewer: &Viewer, Page { data, meta }: Page<HolderStake>) -> AnyView {
    let rows = data.into_iter().map(|HolderStake { holder, units, percent }| {
        views![two_lines(holder.name, Some(holder.detail)), grouped(&units.0), format!("{}%", percent.0)]
    });
    let list = table(
        &[Column::Words("Holder"), Column::Numbers("Units"), Column::Numbers("Share")],
        rows.collect(),
        ().into_any(),
    );
    titled("Holders").card(vec![list, pager_by(HOLDERS_PAGE, &viewer.page_url, &meta)])
}

fn type_table(viewer: &Viewer, types: Vec<SecurityType>, legends: &Options) -> AnyView {
    let rows = types.into_iter().map(|one| {
        let delete = submit((viewer.id, one.id), |(id, one)| async move {
            delete_security_type(id, one).await.and(done("The security type is deleted."))
        });
        let edit = opens((viewer.id, legends.clone(), Some(one.clone())), type_editor);
        let actions =
            record_menu(viewer, one.id, &one.name, edit, "Only a type without holdings can be deleted.", delete);
        let legend = legends
            .iter()
            .find(|(id, _)| Some(id) == one.legend_id.map(|id| id.to_string()).as_ref())
            .map(|(_, name)| name.clone());
        let later = one.later_units.filter(|units| !units.is_zero());
        let later = later.map(|units| format!("{} of them dated later", grouped(&units.0)));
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
            Column::Words("Security"),
            Column::Words("Legend"),
            Column::Numbers("Authorized"),
            Column::Numbers("Issued"),
            Column::actions(),
        ],
        rows.collect(),
        empty("No security types yet", "Start with one, such as common stock."),
    )
}

fn holding_table(viewer: &Viewer, holdings: Vec<Holding>, types: &Options) -> AnyView {
    let rows = holdings.into_iter().map(|one| {
        let delete = submit((viewer.id, one.id), |(id, one)| async move {
            delete_holding(id, one).await.and(done("The holding is deleted."))
        });
        let edit = opens((viewer.id, types.clone(), Some(one.clone())), holding_editor);
        let actions = record_menu(
            viewer,
            one.id,
            &format!("the holding of {}", one.member_name),
            edit,
            "Its units become free to issue again.",
            delete,
        );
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
            Column::Words("Holder"),
            Column::Words("Security"),
            Column::Words("Date"),
            Column::Numbers("Units"),
            Column::Numbers("Paid"),
            Column::actions(),
        ],
        rows.collect(),
        empty("Nothing is issued yet", "Issued units appear here."),
    )
}
