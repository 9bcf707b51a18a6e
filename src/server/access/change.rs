use super::endings::OwnEnds;
use super::lockout::{Visitor, find_lockout};
use crate::server::audit::chain::{self, Draft, Origin};
use crate::server::prelude::*;
use crate::server::waiting::{Deadline, Turn};
use sqlx::{Postgres, Transaction};

/// The timeout bounds the rare waits on anything but an organization, such as a user's row.
const BEGIN: &str = "BEGIN; SET LOCAL lock_timeout = '5s'";

/// A transaction that writes its audit entries as it commits. Dropping it undoes everything.
pub struct Change {
    /// The organization that entries go to. Nil, for accounts and the platform, until [`Self::enter`].
    pub organization: Uuid,
    pub actor: Party,
    pub app: App,
    origin: Origin,
    transaction: Transaction<'static, Postgres>,
    drafts: BTreeMap<Uuid, Vec<Draft>>,
    own_ends: Option<OwnEnds>,
    /// Organizations that an owner could get into as the change began.
    reachable: Vec<(Uuid, Visitor)>,
    turns: Vec<Turn>,
}

impl Change {
    /// For callers whose right is a link or a password and not a membership.
    pub(in crate::server) async fn unchecked(caller: &Caller, actor: Party) -> Result<Self> {
        Self::begin(caller, actor, Deadline::from_now()).await
    }

    /// Like [`Self::unchecked`], under an organization's lock. It holds no connection while it waits for that.
    pub(in crate::server) async fn unchecked_in(caller: &Caller, actor: Party, organization: Uuid) -> Result<Self> {
        let deadline = Deadline::from_now();
        let turn = caller.app.queues.changes.turn(organization, deadline).await?;
        let attempt = || async {
            let mut change = Self::begin(caller, actor.clone(), deadline).await?;
            change.enter(organization).await.map(|()| change)
        };
        let mut change = deadline.retry(attempt).await?;
        change.turns.push(turn);
        Ok(change)
    }

    /// For what Muster does by itself.
    pub(in crate::server) async fn unchecked_job(app: &App) -> Result<Self> {
        Self::unchecked(&Caller::stranger(app), Self::by_muster()).await
    }

    pub(in crate::server) async fn unchecked_job_in(app: &App, organization: Uuid) -> Result<Self> {
        Self::unchecked_in(&Caller::stranger(app), Self::by_muster(), organization).await
    }

    async fn begin(caller: &Caller, actor: Party, deadline: Deadline) -> Result<Self> {
        let turn = caller.app.queues.connections.turn(deadline).await?;
        Ok(Self {
            organization: Uuid::nil(),
            actor,
            app: caller.app.clone(),
            origin: Origin {
                ip_address: caller.client.ip_text(),
                user_agent: caller.client.user_agent.clone(),
                token: None,
            },
            transaction: caller.app.database.0.begin_with(BEGIN).await?,
            drafts: BTreeMap::new(),
            own_ends: None,
            reachable: Vec::new(),
            turns: vec![turn],
        })
    }

    pub fn by_muster() -> Party {
        Party::new("system", None, "Muster")
    }

    pub fn db(&mut self) -> &mut PgConnection {
        &mut self.transaction
    }

    /// Locks an organization's row, and turns to its audit trail. It waits only a moment, so a change that does this
    /// midway runs under [`retry_while_busy`](crate::server::waiting::retry_while_busy).
    pub async fn enter(&mut self, organization: Uuid) -> Result<()> {
        if self.lock(&[organization]).await? == 0 {
            return Err(Error::not_found("organization"));
        }
        self.organization = organization;
        Ok(())
    }

    /// Locks organizations ahead of entering them, so that little work is lost if one is busy. Returns how many exist.
    pub async fn lock(&mut self, organizations: &[Uuid]) -> Result<i64> {
        let locked = query_scalar!(r#"SELECT lock_organizations($1) AS "count!""#, organizations);
        Ok(locked.fetch_one(self.db()).await?)
    }

    /// Makes the member whom the gate has admitted the actor.
    pub(super) async fn act_as(&mut self, access: &Access) -> Result<()> {
        self.actor = Party::member(access.member, &access.name);
        self.own_ends = OwnEnds::load(self.db(), access).await?;
        // Only an owner can change an owner.
        if access.is_owner {
            self.prevent_lockout(access.visitor()).await?;
        }
        if let Some(token) = access.token() {
            let name = query_scalar!(
                "SELECT name FROM member_tokens WHERE organization_id = $1 AND id = $2",
                access.organization,
                token
            );
            let name = name.fetch_optional(self.db()).await?.ok_or_else(Error::unauthenticated)?;
            self.origin.token = Some(Party::new("token", token, &name));
        }
        Ok(())
    }

    /// If an owner can get into the present organization now, the commit is refused unless one still can.
    pub(in crate::server) async fn prevent_lockout(&mut self, visitor: Visitor) -> Result<()> {
        if find_lockout(&mut self.transaction, self.organization, visitor).await?.is_none() {
            self.reachable.push((self.organization, visitor));
        }
        Ok(())
    }

    /// When the actor's hold on the first of these permissions ends.
    pub fn own_end_of(&self, permissions: &[String]) -> Option<Time> {
        self.own_ends.as_ref()?.first_of(permissions)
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
        if let Some(own_ends) = &self.own_ends {
            own_ends.refuse_extension(&mut self.transaction).await?;
        }
        for (organization, visitor) in &self.reachable {
            find_lockout(&mut self.transaction, *organization, *visitor).await?.map_or(Ok(()), Err)?;
        }
        // In reverse, so that the chain that everyone shares is held last, and so the shortest.
        for (organization, drafts) in std::mem::take(&mut self.drafts).into_iter().rev() {
            chain::append(&mut self.transaction, organization, drafts, &self.origin).await?;
        }
        self.transaction.commit().await?;
        self.app.outbox_bell.notify_waiters();
        Ok(())
    }
}
