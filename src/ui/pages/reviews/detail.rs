use super::decision::{self, Deciding};
use super::{decided, stage_badge};
use crate::ui::prelude::*;
use crate::ui::subjects::roles::list_roles;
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
        Column::Controls("Select all"),
        Column::Words("Member"),
        Column::Words("Held"),
        Column::Words("Last active"),
        Column::Words("Decision"),
        Column::actions(),
    ]
}

fn view_of(page_url: &PageUrl) -> Option<ReviewView> {
    ReviewView::parse(&page_url.text("view")?)
}

type Data = (Review, Page<ReviewItem>, Vec<Role>);

async fn load(page_url: PageUrl) -> Result<Data> {
    let (id, review) = (page_url.organization, page_url.id("review")?);
    let filter = ReviewFilter { view: view_of(&page_url), q: page_url.text("q") };
    let items = page_within(page_url.paging(50), |paging| list_items(id, review, filter.clone(), paging));
    try_join!(get_review(id, review), items, list_roles(id))
}

pub fn page() -> AnyView {
    steady_in_organization(load, |viewer, (review, ..), page| {
        let lead = move || page.with_viewer(|_, (review, ..)| origin_of(review));
        titled(&review.name)
            .back("Access reviews", viewer.path("/reviews"))
            .live_lead(lead)
            .action(external_button("Export as CSV", viewer.api(&format!("/reviews/{}/export", review.id))))
            .action(page.panel(|viewer, (review, ..)| actions(viewer, review)))
            .page(vec![
                page.panel(|_, (review, ..)| views![progress(review), standing(review)].into_any()),
                item_list(page),
            ])
    })
}

fn origin_of(review: &Review) -> String {
    let reviewers = Vec::from_iter(review.reviewers.iter().map(|reviewer| reviewer.name.clone()));
    let reviewers = if reviewers.is_empty() { String::new() } else { format!(" Reviewers: {}.", listed(&reviewers)) };
    format!("Frozen on {} by {}.{reviewers}", moment(review.started_at), review.started_by)
}

fn actions(viewer: &Viewer, review: &Review) -> AnyView {
    let (ids, manages) = ((viewer.id, review.id), viewer.holds(EDIT_MEMBERS));
    let cancel = (manages && review.stage == ReviewStage::Open).then(|| {
        let send = submit(ids, |(id, review)| async move {
            cancel_review(id, review).await.and(done_at(organization_path(id, "/reviews"), "The review is cancelled."))
        });
        let consequence = "Its decisions are thrown away, and nobody's access changes.";
        destructive("Cancel review", confirm("Cancel this review?", consequence, "Cancel review", send))
    });
    let sign_off = (manages && review.stage != ReviewStage::SignedOff)
        .then(|| primary("Sign off", opens((viewer.id, review.clone()), sign_off_dialog)));
    views![cancel, sign_off].into_any()
}

fn progress(Review { progress, .. }: &Review) -> AnyView {
    let bar = view! { <progress value=progress.decided() max=progress.total aria-label="Decided"></progress> };
    let counts = [("Keep", progress.keep), ("Change roles", progress.change), ("Remove", progress.remove)];
    let counts = counts.map(|(label, number)| figure(label, grouped(&number.to_string()), None));
    figures([figure("Decided", decided(progress), bar.into_any())].into_iter().chain(counts).collect())
}

