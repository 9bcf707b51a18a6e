//! Access reviews: the list, one review, and the dialog of a decision.

mod decision;
pub mod detail;
pub mod list;

use crate::ui::prelude::*;

fn stage_badge(review: &Review) -> AnyView {
    let tone = match review.stage {
        ReviewStage::Open => Tone::Accent,
        ReviewStage::Applying => Tone::Warning,
        ReviewStage::SignedOff => Tone::Good,
    };
    badge(tone, review.stage.label())
}

fn decided(progress: &ReviewProgress) -> String {
    say!(
        "access_reviews.decided_of_total",
        decided = grouped(&progress.decided().to_string()),
        total = grouped(&progress.total.to_string())
    )
}
