//! One import, by a call or by a command.

use super::{accounts, leavers, organizations, rows, run::Run};
use crate::server::prelude::*;

/// So many accounts share a transaction. A change of name holds each of that account's organizations until it ends.
const ACCOUNTS_AT_ONCE: usize = 100;

pub async fn import(caller: &Caller, options: MoveOptions, input: MoveIn) -> Result<MoveReport> {
    let mut mover = Mover::begin(caller, &MoveOptions { dry_run: options.dry_run || input.dry_run }).await?;
    check_count("accounts", input.accounts.len())?;
    check_count("organizations", input.organizations.len())?;
    check_count("members", input.organizations.iter().filter_map(|row| row["members"].as_array()).map(Vec::len).sum())?;
    let mut report = MoveReport { accounts: mover.accounts(&input.accounts).await?, organizations: Vec::new() };
    for row in &input.organizations {
        report.organizations.push(mover.organization(row).await?);
    }
    Ok(report)
}

/// Takes any number of rows. Each is committed as it goes, so an import that is cut short is finished by a repeat.
pub struct Mover(Run);

impl Mover {
    pub async fn begin(caller: &Caller, options: &MoveOptions) -> Result<Self> {
        Ok(Self(Run::new(caller.manage_or_operate().await?, options)))
    }

    pub async fn accounts(&mut self, rows: &[Value]) -> Result<Vec<Moved>> {
        let mut outcomes = Vec::new();
        for rows in rows.chunks(ACCOUNTS_AT_ONCE) {
            outcomes.extend(accounts::move_in(&mut self.0, rows).await?);
        }
        Ok(outcomes)
    }

    pub async fn organization(&mut self, row: &Value) -> Result<Moved> {
        let outcome = organizations::move_in(&mut self.0, row).await;
        let mut moved = outcome.or_else(|error| rows::refused(rows::text_in(row, "externalId"), error))?;
        leavers::suspend(&self.0, row, &mut moved).await?;
        Ok(moved)
    }
}
