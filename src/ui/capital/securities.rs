//! Security types, and the register of holdings.

use super::{legends::list_legends, paid, record_menu};
use crate::ui::prelude::*;
use futures::future::LocalBoxFuture;

server_functions! {
    "list_security_types": list_security_types(organization: Uuid) -> Vec<SecurityType> = capital::security_types::list;
    "create_security_type": create_security_type(organization: Uuid, input: SecurityTypeInput) -> SecurityType
        = capital::security_types::create;
    "update_security_type": update_security_type(organization: Uuid, security_type: Uuid, input: SecurityTypeInput)
        -> SecurityType = capital::security_types::update;
    "delete_security_type": delete_security_type(organization: Uuid, security_type: Uuid) -> Done
        = capital::security_types::delete;
    "list_holdings": list_holdings(organization: Uuid, paging: Paging) -> Page<Holding> = capital::holdings::list;
    "list_holding_candidates": list_holding_candidates(organization: Uuid, search: Search) -> Vec<Party>
        = capital::holdings::candidates;
    "issue_holding": issue_holding(organization: Uuid, input: HoldingInput) -> Holding = capital::holdings::issue;
    "update_holding": update_holding(organization: Uuid, holding: Uuid, input: HoldingInput) -> Holding
        = capital::holdings::update;
    "delete_holding": delete_holding(organization: Uuid, holding: Uuid) -> Done = capital::holdings::delete;
}

type Options = Vec<(String, String)>;

pub fn page() -> AnyView {
    loaded_in_organization(
        |page_url| async move {
            let id = page_url.organization;
            try_join!(list_security_types(id), list_legends(id), list_holdings(id, page_url.paging(50)))
        },
        |viewer, (types, legends, holdings)| {
            let legends: Options = legends.into_iter().map(|legend| (legend.id.to_string(), legend.name)).collect();
            let choices: Options = types.iter().map(|one| (one.id.to_string(), one.name.clone())).collect();
            let can_edit = viewer.holds(EDIT_CAP_TABLE);
            let issue = (can_edit && !types.is_empty())
                .then(|| primary("Issue units", opens((viewer.id, choices.clone(), None), holding_editor)));
            let create =
                can_edit.then(|| button("New security type", opens((viewer.id, legends.clone(), None), type_editor)));
            titled("Securities").action(issue).page(vec![
                titled("Security types").action(create).card(type_table(&viewer, types, &legends)),
                titled("Holdings").card(vec![
                    holding_table(&viewer, holdings.data, &choices),
                    pager(&viewer.page_url, &holdings.meta),
                ]),
            ])
        },
    )
}

fn type_table(viewer: &Viewer, types: Vec<SecurityType>, legends: &Options) -> AnyView {
    let rows = types.into_iter().map(|one| {
        let delete = submit((viewer.id, one.id), |(id, one), _| async move {
            delete_security_type(id, one).await.and(done("The security type is deleted."))
        });
        let edit = opens((viewer.id, legends.clone(), Some(one.clone())), type_editor);
        let actions =
            record_menu(viewer, one.id, &one.name, edit, "Only a type without holdings can be deleted.", delete);
        let legend = legends
            .iter()
            .find(|(id, _)| Some(id) == one.legend_id.map(|id| id.to_string()).as_ref())
            .map(|(_, name)| name.clone());
        views![
            two_lines(one.name, Some(one.class)),
            legend,
            grouped(&one.authorized_units.0),
            one.issued_units.as_ref().map(|units| grouped(&units.0)),
            actions
        ]
    });
    table(
        &["Security", "Legend", "#Authorized", "#Issued", "_Actions"],
        rows.collect(),
        empty("No security types yet", "Start with one, such as common stock."),
    )
}

