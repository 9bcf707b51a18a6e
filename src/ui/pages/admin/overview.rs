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
    let search =
        OrganizationSearch { include_deleted: page_url.text("q").is_some(), q: page_url.text("q"), external_id: None };
    let organizations = page_within(page_url.paging(20), |paging| list_all_organizations(search.clone(), paging));
    try_join!(get_platform_overview(), organizations)
}

pub fn page() -> AnyView {
    steady(load, |page| {
        let filters = Filters::in_the_url();
        let parts = vec![
            panel(vec![
                filters.view(vec![filters.search(say!("platform_overview.search"))]),
                muted(say!("platform_overview.search_hint")),
                page.part(organization_list),
            ]),
            titled(say!("platform_overview.usage_title"))
                .card(page.part(|_, (overview, _)| usage_table(&overview.plans))),
            titled(say!("platform_overview.pending_title"))
                .card(page.part(|_, (overview, _)| mail_table(overview.waiting_invitations.clone()))),
            titled(say!("platform_overview.failed_mail_title"))
                .card(page.part(|_, (overview, _)| mail_table(overview.failed_mail.clone()))),
        ];
        frame("", parts)
    })
}

fn organization_list(page_url: &PageUrl, (overview, organizations): &Data) -> AnyView {
    let option = |plan: &PlanUsage| {
        let allowance = allowance(plan.member_limit);
        (plan.name.clone(), say!("platform_overview.plan_option", plan = in_words(&plan.name), allowance))
    };
    let plans = Vec::from_iter(overview.plans.iter().map(option));
    let rows = organizations.data.iter().map(|one| organization_row(one.clone(), &plans));
    let list = table(
        &[
            Column::Words(say!("platform_overview.organization_column")),
            Column::Words(say!("platform_overview.plan_column")),
            Column::Numbers(say!("platform_overview.seats_column")),
            Column::actions(),
        ],
        rows.collect(),
        empty(say!("platform_overview.empty_title"), say!("platform_overview.empty_text")),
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
            Column::Words(say!("platform_overview.plan_column")),
            Column::Words(say!("platform_overview.limit_column")),
            Column::Numbers(say!("platform_overview.organizations_column")),
            Column::Numbers(say!("label.members")),
            Column::Numbers(say!("platform_overview.average_column")),
        ],
        rows.collect(),
        ().into_any(),
    )
}

fn organization_row(one: ManagedOrganization, plans: &[(String, String)]) -> Vec<AnyView> {
    let toggle = submit((one.id, !one.legacy_data_room), |(id, wanted)| async move {
        set_legacy_data_room(id, LegacyDataRoom { legacy_data_room: Some(wanted) }).await?;
        done(if wanted { say!("platform_overview.marked_legacy") } else { say!("platform_overview.ended_legacy") })
    });
    let items = vec![
        MenuItem::Do(say!("platform_overview.change_plan"), opens((one.clone(), plans.to_vec()), plan_dialog)),
        MenuItem::Do(
            if one.legacy_data_room {
                say!("platform_overview.end_legacy")
            } else {
                say!("platform_overview.mark_legacy")
            },
            runs(toggle),
        ),
    ];
    let name = row(views![
        one.name.clone(),
        one.legacy_data_room.then(|| badge(Tone::Warning, say!("platform_overview.legacy_badge"))),
        one.purge_at.map(|end| badge(Tone::Bad, say!("platform_overview.deleted_badge", day = day(end)))),
    ]);
    views![
        two_lines(name, Some(one.owners.join(", ")).filter(|owners| !owners.is_empty())),
        two_lines(in_words(&one.plan), one.has_own_limit.then(|| say!("platform_overview.own_limit").to_owned())),
        one.limit.map_or(one.used.to_string(), |limit| say!("platform_overview.seats_used", used = one.used, limit)),
        one.purge_at.is_none().then(|| menu(one.id, &one.name, items)),
    ]
}

fn plan_dialog((one, plans): (ManagedOrganization, Options)) -> AnyView {
    let id = one.id;
    let title = say!("platform_plan.title", organization = one.name);
    let editing = Editing::new(Some(one), id, |id, _| async move {
        let search = OrganizationSearch { q: Some(id.to_string()), include_deleted: false, external_id: None };
        one_of(list_all_organizations(search, Paging::default()).await?.data, say!("platform_plan.gone"), |one| {
            one.id == id
        })
    })
    .without_version();
    let plan = editing.text("plan", |one| one.plan.clone());
    let limit = editing.text("memberLimit", |one| one.limit.filter(|_| one.has_own_limit));
    let send = submit(id, move |id| async move {
        // The limit goes along even if untouched, since a plan that is sent alone drops it.
        set_plan(id, PlanChange { plan: plan.patch().given(), member_limit: limit.parsed()?.into() }).await?;
        done(say!("platform_plan.saved"))
    });
    let hint = say!("platform_plan.limit_hint");
    let fields = vec![
        plan.field(say!("platform_plan.plan")).select(None, plans),
        limit.field(say!("platform_plan.limit")).kind("number").hint(hint).input(),
    ];
    editing.draft.form(say!("platform_plan.submit"), send).dialog(title, fields)
}

fn mail_table(notices: Vec<MailNotice>) -> AnyView {
    let rows = notices.into_iter().map(|mail| {
        views![
            two_lines(mail.recipient, mail.organization_name),
            delivery_cell(mail.delivery, mail.reason),
            ago(mail.created_at)
        ]
    });
    table(
        &[
            Column::Words(say!("platform_overview.recipient_column")),
            Column::Words(say!("platform_overview.mail_column")),
            Column::Words(say!("platform_overview.queued_column")),
        ],
        rows.collect(),
        muted(say!("label.none")),
    )
}
