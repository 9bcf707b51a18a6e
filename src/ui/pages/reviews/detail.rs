use super::decision::{self, Deciding};
use super::{decided, stage_badge};
use crate::ui::prelude::*;
use crate::ui::subjects::roles::list_roles;
use crate::ui::subjects::roles::via_groups;
use std::collections::BTreeSet;
use std::sync::Arc;

server_functions! {
    "get_review": get_review(organization: Uuid, review: Uuid) -> Review = reviews::reading::get;
    "list_review_items": list_items(organization: Uuid, review: Uuid, filter: ReviewFilter, paging: Paging)
        -> Page<ReviewItem> = reviews::reading::list_items;
    "sign_off_review": sign_off(organization: Uuid, review: Uuid, input: SignOffInput) -> Review
        = reviews::sign_off::sign_off;
    "cancel_review": cancel_review(organization: Uuid, review: Uuid) -> Done = reviews::starting::cancel;
}

fn headers() -> [Column; 6] {
    [
        Column::Controls(say!("access_review.select_all")),
        Column::Words(say!("label.member")),
        Column::Words(say!("access_review.held_column")),
        Column::Words(say!("access_review.last_active_column")),
        Column::Words(say!("access_review.decision_column")),
        Column::actions(),
    ]
}

fn view_of(page_url: &PageUrl) -> Option<ReviewView> {
    ReviewView::parse(&page_url.text("view")?)
}

type Data = (Review, Page<ReviewItem>, Vec<Role>);

async fn load(page_url: PageUrl) -> Result<Data> {
    let id = page_url.organization;
    let review = page_url.id("review")?;
    let filter = ReviewFilter { view: view_of(&page_url), q: page_url.text("q") };
    let items = page_within(page_url.paging(50), |paging| list_items(id, review, filter.clone(), paging));
    try_join!(get_review(id, review), items, list_roles(id))
}

pub fn page() -> AnyView {
    steady_in_organization(load, |viewer, (review, ..), page| {
        let lead = move || page.with_viewer(|_, (review, ..)| origin_of(review));
        titled(&review.name)
            .back(say!("access_review.back"), viewer.path("/reviews"))
            .live_lead(lead)
            .action(external_button(say!("button.export_csv"), viewer.api(&format!("/reviews/{}/export", review.id))))
            .action((review.grants > 0).then(|| {
                external_button(
                    say!("resource_reviews.export"),
                    viewer.api(&format!("/reviews/{}/grants/export", review.id)),
                )
            }))
            .action(page.panel(|viewer, (review, ..)| actions(viewer, review)))
            .page(vec![
                page.panel(|_, (review, ..)| views![progress(review), standing(review)].into_any()),
                item_list(page),
            ])
    })
}

fn origin_of(review: &Review) -> String {
    let reviewers = Vec::from_iter(review.reviewers.iter().map(|reviewer| reviewer.name.clone()));
    let time = moment(review.started_at);
    let person = &review.started_by;
    match reviewers.is_empty() {
        true => say!("access_review.origin", time, person),
        false => say!("access_review.origin_with_reviewers", time, person, reviewers = listed(&reviewers)),
    }
}

fn actions(viewer: &Viewer, review: &Review) -> AnyView {
    let ids = (viewer.id, review.id);
    let manages = viewer.holds(EDIT_MEMBERS);
    let cancel = (manages && review.stage == ReviewStage::Open).then(|| {
        let send = submit(ids, |(id, review)| async move {
            cancel_review(id, review).await?;
            done_at(organization_path(id, "/reviews"), say!("access_review.cancelled"))
        });
        let consequence = say!("access_review.cancel_consequence");
        destructive(
            say!("access_review.cancel"),
            confirm(say!("access_review.cancel_title"), consequence, say!("access_review.cancel"), send),
        )
    });
    // Loaded anew, since a role may have been deleted while the page was open.
    let ask_first =
        submit(ids, |(id, review)| async move { ask((id, get_review(id, review).await?), sign_off_dialog) });
    let sign_off = (manages && review.stage != ReviewStage::SignedOff)
        .then(|| primary(say!("access_review.sign_off"), runs(ask_first)));
    views![cancel, sign_off].into_any()
}

fn progress(Review { progress, .. }: &Review) -> AnyView {
    let label = say!("access_review.decided");
    let bar = view! { <progress value=progress.decided() max=progress.total aria-label=label></progress> };
    let counts = [
        (ReviewDecision::Keep, progress.keep),
        (ReviewDecision::Change, progress.change),
        (ReviewDecision::Remove, progress.remove),
    ];
    let counts = counts.map(|(decision, number)| figure(decision.label(), grouped(&number.to_string()), None));
    figures([figure(label, decided(progress), bar.into_any())].into_iter().chain(counts).collect())
}