fn holding_table(viewer: &Viewer, holdings: Vec<Holding>, types: &Options) -> AnyView {
    let rows = holdings.into_iter().map(|one| {
        let delete = submit((viewer.id, one.id), |(id, one), _| async move {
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
        views![
            two_lines(one.member_name, None),
            one.security_type_name,
            day(one.date),
            grouped(&one.units.0),
            paid(&one.amount_paid, &one.currency),
            actions
        ]
    });
    table(
        &["Holder", "Security", "Date", "#Units", "#Paid", "_Actions"],
        rows.collect(),
        empty("Nothing is issued yet", "Issued units appear here."),
    )
}

fn type_editor((organization, legends, existing): (Uuid, Options, Option<SecurityType>)) -> AnyView {
    let send =
        submit((organization, existing.as_ref().map(|one| (one.id, one.version))), |(id, existing), form| async move {
            let input = SecurityTypeInput {
                name: form.text("name"),
                class: form.text("class"),
                authorized_units: form.text("authorizedUnits").into(),
                legend_id: form.parsed("legendId")?,
                version: existing.map(|(_, version)| version),
            };
            match existing {
                Some((one, _)) => update_security_type(id, one, input).await?,
                None => create_security_type(id, input).await?,
            };
            done("The security type is saved.")
        });
    form_dialog(
        if existing.is_some() { "Edit the security type" } else { "New security type" },
        "Save",
        send,
        move || {
            let one = existing.as_ref();
            vec![columns(vec![
                field("name", "Name").value(one.map(|one| &one.name)).required().input(),
                field("class", "Class")
                    .value(one.map(|one| &one.class))
                    .hint("Such as Common or Preferred.")
                    .required()
                    .input(),
                field("authorizedUnits", "Authorized units")
                    .value(one.map(|one| &one.authorized_units.0))
                    .required()
                    .input(),
                field("legendId", "Legend").value(one.and_then(|one| one.legend_id)).select(Some("None"), legends),
            ])]
        },
    )
}

fn find_holders(organization: Uuid, text: String) -> LocalBoxFuture<'static, Result<Vec<BoxOption>>> {
    let as_option = |member: Party| BoxOption {
        value: member.id.unwrap_or_default().to_string(),
        label: member.name,
        ..BoxOption::default()
    };
    Box::pin(async move {
        Ok(list_holding_candidates(organization, Search { q: Some(text) }).await?.into_iter().map(as_option).collect())
    })
}

fn holding_editor((organization, types, existing): (Uuid, Options, Option<Holding>)) -> AnyView {
    let send =
        submit((organization, existing.as_ref().map(|one| (one.id, one.version))), |(id, existing), form| async move {
            let input = HoldingInput {
                member_id: form.ticked("memberId").pop(),
                security_type_id: form.parsed("securityTypeId")?,
                units: form.text("units").into(),
                amount_paid: form.text("amountPaid").into(),
                currency: form.text("currency"),
                date: form.parsed("date")?,
                version: existing.map(|(_, version)| version),
            };
            match existing {
                Some((one, _)) => update_holding(id, one, input).await?,
                None => issue_holding(id, input).await?,
            };
            done("The holding is saved.")
        });
    form_dialog(if existing.is_some() { "Edit the holding" } else { "Issue units" }, "Save holding", send, move || {
        let one = existing.as_ref();
        let holder = one.map(|one| BoxOption {
            value: one.member_id.to_string(),
            label: one.member_name.clone(),
            is_checked: true,
            ..BoxOption::default()
        });
        vec![
            picker("memberId", "Holder", true, organization, find_holders, Vec::from_iter(holder)),
            columns(vec![
                field("securityTypeId", "Security").value(one.map(|one| one.security_type_id)).select(None, types),
                field("units", "Units").value(one.map(|one| &one.units.0)).required().input(),
                field("amountPaid", "Amount paid").value(one.map(|one| &one.amount_paid.0)).required().input(),
                field("currency", "Currency").value(Some(one.map_or("USD", |one| &one.currency))).required().input(),
                field("date", "Date").kind("date").value(one.map(|one| one.date)).required().input(),
            ]),
        ]
    })
}
