use crate::server::prelude::*;

/// The outcomes of several changes, each of which stands or falls alone.
pub struct Outcomes<'a> {
    caller: &'a Caller,
    pub all: Vec<Outcome>,
}

impl<'a> Outcomes<'a> {
    pub fn of(caller: &'a Caller) -> Self {
        Self { caller, all: Vec::new() }
    }

    /// Once one has waited in vain, the rest get the same answer without waiting in their turn.
    pub async fn add(
        &mut self,
        member: Option<Uuid>,
        email: Option<String>,
        change: impl Future<Output = Result<Member>>,
    ) {
        if let Some(unavailable) = self.all.last().filter(|last| last.code == Some(Code::Unavailable)) {
            return self.all.push(Outcome { member_id: member, email, ..unavailable.clone() });
        }
        let changes_before = self.caller.progress.changes();
        let result = change.await;
        self.all.push(Outcome::of(member, email, result, self.caller.progress.changes() > changes_before));
    }
}