fn standing(review: &Review) -> Option<AnyView> {
    let ReviewProgress { refused, newcomers, .. } = review.progress;
    let remark = |tone, text: String| notice(tone, vec![paragraph(text)]);
    let unreviewed = (newcomers > 0).then(|| remark(Tone::Accent, say!("access_review.newcomers", count = newcomers)));
    match (review.stage, &review.trail) {
        (_, Some(trail)) => Some(panel(vec![stack(views![
            row(vec![stage_badge(review)]),
            facts(vec![
                (say!("access_review.signed_off_by"), review.signed_off_by.clone()),
                (say!("access_review.signed_off_on"), review.signed_off_at.map(moment))
            ]),
            two_lines(code(trail.hash.clone()), Some(say!("access_review.trail_hash", position = trail.length))),
            (refused > 0).then(|| remark(Tone::Bad, say!("access_review.refused", count = refused))),
            unreviewed,
        ])])),
        (ReviewStage::Applying, _) => Some(remark(Tone::Warning, say!("access_review.unfinished").into())),
        _ => unreviewed,
    }
}

fn party(item: &ReviewItem) -> Party {
    Party::member(item.member_id, &item.full_name)
}

fn may_decide(viewer: &Viewer, review: &Review) -> bool {
    let is_named = review.reviewers.iter().any(|reviewer| reviewer.id == Some(viewer.access.member_id));
    review.stage == ReviewStage::Open && (is_named || viewer.holds(EDIT_MEMBERS))
}

fn deciding(viewer: &Viewer, (review, _, roles): &Data, selection: Selection) -> Option<Deciding> {
    may_decide(viewer, review).then(|| Deciding {
        viewer: viewer.clone(),
        review: review.id,
        roles: roles.as_slice().into(),
        selection,
    })
}

fn item_list(page: Loaded<Data>) -> AnyView {
    let tabs = page.panel(|Viewer { page_url, .. }, _| {
        let views = [None].into_iter().chain(ReviewView::ALL.iter().copied().map(Some)).map(|view| {
            let href = page_url.with("view", view.map_or("", ReviewView::name));
            (view.map_or(say!("access_review.view_all"), ReviewView::label).to_owned(), href, view == view_of(page_url))
        });
        tabs(say!("access_review.views_label"), views.collect())
    });
    let filters = Filters::in_the_url();
    let selection = Selection::among(move || page.with(|(_, items, _)| items.data.iter().map(party).collect()));
    let table = move |decides: bool| {
        let buttons = move |chosen| {
            let deciding = page.with_viewer(|viewer, data| deciding(viewer, data, selection)).flatten();
            deciding.map(|deciding| decision::buttons(&deciding, chosen)).unwrap_or_default()
        };
        let cells = move |member| page.with_viewer(|viewer, data| item_cells(viewer, data, member, selection));
        let table = KeyedTable {
            headers: if decides { headers().into() } else { headers()[1..5].into() },
            corner: Arc::new(move || decides.then(|| selection.box_for_all())),
            keys: Signal::derive(move || selection.shown()),
            row: Arc::new(move |member| cells(member).unwrap_or_default()),
            if_empty: || empty(say!("access_review.empty_title"), say!("access_review.empty_text")),
        };
        views![decides.then(|| selection.bar(buttons)), table.view()].into_any()
    };
    panel(vec![
        tabs,
        filters.view(vec![filters.search(say!("access_review.search")), filters.carry("view")]),
        live(move || page.with_viewer(|viewer, (review, ..)| may_decide(viewer, review)), table),
        page.panel(|viewer, (_, items, _)| pager(&viewer.page_url, &items.meta)),
    ])
}

fn item_cells(viewer: &Viewer, data @ (_, items, _): &Data, member: Uuid, selection: Selection) -> Vec<AnyView> {
    let Some(item) = items.data.iter().find(|item| item.member_id == member) else { return Vec::new() };
    let deciding = deciding(viewer, data, selection);
    let mut cells = Vec::from_iter(deciding.as_ref().map(|_| selection.box_for(member, &item.full_name)));
    cells.extend([
        person(&item.full_name, viewer.member_path(member), item.email.clone()),
        held_cell(viewer, item),
        activity_cell(item),
        decision_cell(viewer, item, deciding.as_ref()),
    ]);
    cells.extend(deciding.as_ref().map(|deciding| decision::choices(deciding, item)));
    cells
}

