use super::{decided, stage_badge};
use crate::ui::prelude::*;
use crate::ui::subjects::{members, seats};

server_functions! {
    "list_reviews": list_reviews(organization: Uuid) -> Vec<Review> = reviews::reading::list;
    "start_review": start_review(organization: Uuid, input: ReviewInput) -> Review = reviews::starting::start;
    "get_review_schedule": get_schedule(organization: Uuid) -> ReviewSchedule = reviews::schedule::get;
    "set_review_schedule": set_schedule(organization: Uuid, input: ReviewScheduleInput) -> ReviewSchedule
        = reviews::schedule::set;
}

pub fn page() -> AnyView {
    loaded_in_organization(
        |page_url| async move { try_join!(list_reviews(page_url.organization), get_schedule(page_url.organization)) },
        |viewer, (reviews, schedule)| {
            let may_start = viewer.holds(EDIT_MEMBERS) && viewer.has(Feature::AccessReviews);
            let start = (may_start && reviews.iter().all(|review| review.stage == ReviewStage::SignedOff))
                .then(|| primary("Start a review", opens(viewer.id, start_dialog)));
            let rows = reviews.into_iter().map(|review| {
                let name = link(&review.name, viewer.path(&format!("/review/{}", review.id)));
                let signed = review.signed_off_at.zip(review.signed_off_by.as_ref());
                views![
                    two_lines(name, Some(format!("{}, {}", review.started_by, day(review.started_at)))),
                    two_lines(stage_badge(&review), signed.map(|(at, by)| format!("{by}, {}", day(at)))),
                    decided(&review.progress),
                ]
            });
            let none = empty("No reviews yet", "Those that you manage, or are asked to take part in, appear here.");
            titled("Access reviews")
                .lead("Confirm that everyone still needs what they hold, and keep the evidence.")
                .action(start)
                .page(views![
                    seats::missing_feature(&viewer, Feature::AccessReviews),
                    panel(vec![table(
                        &[Column::Words("Review"), Column::Words("Status"), Column::Words("Decided")],
                        rows.collect(),
                        none
                    )]),
                    viewer.holds(EDIT_MEMBERS).then(|| schedule_card(viewer.id, schedule, may_start)),
                ])
        },
    )
}

fn schedule_card(organization: Uuid, schedule: ReviewSchedule, may_start: bool) -> AnyView {
    let is_on = schedule.next_at.is_some();
    let toggle = submit((organization, !is_on), |(id, is_quarterly)| async move {
        set_schedule(id, ReviewScheduleInput { is_quarterly: Some(is_quarterly) }).await?;
        done(if is_quarterly { "A review now starts every quarter." } else { "Reviews no longer start by themselves." })
    });
    let state = match schedule.next_at {
        Some(next) if seconds_since(next) >= 0 => views![badge(Tone::Warning, "Due"), "It starts once none is open."],
        Some(next) => views![badge(Tone::Good, "On"), format!("The next starts on {}.", day(next.date_naive()))],
        None => vec![badge(Tone::Plain, "Off")],
    };
    titled("Every quarter")
        .lead("A review starts by itself, with the reviewers of the last. They and the owners get a mail.")
        .action((is_on || may_start).then(|| button(if is_on { "Turn off" } else { "Turn on" }, runs(toggle))))
        .card(row(state))
}

fn start_dialog(organization: Uuid) -> AnyView {
    let draft = Draft::new();
    let name = draft.text("name");
    let reviewers = members::picker(organization, draft.choices::<Uuid>("reviewers", []), Some(MemberStatus::Active));
    let send = submit(organization, move |id| async move {
        let review =
            start_review(id, ReviewInput { name: name.optional(), reviewers: reviewers.choices.ids() }).await?;
        go_to(organization_path(id, &format!("/review/{}", review.id)))
    });
    let fields = vec![
        paragraph("This freezes who holds what. Nobody's access changes until you sign the review off."),
        name.field("Name").hint("Leave it empty for this quarter's.").input(),
        reviewers.view("Ask for a review from"),
        muted("They get a mail. Anyone who manages members can review too."),
    ];
    draft.form("Start review", send).dialog("Start a review", fields)
}
