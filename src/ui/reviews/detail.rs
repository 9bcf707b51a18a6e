use super::decision::{self, Deciding};
use super::{decided, stage_badge};
use crate::ui::prelude::*;
use crate::ui::roles::list_roles;

server_functions! {
    "get_review": get_review(organization: Uuid, review: Uuid) -> Review = reviews::reading::get;
    "list_review_items": list_items(organization: Uuid, review: Uuid, filter: ReviewFilter, paging: Paging)
        -> Page<ReviewItem> = reviews::reading::list_items;
    "sign_off_review": sign_off(organization: Uuid, review: Uuid, input: SignOffInput) -> Review
        = reviews::sign_off::sign_off;
    "cancel_review": cancel_review(organization: Uuid, review: Uuid) -> Done = reviews::starting::cancel;
}

const HEADERS: [&str; 6] = ["_Select all", "Member", "Held", "Last active", "Decision", "_Actions"];

fn view_of(page_url: &PageUrl) -> Option<ReviewView> {
    ReviewView::parse(&page_url.text("view")?)
}

pub fn page() -> AnyView {
    loaded_in_organization(
        |page_url| async move {
            let (id, review) = (page_url.organization, page_url.id("review")?);
            let filter = ReviewFilter { view: view_of(&page_url), q: page_url.text("q") };
            try_join!(get_review(id, review), list_items(id, review, filter, page_url.paging(50)), list_roles(id))
        },
        |viewer, (review, items, roles)| {
            let is_named = review.reviewers.iter().any(|reviewer| reviewer.id == Some(viewer.access.member_id));
            let deciding = (review.stage == ReviewStage::Open && (is_named || viewer.holds(EDIT_MEMBERS)))
                .then(|| Deciding { viewer: viewer.clone(), review: review.id, roles: roles.into() });
            let list = item_list(&viewer, deciding, items);
            heading(&viewer, &review).page(views![progress(&review), standing(&review), list])
        },
    )
}

fn heading(viewer: &Viewer, review: &Review) -> Heading {
    let (ids, manages) = ((viewer.id, review.id), viewer.holds(EDIT_MEMBERS));
    let cancel = (manages && review.stage == ReviewStage::Open).then(|| {
        let send = submit(ids, |(id, review), _| async move {
            cancel_review(id, review).await.and(done_at(organization_path(id, "/reviews"), "The review is cancelled."))
        });
        let consequence = "Its decisions are thrown away, and nobody's access changes.";
        destructive("Cancel review", confirm("Cancel this review?", consequence, "Cancel review", send))
    });
    let sign_off = (manages && review.stage != ReviewStage::SignedOff)
        .then(|| primary("Sign off", opens((viewer.id, review.clone()), sign_off_dialog)));
    let reviewers = Vec::from_iter(review.reviewers.iter().map(|reviewer| reviewer.name.clone()));
    let reviewers = if reviewers.is_empty() { String::new() } else { format!(" Reviewers: {}.", listed(&reviewers)) };
    titled(&review.name)
        .back("Access reviews", viewer.path("/reviews"))
        .lead(format!("Frozen on {} by {}.{reviewers}", moment(review.started_at), review.started_by))
        .action(external_button("Export as CSV", viewer.api(&format!("/reviews/{}/export", review.id))))
        .action(cancel)
        .action(sign_off)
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

fn item_list(viewer: &Viewer, deciding: Option<Deciding>, items: Page<ReviewItem>) -> AnyView {
    let page_url = &viewer.page_url;
    let views = [None].into_iter().chain(ReviewView::ALL.iter().copied().map(Some)).map(|view| {
        let href = page_url.with("view", view.map_or("", ReviewView::name));
        (view.map_or("All", ReviewView::label).to_owned(), href, view == view_of(page_url))
    });
    let search = views![
        field("q", "Search members").kind("search").filter(page_url).input(),
        hidden("view", page_url.text("view"))
    ];
    let selection = deciding.as_ref().map(|_| Selection::among(items.data.iter().map(party).collect()));
    let rows = items.data.iter().map(|item| {
        let mut cells = Vec::from_iter(selection.as_ref().map(|selection| selection.box_for(party(item))));
        cells.extend([
            person(&item.full_name, viewer.member_path(item.member_id), item.email.clone()),
            held_cell(viewer, item),
            activity_cell(item),
            decision_cell(viewer, item, deciding.as_ref()),
        ]);
        cells.extend(deciding.as_ref().map(|deciding| decision::choices(deciding, item)));
        cells
    });
    let list = table_with_corner(
        selection.as_ref().map(Selection::box_for_all),
        if selection.is_some() { &HEADERS } else { &HEADERS[1..5] },
        rows.collect(),
        empty("Nobody here", "Choose another view, or clear the search."),
    );
    let bar = selection
        .zip(deciding)
        .map(|(selection, deciding)| selection.bar(Box::new(move |chosen| decision::buttons(&deciding, chosen))));
    panel(views![tabs("View", views.collect()), filters(search.into_any()), bar, list, pager(page_url, &items.meta)])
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
    let send = submit((organization, review.id, review.version), |(id, review, version), _| async move {
        match sign_off(id, review, SignOffInput { version: Some(version) }).await?.progress.refused {
            0 => done("The review is signed off."),
            refused => done(format!("Signed off. {} could not be applied.", count(refused, "decision"))),
        }
    });
    let ReviewProgress { total, change, remove, .. } = review.progress;
    let undecided = total - review.progress.decided();
    form_dialog(format!("Sign off {}?", review.name), "Sign off and apply", send, move || {
        let silence = format!("Without a decision: {}. They keep their access.", count(undecided, "member"));
        views![
            paragraph(format!(
                "This removes {} and changes the roles of {}, at once and in your name. The review is then sealed.",
                count(remove, "member"),
                count(change, "member")
            )),
            (undecided > 0).then(|| caution(silence, "Sign off without them")),
        ]
    })
}
