use crate::server::prelude::*;

/// The outcomes of several changes, each of which stands or falls alone.
#[derive(Default)]
pub struct Outcomes(pub Vec<Outcome>);

impl Outcomes {
    /// Once one has waited in vain, the rest get the same answer without waiting in their turn.
    pub async fn add(
        &mut self,
        member: Option<Uuid>,
        email: Option<String>,
        change: impl Future<Output = Result<Member>>,
    ) {
        let outcome = match self.0.last().filter(|last| last.code == Some(Code::Unavailable)) {
            Some(unavailable) => Outcome { member_id: member, email, ..unavailable.clone() },
            None => Outcome::of(member, email, change.await),
        };
        self.0.push(outcome);
    }
}
