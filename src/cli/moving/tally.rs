//! What an import tells the operator: each row that needs a look, and then the totals.

use super::lines::Kind;
use crate::cli::say;
use crate::model::{Choice, MoveOutcome, Moved};
use crate::server::Failure;
use std::path::Path;

#[derive(Default)]
pub struct Tally {
    /// In the order of `MoveOutcome::ALL`.
    accounts: [u64; 4],
    organizations: [u64; 4],
    refused_members: usize,
    unread: u64,
}

/// What a file holds must not steer the terminal.
fn say_of(place: &str, name: Option<&str>, words: &str) {
    let line = Vec::from_iter([place].into_iter().chain(name).chain([words])).join(": ");
    say(line.trim_end().replace(char::is_control, " "));
}

impl Tally {
    pub fn note(&mut self, kind: Kind, place: &str, moved: &Moved) {
        let counts = if kind == Kind::Account { &mut self.accounts } else { &mut self.organizations };
        counts[moved.outcome as usize] += 1;
        if let Some(reason) = &moved.reason {
            say_of(place, moved.external_id.as_deref(), &format!("{}. {reason}", moved.outcome.label()));
        }
        for member in &moved.refused_members {
            say_of(
                place,
                Some(&format!("member {}", member.user.as_deref().unwrap_or("without a user"))),
                &member.reason,
            );
        }
        self.refused_members += moved.refused_members.len();
    }

    pub fn note_unread(&mut self, place: &str, why: &str) {
        self.unread += 1;
        say_of(place, None, &format!("{}. {why}", MoveOutcome::Refused.label()));
    }

    pub fn is_empty(&self) -> bool {
        self.accounts.iter().chain(&self.organizations).sum::<u64>() + self.unread == 0
    }

    pub fn say_totals(&self, is_dry_run: bool) {
        for (what, counts) in [("Accounts", self.accounts), ("Organizations", self.organizations)] {
            let each =
                MoveOutcome::ALL.iter().zip(counts).map(|(outcome, count)| format!("{count} {}", outcome.name()));
            say(format_args!("{what}: {}.", Vec::from_iter(each).join(", ")));
        }
        if is_dry_run {
            say("This was a dry run, and changed nothing.");
        }
    }

    pub fn verdict(&self, file: &Path) -> Result<(), Failure> {
        let refused = MoveOutcome::Refused as usize;
        match (self.accounts[refused] + self.organizations[refused] + self.unread, self.refused_members) {
            _ if self.is_empty() => Err(format!("{} holds no account and no organization", file.display()).into()),
            (0, 0) => Ok(()),
            (rows, members) => Err(format!("rows refused: {rows}; members refused: {members}").into()),
        }
    }
}