fn held_cell(viewer: &Viewer, item: &ReviewItem) -> AnyView {
    let joined = |names: &[String]| (!names.is_empty()).then(|| names.join(", "));
    let with_source = |name: &String| {
        let through = item.group_roles.iter().filter(|held| held.role_name == *name);
        match (&Vec::from_iter(through.map(|held| held.group_name.clone()))[..], item.role_ends.get(name)) {
            ([], Some(end)) => say!("access_review.role_until", role = name, date = day(*end)),
            ([], None) => name.clone(),
            (groups, _) => via_groups(name, groups),
        }
    };
    let roles = joined(&Vec::from_iter(item.role_names.iter().map(with_source)));
    let roles = roles.unwrap_or_else(|| say!("access_review.no_role").to_owned());
    let overridden = |is_allowed| {
        let overrides = item.overrides.iter().filter(|(_, allowed)| **allowed == is_allowed);
        joined(&Vec::from_iter(overrides.map(|(permission, _)| viewer.words(permission))))
    };
    let allowed = overridden(true).map(|permissions| say!("access_review.allowed", permissions));
    let denied = overridden(false).map(|permissions| say!("access_review.denied", permissions));
    let groups = joined(&item.group_names).map(|groups| say!("access_review.groups", groups));
    let tokens = joined(&item.token_names).map(|tokens| say!("access_review.tokens", tokens));
    let guest = item.is_guest.then(|| say!("resource_guests.badge").to_owned());
    let more = Vec::from_iter([guest, groups, allowed, denied, tokens].into_iter().flatten());
    let permissions = item.permissions.iter().map(|permission| viewer.words(permission).into_any());
    let parts = views![
        two_lines(roles, Some(more.join(" · ")).filter(|line| !line.is_empty())),
        (!item.permissions.is_empty()).then(|| folded(
            say!("access_review.permissions", count = item.permissions.len()),
            bullets(permissions.collect())
        )),
        frozen_grants(item),
        item.blocked_by.filter(|block| *block != Block::NotActive).map(|block| muted(block.label())),
        change_since_the_freeze(item),
    ];
    view! { <div class="review-cell">{parts}</div> }.into_any()
}

fn frozen_grants(item: &ReviewItem) -> Option<AnyView> {
    let count = item.grants.len() as i64 + item.more_grants;
    let more = (item.more_grants > 0).then(|| say!("source.more", count = item.more_grants));
    let lines = item.grants.iter().map(Grant::in_words).chain(more).map(IntoAny::into_any);
    (count > 0).then(|| folded(say!("resource_reviews.grants", count), bullets(lines.collect())))
}

fn change_since_the_freeze(item: &ReviewItem) -> Option<AnyView> {
    if item.came_back {
        Some(badge(Tone::Bad, say!("access_review.came_back_badge")))
    } else if item.status_after == Some(MemberStatus::Removed) && item.applied_at.is_none() {
        Some(badge(Tone::Bad, say!("access_review.removed_badge")))
    } else {
        item.has_changed.then(|| badge(Tone::Warning, say!("access_review.changed_badge")))
    }
}

fn activity_cell(item: &ReviewItem) -> AnyView {
    let status = (item.status != MemberStatus::Active).then(|| item.status.label().to_owned());
    let suggestion = item.is_inactive.then(|| badge(Tone::Warning, say!("access_review.inactive_badge")));
    view! { <div class="review-cell">{two_lines(ago_or_never(item.last_active_at), status)} {suggestion}</div> }
        .into_any()
}

