use crate::server::audit::chain::{self, Draft};
use crate::server::prelude::*;
use sqlx::{Postgres, Transaction};

/// A transaction that writes its audit entries as it commits. Dropping it undoes everything.
pub struct Change {
    /// The organization that entries go to. Nil, for accounts and the platform, until [`Self::enter`].
    pub organization: Uuid,
    pub actor: Party,
    pub app: App,
    client: super::Client,
    transaction: Transaction<'static, Postgres>,
    drafts: BTreeMap<Uuid, Vec<Draft>>,
}

impl Change {
    /// For the gate, and for callers whose right is a link or a password and not a membership.
    pub(in crate::server) async fn unchecked(caller: &Caller, actor: Party) -> Result<Self> {
        Ok(Self {
            organization: Uuid::nil(),
            actor,
            app: caller.app.clone(),
            client: caller.client.clone(),
            transaction: caller.app.database.0.begin().await?,
            drafts: BTreeMap::new(),
        })
    }

    /// For what Muster does by itself.
    pub(in crate::server) async fn unchecked_job(app: &App) -> Result<Self> {
        Self::unchecked(&Caller::stranger(app), Self::by_muster()).await
    }

    pub fn by_muster() -> Party {
        Party::new("system", None, "Muster")
    }

    pub fn db(&mut self) -> &mut PgConnection {
        &mut self.transaction
    }

    /// Locks an organization's row, which every write to it does first, and turns to its audit trail.
    pub async fn enter(&mut self, organization: Uuid) -> Result<()> {
        let lock = query!("SELECT id FROM organizations WHERE id = $1 FOR NO KEY UPDATE", organization);
        lock.fetch_optional(self.db()).await?.ok_or_else(|| Error::not_found("organization"))?;
        self.organization = organization;
        Ok(())
    }

    /// Turns to the trail of accounts and the platform. Locks taken so far are kept.
    pub fn leave(&mut self) {
        self.organization = Uuid::nil();
    }

    pub fn note(&mut self, action: Action, target: Party) {
        self.record(action, target, Value::Null, Value::Null);
    }

    /// Records the fields in which `before` and `after` differ. `Null` stands for "did not exist".
    pub fn record(&mut self, action: Action, target: Party, before: Value, after: Value) {
        let draft = Draft::new(action, self.actor.clone(), target, before, after);
        self.drafts.entry(self.organization).or_default().push(draft);
    }

    /// Records an edit, unless it changed nothing.
    pub fn record_edit(&mut self, action: Action, target: Party, before: Value, after: Value) {
        if before != after {
            self.record(action, target, before, after);
        }
    }

    pub fn has_entries(&self) -> bool {
        !self.drafts.is_empty()
    }

    pub async fn commit(mut self) -> Result<()> {
        // In reverse, so that the nil chain, which no organization's lock covers, is always taken last.
        for (organization, drafts) in std::mem::take(&mut self.drafts).into_iter().rev() {
            chain::append(&mut self.transaction, organization, drafts, &self.client).await?;
        }
        self.transaction.commit().await?;
        self.app.outbox_bell.notify_waiters();
        Ok(())
    }
}
