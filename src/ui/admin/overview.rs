use super::{delivery_cell, frame};
use crate::ui::prelude::*;
use crate::ui::seats::allowance;
use validation::in_words;

server_functions! {
    "get_platform_overview": get_platform_overview() -> PlatformOverview = platform::overview;
    "list_all_organizations": list_all_organizations(search: Search, paging: Paging) -> Page<ManagedOrganization>
        = platform::list_organizations;
    "set_plan": set_plan(organization: Uuid, input: PlanChange) -> Seats = seats::set_plan;
    "set_legacy_data_room": set_legacy_data_room(organization: Uuid, input: LegacyDataRoom) -> Done
        = platform::set_legacy_data_room;
}

pub fn page() -> AnyView {
    loaded(
        |page_url| async move {
            try_join!(
                get_platform_overview(),
                list_all_organizations(Search { q: page_url.text("q") }, page_url.paging(20))
            )
        },
        |page_url, (overview, organizations)| {
            let plans: Vec<_> = overview
                .plans
                .iter()
                .map(|plan| (plan.name.clone(), format!("{} ({})", in_words(&plan.name), allowance(plan.member_limit))))
                .collect();
            let rows = organizations.data.into_iter().map(|one| organization_row(one, &plans));
            let list = table(
                &["Organization", "Plan", "#Seats", "_Actions"],
                rows.collect(),
                empty("No organizations", "None matches."),
            );
            let search = filters(field("q", "Search organizations").kind("search").filter(&page_url).input());
            let usage = overview.plans.iter().map(|plan| {
                views![
                    in_words(&plan.name),
                    allowance(plan.member_limit),
                    grouped(&plan.organizations.to_string()),
                    grouped(&plan.members.to_string()),
                    plan.average_members.as_ref().map(|average| grouped(&average.0))
                ]
            });
            let parts = vec![
                panel(vec![search, list, pager(&page_url, &organizations.meta)]),
                titled("Members per plan").card(table(
                    &["Plan", "Limit", "#Organizations", "#Members", "#Average team"],
                    usage.collect(),
                    ().into_any(),
                )),
                titled("Invitations pending over three days").card(mail_table(overview.waiting_invitations)),
                titled("Failed mail").card(mail_table(overview.failed_mail)),
            ];
            frame("", parts)
        },
    )
}

fn organization_row(one: ManagedOrganization, plans: &[(String, String)]) -> Vec<AnyView> {
    let toggle = submit((one.id, !one.legacy_data_room), |(id, wanted), _| async move {
        set_legacy_data_room(id, LegacyDataRoom { legacy_data_room: Some(wanted) }).await.and(done(if wanted {
            "Its documents are read-only."
        } else {
            "Its documents can be changed."
        }))
    });
    let items = vec![
        MenuItem::Do("Change plan or limit", opens((one.clone(), plans.to_vec()), plan_dialog)),
        MenuItem::Do(
            if one.legacy_data_room { "End the legacy data room" } else { "Mark as legacy data room" },
            runs(toggle),
        ),
    ];
    views![
        row(views![one.name.clone(), one.legacy_data_room.then(|| badge(Tone::Warning, "Legacy data room"))]),
        two_lines(in_words(&one.plan), one.has_own_limit.then(|| "With a limit of its own".to_owned())),
        one.limit.map_or(one.used.to_string(), |limit| format!("{} of {limit}", one.used)),
        menu(one.id, &one.name, items),
    ]
}

fn plan_dialog((one, plans): (ManagedOrganization, Vec<(String, String)>)) -> AnyView {
    let send = submit(one.id, |id, form| async move {
        set_plan(id, PlanChange { plan: form.optional("plan"), member_limit: form.parsed("memberLimit")?.into() })
            .await
            .and(done("The plan is saved."))
    });
    form_dialog(format!("Plan of {}", one.name), "Save plan", send, move || {
        let hint = "Leave it empty for the plan's. Lowering a limit removes nobody.";
        vec![
            field("plan", "Plan").value(Some(one.plan)).select(None, plans),
            field("memberLimit", "A limit of its own")
                .kind("number")
                .value(one.limit.filter(|_| one.has_own_limit))
                .hint(hint)
                .input(),
        ]
    })
}

fn mail_table(notices: Vec<MailNotice>) -> AnyView {
    let rows = notices.into_iter().map(|mail| {
        views![
            two_lines(mail.recipient, mail.organization_name),
            delivery_cell(mail.delivery, mail.reason),
            ago(mail.created_at)
        ]
    });
    table(&["Recipient", "Mail", "Queued"], rows.collect(), muted("None."))
}
