use super::chain::{self, Draft, Origin};
use super::lockout::{Visitor, find_lockout};
use super::{access::Access, caller::Caller, endings::OwnEnds, principal::Principal, progress::Progress, trail::Trail};
use crate::server::foundation::app::App;
use crate::server::foundation::crypto::vault::SealedIn;
use crate::server::foundation::fair_queue::Claimant;
use crate::server::foundation::postgres::pool::Transaction;
use crate::server::foundation::postgres::waiting::{Deadline, Restartable, Turn, work_while_waiting};
use crate::server::foundation::prelude::*;
use sqlx::{Postgres, postgres::PgArguments, query::Query};

/// The first timeout bounds the rare waits on anything but an organization, such as a user's row. The second frees the
/// locks of a change whose connection has gone silent.
const BEGIN: &str = "BEGIN; SET LOCAL lock_timeout = '5s'; SET LOCAL idle_in_transaction_session_timeout = '10s'";

/// A transaction that writes its audit entries as it commits. Dropping it undoes everything.
pub struct Change {
    trail: Trail,
    actor: Party,
    pub app: App,
    origin: Origin,
    transaction: Transaction,
    drafts: BTreeMap<Trail, Vec<Draft>>,
    /// Members whose version this change has moved or set, which happens once.
    versioned_members: BTreeSet<Uuid>,
    own_ends: Option<OwnEnds>,
    /// Organizations that an owner could get into as the change began.
    reachable: Vec<(Uuid, Option<Visitor>)>,
    /// The time of the entries that were written early, which later ones share.
    written_at: Option<Time>,
    entries_written: BTreeMap<Trail, usize>,
    holds_secret_key: bool,
    has_unrecorded_writes: bool,
    reason: Option<String>,
    progress: Progress,
    _turn: Option<Turn>,
}

impl Change {
    /// For callers whose right is a link or a password and not a membership.
    pub(in crate::server) async fn unchecked(caller: &Caller, actor: Party) -> Result<Self> {
        Self::begin(caller, actor, caller.client.claimant(), Deadline::from_now()).await
    }

    /// Like [`Self::unchecked`], under an organization's lock. It holds no connection while it waits for that.
    pub(in crate::server) async fn unchecked_in(caller: &Caller, actor: Party, organization: Uuid) -> Result<Self> {
        let deadline = Deadline::from_now();
        let turn = caller.app.queues.changes.turn(organization, deadline).await?;
        let attempt = || async {
            let mut change = Self::begin(caller, actor.clone(), Claimant::Changes(organization), deadline).await?;
            change.lock_one(organization).await?;
            Ok(Self { trail: Trail::Organization(organization), ..change })
        };
        Ok(Self { _turn: Some(turn), ..deadline.retry(attempt).await? })
    }

    pub(super) async fn founding(caller: &Caller, organization: Uuid, founder: Party) -> Result<Self> {
        Ok(Self { trail: Trail::Organization(organization), ..Self::unchecked(caller, founder).await? })
    }

    /// For what Muster does by itself.
    pub(in crate::server) async fn unchecked_job(app: &App) -> Result<Self> {
        Self::unchecked(&Caller::stranger(app), Self::by_muster()).await
    }

    pub(in crate::server) async fn unchecked_job_in(app: &App, organization: Uuid) -> Result<Self> {
        Self::unchecked_in(&Caller::stranger(app), Self::by_muster(), organization).await
    }

    async fn begin(caller: &Caller, actor: Party, claimant: Claimant, deadline: Deadline) -> Result<Self> {
        let db = caller.app.database.unchecked().acquire_for(claimant, deadline).await?;
        Ok(Self {
            trail: Trail::Accounts,
            actor,
            app: caller.app.clone(),
            origin: Origin {
                ip_address: caller.client.ip_text(),
                user_agent: caller.client.user_agent.clone(),
                token: None,
            },
            transaction: db.into_transaction(BEGIN).await?,
            drafts: BTreeMap::new(),
            versioned_members: BTreeSet::new(),
            own_ends: None,
            reachable: Vec::new(),
            written_at: None,
            entries_written: BTreeMap::new(),
            holds_secret_key: false,
            has_unrecorded_writes: false,
            reason: None,
            progress: caller.progress.clone(),
            _turn: None,
        })
    }

    pub fn by_muster() -> Party {
        Party::new("system", None, "Muster")
    }

    /// As entries name them.
    pub fn actor(&self) -> Party {
        let is_muster = self.actor == Self::by_muster();
        Party {
            name: if is_muster { &self.app.brand.product.name } else { &self.actor.name }.clone(),
            ..self.actor.clone()
        }
    }

    pub fn db(&mut self) -> &mut Db {
        &mut self.transaction
    }

