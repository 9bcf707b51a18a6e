use super::{delivery_cell, frame};
use crate::ui::prelude::*;
use crate::ui::subjects::seats::allowance;
use validation::in_words;

server_functions! {
    "get_platform_overview": get_platform_overview() -> PlatformOverview = platform::overview;
    "list_all_organizations": list_all_organizations(search: OrganizationSearch, paging: Paging)
        -> Page<ManagedOrganization> = platform::find_organizations;
    "set_plan": set_plan(organization: Uuid, input: PlanChange) -> Seats = seats::set_plan;
    "set_legacy_data_room": set_legacy_data_room(organization: Uuid, input: LegacyDataRoom) -> Done
        = platform::set_legacy_data_room;
}

type Data = (PlatformOverview, Page<ManagedOrganization>);

/// A search also finds those that are deleted.
async fn load(page_url: PageUrl) -> Result<Data> {
    let search = OrganizationSearch { include_deleted: page_url.text("q").is_some(), q: page_url.text("q") };
    let organizations = page_within(page_url.paging(20), |paging| list_all_organizations(search.clone(), paging));
    try_join!(get_platform_overview(), organizations)
}

pub fn page() -> AnyView {
    steady(load, |page| {
        let filters = Filters::in_the_url();
        let parts = vec![
            panel(vec![
                filters.view(vec![filters.search("Search organizations")]),
                muted("By part of a name, or by an id or an owner's whole address. A search also finds deleted ones."),
                page.part(organization_list),
            ]),
            titled("Members per plan").card(page.part(|_, (overview, _)| usage_table(&overview.plans))),
            titled("Invitations pending over three days")
                .card(page.part(|_, (overview, _)| mail_table(overview.waiting_invitations.clone()))),
            titled("Failed mail").card(page.part(|_, (overview, _)| mail_table(overview.failed_mail.clone()))),
        ];
        frame("", parts)
    })
}

fn organization_list(page_url: &PageUrl, (overview, organizations): &Data) -> AnyView {
    let option =
        |plan: &PlanUsage| (plan.name.clone(), format!("{} ({})", in_words(&plan.name), allowance(plan.member_limit)));
    let plans = Vec::from_iter(overview.plans.iter().map(option));
    let rows = organizations.data.iter().map(|one| organization_row(one.clone(), &plans));
    let list = table(
        &[Column::Words("Organization"), Column::Words("Plan"), Column::Numbers("Seats"), Column::actions()],
        rows.collect(),
        empty("No organizations", "None matches."),
    );
    vec![list, pager(page_url, &organizations.meta)].into_any()
}

fn usage_table(plans: &[PlanUsage]) -> AnyView {
    let rows = plans.iter().map(|plan| {
        views![
            in_words(&plan.name),
            allowance(plan.member_limit),
            grouped(&plan.organizations.to_string()),
            grouped(&plan.members.to_string()),
            plan.average_members.as_ref().map(|average| grouped(&average.0))
        ]
    });
    table(
        &[
            Column::Words("Plan"),
            Column::Words("Limit"),
            Column::Numbers("Organizations"),
            Column::Numbers("Members"),
            Column::Numbers("Average team"),
        ],
        rows.collect(),
        ().into_any(),
    )
}

fn organization_row(one: ManagedOrganization, plans: &[(String, String)]) -> Vec<AnyView> {
    let toggle = submit((one.id, !one.legacy_data_room), |(id, wanted)| async move {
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
    let name = row(views![
        one.name.clone(),
        one.legacy_data_room.then(|| badge(Tone::Warning, "Legacy data room")),
        one.purge_at.map(|end| badge(Tone::Bad, format!("Deleted, restorable until {}", day(end)))),
    ]);
    views![
        two_lines(name, Some(one.owners.join(", ")).filter(|owners| !owners.is_empty())),
        two_lines(in_words(&one.plan), one.has_own_limit.then(|| "With a limit of its own".to_owned())),
        one.limit.map_or(one.used.to_string(), |limit| format!("{} of {limit}", one.used)),
        one.purge_at.is_none().then(|| menu(one.id, &one.name, items)),
    ]
}

fn plan_dialog((one, plans): (ManagedOrganization, Options)) -> AnyView {
    let (id, title) = (one.id, format!("Plan of {}", one.name));
    let editing = Editing::new(Some(one), id, |id, _| async move {
        let search = OrganizationSearch { q: Some(id.to_string()), include_deleted: false };
        one_of(
            list_all_organizations(search, Paging::default()).await?.data,
            "This organization has been deleted.",
            |one| one.id == id,
        )
    })
    .without_version();
    let plan = editing.text("plan", |one| one.plan.clone());
    let limit = editing.text("memberLimit", |one| one.limit.filter(|_| one.has_own_limit));
    let send = submit(id, move |id| async move {
        // The limit goes along even if untouched, since a plan that is sent alone drops it.
        set_plan(id, PlanChange { plan: plan.patch().given(), member_limit: limit.parsed()?.into() }).await?;
        done("The plan is saved.")
    });
    let hint = "Leave it empty for the plan's. Lowering a limit removes nobody.";
    let fields = vec![
        plan.field("Plan").select(None, plans),
        limit.field("A limit of its own").kind("number").hint(hint).input(),
    ];
    editing.draft.form("Save plan", send).dialog(title, fields)
}

fn mail_table(notices: Vec<MailNotice>) -> AnyView {
    let rows = notices.into_iter().map(|mail| {
        views![
            two_lines(mail.recipient, mail.organization_name),
            delivery_cell(mail.delivery, mail.reason),
            ago(mail.created_at)
        ]
    });
    table(&[Column::Words("Recipient"), Column::Words("Mail"), Column::Words("Queued")], rows.collect(), muted("None."))
}