fn standing(review: &Review) -> Option<AnyView> {
    let ReviewProgress { refused, newcomers, .. } = review.progress;
    let say = |tone, text: String| notice(tone, vec![paragraph(text)]);
    match (review.stage, &review.trail) {
        (_, Some(trail)) => Some(panel(vec![stack(views![
            row(vec![stage_badge(review)]),
            facts(vec![("By", review.signed_off_by.clone()), ("On", review.signed_off_at.map(moment))]),
            two_lines(code(trail.hash.clone()), Some(format!("The trail's hash at position {}", trail.length))),
            (refused > 0)
                .then(|| say(Tone::Bad, format!("{} could not be applied. See Flagged.", count(refused, "decision")))),
        ])])),
        (ReviewStage::Applying, _) => {
            Some(say(Tone::Warning, "The sign-off has not finished. Sign off again to go on.".into()))
        }
        _ => (newcomers > 0).then(|| {
            say(Tone::Accent, format!("Not in this review: {} since the freeze.", count(newcomers, "newcomer")))
        }),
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
            (view.map_or("All", ReviewView::label).to_owned(), href, view == view_of(page_url))
        });
        tabs("View", views.collect())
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
            if_empty: || empty("Nobody here", "Choose another view, or clear the search."),
        };
        views![decides.then(|| selection.bar(buttons)), table.view()].into_any()
    };
    panel(vec![
        tabs,
        filters.view(vec![filters.search("Search members"), filters.carry("view")]),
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
    let roles = if item.role_names.is_empty() { "No role".to_owned() } else { item.role_names.join(", ") };
    let line = |label, names: &[String]| (!names.is_empty()).then(|| format!("{label}: {}", names.join(", ")));
    let more =
        Vec::from_iter([line("Groups", &item.group_names), line("Tokens", &item.token_names)].into_iter().flatten());
    let permissions = item.permissions.iter().map(|permission| viewer.words(permission).into_any());
    let parts = views![
        two_lines(roles, Some(more.join(" · ")).filter(|line| !line.is_empty())),
        (!item.permissions.is_empty())
            .then(|| folded(count(item.permissions.len(), "permission"), bullets(permissions.collect()))),
        item.has_changed.then(|| badge(Tone::Warning, "Changed since the freeze")),
    ];
    view! { <div class="review-cell">{parts}</div> }.into_any()
}

fn activity_cell(item: &ReviewItem) -> AnyView {
    let status = (item.status != MemberStatus::Active).then(|| item.status.label().to_owned());
    let suggestion = item.is_inactive.then(|| badge(Tone::Warning, "Removal suggested"));
    view! { <div class="review-cell">{two_lines(ago_or_never(item.last_active_at), status)} {suggestion}</div> }
        .into_any()
}

fn decision_cell(viewer: &Viewer, item: &ReviewItem, deciding: Option<&Deciding>) -> AnyView {
    let made = item.decision.map(|decision| {
        let (tone, label) = match (decision, item.new_role_names.as_deref()) {
            (ReviewDecision::Keep, _) => (Tone::Good, "Keep".to_owned()),
            (ReviewDecision::Remove, _) => (Tone::Bad, "Remove".to_owned()),
            (ReviewDecision::Change, Some(roles @ [_, ..])) => {
                (Tone::Accent, format!("Change to {}", roles.join(", ")))
            }
            (ReviewDecision::Change, _) => (Tone::Accent, "Take all roles".to_owned()),
        };
        let by = Vec::from_iter([&item.decided_by, &item.reason].into_iter().flatten().cloned()).join(": ");
        two_lines(
            row(views![badge(tone, label), item.is_self_review.then(|| badge(Tone::Warning, "Self-review"))]),
            Some(by),
        )
    });
    let controls = made
        .is_none()
        .then(|| deciding.map_or_else(|| muted("No decision"), |deciding| decision::keep_button(deciding, item)));
    let is_own = made.is_none() && deciding.is_some() && item.member_id == viewer.access.member_id;
    let refusal = item.refusal.clone().map(|refusal| two_lines(badge(Tone::Bad, "Not applied"), Some(refusal)));
    let parts = views![made, controls, is_own.then(|| badge(Tone::Warning, "This is you")), refusal];
    view! { <div class="review-cell">{parts}</div> }.into_any()
}

fn sign_off_dialog((organization, review): (Uuid, Review)) -> AnyView {
    let (id, title) = (review.id, format!("Sign off {}?", review.name));
    let editing = Editing::new(Some(review), (), move |(), _| get_review(organization, id));
    let send = submit((), move |()| async move {
        let input = SignOffInput { version: editing.read(|review| review.version) };
        match sign_off(organization, id, input).await?.progress.refused {
            0 => done("The review is signed off."),
            refused => done(format!("Signed off. {} could not be applied.", count(refused, "decision"))),
        }
    });
    let consequences = move |progress: ReviewProgress| {
        let undecided = progress.total - progress.decided();
        let silence = format!("Without a decision: {}. They keep their access.", count(undecided, "member"));
        stack(views![
            paragraph(format!(
                "This removes {} and changes the roles of {}, at once and in your name. The review is then sealed.",
                count(progress.remove, "member"),
                count(progress.change, "member")
            )),
            (undecided > 0).then(|| editing.draft.caution(silence, "Sign off without them")),
        ])
    };
    let progress = move || editing.read(|review| review.progress.clone());
    editing.draft.form("Sign off and apply", send).dialog(title, vec![live(progress, consequences)])
}