    /// Seals a value that this change will store. A rotation of the key waits until it has, and so finds the value.
    pub(in crate::server) async fn seal(&mut self, place: SealedIn, row: Uuid, secret: &[u8]) -> Result<Vec<u8>> {
        if !self.holds_secret_key {
            let check = query_scalar!("SELECT sealed FROM key_check FOR SHARE").fetch_one(self.db()).await?;
            self.app.vault.require_fit(&check)?;
            self.holds_secret_key = true;
        }
        Ok(self.app.vault.seal(place, row, secret))
    }

    /// Whose lock is held, and whose trail entries go to. Only for a change in an organization.
    pub fn organization(&self) -> Uuid {
        debug_assert!(self.trail != Trail::Accounts, "a change to an account has no organization");
        self.trail.stored_id()
    }

    /// Locks a further organization, and has `actor` act there until the result is dropped.
    pub(in crate::server) async fn switch_to(
        &mut self,
        _: Restartable,
        organization: Uuid,
        actor: Party,
    ) -> Result<Switched<'_>> {
        self.lock_one(organization).await?;
        let home_trail = std::mem::replace(&mut self.trail, Trail::Organization(organization));
        let home_actor = std::mem::replace(&mut self.actor, actor);
        Ok(Switched { change: self, home_trail, home_actor })
    }

    /// Has changes about one name take turns, where there may be no row to lock yet.
    pub(in crate::server) async fn lock_name(&mut self, kind: &str, name: &str) -> Result<()> {
        let lock = query!("SELECT FROM pg_advisory_xact_lock(hashtextextended($1 || ' ' || $2, 0))", kind, name);
        lock.execute(self.db()).await?;
        Ok(())
    }

    /// Locks organizations before switching to them, so that little work is lost if one is busy.
    pub(in crate::server) async fn lock_ahead(&mut self, _: Restartable, organizations: &[Uuid]) -> Result<()> {
        self.lock(organizations).await.map(drop)
    }

    async fn lock_one(&mut self, organization: Uuid) -> Result<()> {
        if self.lock(&[organization]).await? == 0 { Err(not_found!("organization")) } else { Ok(()) }
    }

    /// Returns how many of them exist.
    async fn lock(&mut self, organizations: &[Uuid]) -> Result<i64> {
        let locked = query_scalar!(r#"SELECT lock_organizations($1) AS "count!""#, organizations);
        Ok(locked.fetch_one(self.db()).await?)
    }

    pub(super) fn act_as_former_member(&mut self, member: Party) {
        self.actor = member;
    }

    /// Makes the member whom the gate has admitted the actor.
    pub(super) async fn act_as(&mut self, access: &Access) -> Result<()> {
        self.actor = access.party();
        self.own_ends = OwnEnds::load(self.db(), access).await?;
        // Only an owner can change an owner.
        if access.is_owner {
            self.prevent_lockout(access.visitor()).await?;
        }
        if let Principal::Token { token, .. } = access.principal {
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
    pub(in crate::server) async fn prevent_lockout(&mut self, visitor: Option<Visitor>) -> Result<()> {
        let organization = self.organization();
        if find_lockout(&mut self.transaction, organization, visitor).await?.is_none() {
            self.reachable.push((organization, visitor));
        }
        Ok(())
    }

    /// When the actor's hold on the first of these permissions ends.
    pub fn own_end_of(&self, permissions: &[String]) -> Option<Time> {
        self.own_ends.as_ref()?.first_of(permissions)
    }

    /// Those of `members` whose version this change has not dealt with yet. From now on it has.
    pub(in crate::server) fn claim_versions(&mut self, members: &[Uuid]) -> Vec<Uuid> {
        members.iter().copied().filter(|member| self.versioned_members.insert(*member)).collect()
    }

    pub fn note(&mut self, action: Action, target: Party) {
        self.record(action, target, Value::Null, Value::Null);
    }

    /// For a write that gets no entry, so that the reply still says that something has changed.
    pub(in crate::server) fn note_unrecorded_write(&mut self) {
        self.has_unrecorded_writes = true;
    }

    /// What the caller holds on this resource allowed the change, so a repeat gets the reply only while they hold it.
    pub(in crate::server) fn rests_on(&self, resource: Uuid) {
        self.progress.note_resource(resource);
    }

    /// Why the caller makes this change. The entries that follow carry it among their details.
    pub fn give_reason(&mut self, reason: Option<String>) {
        self.reason = reason;
    }

    /// Records the fields in which `before` and `after` differ. `Null` stands for "did not exist".
    pub fn record(&mut self, action: Action, target: Party, before: Value, after: Value) {
        let draft = Draft::new(action, self.actor(), target, before, with_reason(after, self.reason.as_deref()));
        self.drafts.entry(self.trail).or_default().push(draft);
    }

    /// Runs a statement about many targets, and records their entries while Postgres works on it. Each is a target, and
    /// what [`Self::record`] takes as `before` and `after`.
    pub async fn execute_and_record(
        &mut self,
        statement: Query<'_, Postgres, PgArguments>,
        action: Action,
        entries: impl Iterator<Item = (Party, [Value; 2])>,
    ) -> Result<()> {
        let (actor, reason) = (self.actor(), self.reason.clone());
        let drafts = entries.map(|(target, [before, after])| {
            Draft::new(action, actor.clone(), target, before, with_reason(after, reason.as_deref()))
        });
        let drafts = work_while_waiting(statement.execute(self.db()), || Vec::from_iter(drafts)).await?;
        self.drafts.entry(self.trail).or_default().extend(drafts);
        Ok(())
    }

    /// Records an edit, unless it changed nothing.
    pub fn record_edit(&mut self, action: Action, target: Party, before: Value, after: Value) {
        if before != after {
            self.record(action, target, before, after);
        }
    }

    /// Records what someone did to themselves, where only the change itself established who they are.
    pub fn record_by_target(&mut self, action: Action, target: Party, before: Value, after: Value) {
        let draft = Draft::new(action, target.clone(), target, before, after);
        self.drafts.entry(self.trail).or_default().push(draft);
    }

    /// Records what a change to an organization did to an account, in the accounts' own chain.
    pub fn record_of_account(&mut self, action: Action, user: Party, before: Value, after: Value) {
        self.drafts.entry(Trail::Accounts).or_default().push(Draft::new(action, user.clone(), user, before, after));
    }

    /// Writes the organization's entries so far, for a long change that would otherwise hold them all in memory.
    pub(in crate::server) async fn write_entries(&mut self) -> Result<()> {
        let Some(drafts) = self.drafts.remove(&self.trail) else { return Ok(()) };
        *self.entries_written.entry(self.trail).or_default() += drafts.len();
        let written = chain::extend(&mut self.transaction, self.trail, drafts, &self.origin, self.written_at);
        self.written_at = Some(written.await?);
        Ok(())
    }

    pub(in crate::server) fn has_entries(&self) -> bool {
        !self.drafts.is_empty() || self.written_at.is_some()
    }

    pub async fn commit(mut self) -> Result<()> {
        if let Some(own_ends) = &self.own_ends {
            own_ends.refuse_extension(&mut self.transaction).await?;
        }
        for (organization, visitor) in &self.reachable {
            find_lockout(&mut self.transaction, *organization, *visitor).await?.map_or(Ok(()), Err)?;
        }
        let is_a_change = self.has_entries() || self.has_unrecorded_writes;
        if is_a_change {
            self.progress.announce_change(&mut self.transaction).await?;
        }
        let mut drafts = std::mem::take(&mut self.drafts);
        // In reverse, so that the chain that everyone shares is held last, and so the shortest.
        for trail in distinct(drafts.keys().chain(self.entries_written.keys()).copied()).into_iter().rev() {
            let drafts = drafts.remove(&trail).unwrap_or_default();
            let entries = drafts.len() + self.entries_written.get(&trail).unwrap_or(&0);
            if !drafts.is_empty() {
                chain::append(&mut self.transaction, trail, drafts, &self.origin).await?;
            }
            if let (Trail::Organization(organization), chain::LARGE_CHANGE..) = (trail, entries) {
                chain::sum_up(&mut self.transaction, organization, entries).await?;
            }
        }
        self.transaction.commit().await?;
        if is_a_change {
            self.progress.count_change();
        }
        self.app.outbox_bell.notify_waiters();
        Ok(())
    }
}

/// A [`Change`] whose entries go to another organization, under another actor, until this is dropped.
pub struct Switched<'a> {
    change: &'a mut Change,
    home_trail: Trail,
    home_actor: Party,
}

impl std::ops::Deref for Switched<'_> {
    type Target = Change;

    fn deref(&self) -> &Change {
        self.change
    }
}

impl std::ops::DerefMut for Switched<'_> {
    fn deref_mut(&mut self) -> &mut Change {
        self.change
    }
}

impl Drop for Switched<'_> {
    fn drop(&mut self) {
        self.change.trail = self.home_trail;
        self.change.actor = self.home_actor.clone();
    }
}

fn with_reason(mut after: Value, reason: Option<&str>) -> Value {
    if let (Some(reason), Some(details)) = (reason, after.as_object_mut()) {
        details.insert("reason".to_owned(), json!(reason));
    }
    after
}