fn decision_cell(viewer: &Viewer, item: &ReviewItem, deciding: Option<&Deciding>) -> AnyView {
    let keeps_roles = BTreeSet::from_iter(item.new_roles.iter().flatten()) == BTreeSet::from_iter(&item.roles);
    let made = item.decision.map(|decision| {
        let (tone, label) = match (decision, item.new_role_names.as_deref()) {
            (ReviewDecision::Keep, _) => (Tone::Good, decision.label().to_owned()),
            (ReviewDecision::Remove, _) => (Tone::Bad, decision.label().to_owned()),
            (ReviewDecision::Change, _) if keeps_roles => (Tone::Accent, say!("access_review.same_roles").to_owned()),
            (ReviewDecision::Change, Some(roles @ [_, ..])) => {
                (Tone::Accent, say!("access_review.change_to", roles = roles.join(", ")))
            }
            (ReviewDecision::Change, _) => (Tone::Accent, say!("access_review.take_all_roles").to_owned()),
        };
        let by = match (&item.decided_by, &item.reason) {
            (Some(reviewer), Some(reason)) => say!("access_review.reviewer_and_reason", reviewer, reason),
            (reviewer, reason) => reviewer.as_ref().or(reason.as_ref()).cloned().unwrap_or_default(),
        };
        two_lines(
            row(views![
                badge(tone, label),
                item.widens_access.then(|| badge(Tone::Warning, say!("access_review.widens_badge"))),
                item.is_self_review.then(|| badge(Tone::Warning, say!("access_review.self_review_badge")))
            ]),
            Some(by),
        )
    });
    let controls = made.is_none().then(|| {
        deciding
            .map_or_else(|| muted(say!("access_review.no_decision")), |deciding| decision::keep_button(deciding, item))
    });
    let is_own = made.is_none() && deciding.is_some() && item.member_id == viewer.access.member_id;
    let taken = Vec::from_iter(item.taken_overrides.iter().map(|permission| viewer.words(permission)));
    let taken = (!taken.is_empty()).then(|| muted(say!("access_review.takes_overrides", permissions = listed(&taken))));
    let own = is_own.then(|| badge(Tone::Warning, say!("access_review.own_badge")));
    let ended = item.taken_grants.len();
    let ended = (ended > 0).then(|| muted(say!("resource_reviews.ends_grants", count = ended)));
    let parts = views![made, taken, ended, controls, own, shortfall(item), earlier_decisions(item)];
    view! { <div class="review-cell">{parts}</div> }.into_any()
}

/// Where the sign-off did not bring about what was decided.
fn shortfall(item: &ReviewItem) -> Option<AnyView> {
    let still_held = item.roles_still_held();
    let (label, why) = match (item.refusal.clone(), item.applied_at) {
        (Some(refusal), None) => (say!("access_review.refused_badge"), refusal),
        (Some(refusal), Some(_)) => (say!("access_review.only_taken_badge"), refusal),
        (None, _) if still_held.is_empty() => return None,
        (None, _) => (say!("access_review.still_held_badge"), listed(&still_held)),
    };
    Some(two_lines(badge(Tone::Bad, label), Some(why)))
}

fn earlier_decisions(item: &ReviewItem) -> Option<AnyView> {
    let line = |earlier: &EarlierDecision| {
        let who =
            say!("access_review.earlier_decision", decision = earlier.decision.label(), reviewer = earlier.decided_by);
        two_lines(who, earlier.reason.clone())
    };
    let count = item.earlier_decisions.len();
    (count > 0).then(|| {
        folded(say!("access_review.earlier", count), bullets(item.earlier_decisions.iter().map(line).collect()))
    })
}

fn sign_off_dialog((organization, review): (Uuid, Review)) -> AnyView {
    let id = review.id;
    let title = say!("access_review_sign_off.title", name = review.name);
    let editing = Editing::new(Some(review), (), move |(), _| get_review(organization, id));
    let send = submit((), move |()| async move {
        let input = SignOffInput { version: editing.read(|review| review.version) };
        match sign_off(organization, id, input).await?.progress.refused {
            0 => done(say!("access_review_sign_off.done")),
            refused => done(say!("access_review_sign_off.done_with_refusals", count = refused)),
        }
    });
    let consequences = move |Review { progress, widening, deleted_roles, .. }| {
        let warning = |text: String| notice(Tone::Warning, vec![paragraph(text)]);
        let undecided = progress.total - progress.decided();
        let silence = say!("access_review_sign_off.undecided", count = undecided);
        let effects = [
            (progress.remove > 0).then(|| say!("access_review_sign_off.removes", count = progress.remove)),
            (progress.change > 0).then(|| say!("access_review_sign_off.changes", count = progress.change)),
            Some(say!("access_review_sign_off.seals").to_owned()),
        ];
        stack(views![
            paragraph(Vec::from_iter(effects.into_iter().flatten()).join(" ")),
            (widening > 0).then(|| warning(say!("access_review_sign_off.widening", count = widening))),
            (!deleted_roles.is_empty())
                .then(|| warning(say!("access_review_sign_off.deleted_roles", roles = listed(&deleted_roles)))),
            (undecided > 0).then(|| editing.draft.caution(silence, say!("access_review_sign_off.undecided_consent"))),
        ])
    };
    let review = move || editing.read(Review::clone);
    editing.draft.form(say!("access_review_sign_off.submit"), send).dialog(title, vec![live(review, consequences)])
}
