//! Admitting a caller to an organization.

use super::access::{Access, Need};
use super::caller::{Caller, Credential};
use super::change::Change;
use super::principal::{OwnIds, Principal};
use crate::server::foundation::content::spool::Spool;
use crate::server::foundation::postgres::pool::Transaction;
use crate::server::foundation::postgres::waiting::{Deadline, Turn, with_short_timeout};
use crate::server::foundation::prelude::*;
use crate::server::foundation::requests::{networks, questions::CallerFacts};

/// What the gate decided, for an operation that goes on after a refusal. An `Err` around it is a failure to decide.
pub enum Admission<T> {
    Admitted(T),
    Refused(Error),
}

pub struct Export {
    pub access: Access,
    pub db: Transaction,
    _turn: Turn,
}

impl Caller {
    /// Looks the caller up, on a connection that the request may go on with.
    async fn connect_and_look_up(&self, organization: Option<Uuid>) -> Result<(CallerFacts, Pooled)> {
        self.credential_hash()?;
        let mut db = self.app.database.unchecked().acquire().await?;
        Ok((with_short_timeout(self.look_up(&mut db, organization)).await?, db))
    }

    /// Admits a member to read.
    pub(in crate::server) async fn read(&self, organization: Uuid, need: impl Into<Need>) -> Result<(Access, Pooled)> {
        self.admitted(organization, self.try_to_read(organization, need.into()).await?).await
    }

    /// Refuses an outsider before they take a place in any of the organization's queues.
    async fn admit_to_queue(&self, organization: Uuid, need: Need) -> Result<()> {
        let (facts, _) = self.connect_and_look_up(Some(organization)).await?;
        self.admitted(organization, self.decide(organization, need, facts, ())).await.map(drop)
    }

    async fn admitted<T>(&self, organization: Uuid, admission: Admission<T>) -> Result<T> {
        match admission {
            Admission::Admitted(admitted) => Ok(admitted),
            Admission::Refused(refusal) => Err(self.explained_to_portal(organization, refusal).await?),
        }
    }

    /// A browser has one session, so a second portal link ends the first tab's. This says the same of any organization.
    async fn explained_to_portal(&self, organization: Uuid, refusal: Error) -> Result<Error> {
        let may_be_portal = refusal.code == Code::NotFound && matches!(self.credential(), Credential::Session(_));
        let session = if may_be_portal { self.session_if_any().await? } else { None };
        Ok(match session.and_then(|account| account.reach.portal()) {
            Some(open) if open != organization => {
                Code::NotFound.because(phrase!("gate.portal_opens_another", product = self.app.brand.product.name))
            }
            _ => refusal,
        })
    }

    pub(in crate::server) async fn try_to_read(
        &self,
        organization: Uuid,
        need: Need,
    ) -> Result<Admission<(Access, Pooled)>> {
        let pool = self.app.database.unchecked();
        let reader = self.as_reader(organization);
        // Someone who has a read under way is no outsider, and can go straight to the queue.
        if !pool.is_serving(reader) {
            let (facts, db) = self.connect_and_look_up(Some(organization)).await?;
            match self.decide(organization, need, facts, db) {
                Admission::Refused(refusal) => return Ok(Admission::Refused(refusal)),
                Admission::Admitted((access, db)) => {
                    if let Some(db) = db.kept_for(reader) {
                        return Ok(Admission::Admitted((access, db)));
                    }
                }
            }
        }
        // They are looked up after the wait, so that the answer is never stale.
        let mut db = pool.acquire_for(reader, Deadline::from_now()).await?;
        let facts = with_short_timeout(self.look_up(&mut db, Some(organization))).await?;
        Ok(self.decide(organization, need, facts, db))
    }

    fn decide<T>(&self, organization: Uuid, need: Need, facts: CallerFacts, given: T) -> Admission<(Access, T)> {
        let decide = || {
            self.refuse_application()?;
            let access = self.access_from(organization, facts)?;
            access.require(need)?;
            Ok((access, given))
        };
        decide().map_or_else(Admission::Refused, Admission::Admitted)
    }

    /// Admits a member to write, under the organization's lock.
    pub(in crate::server) async fn write(&self, organization: Uuid, need: impl Into<Need>) -> Result<(Access, Change)> {
        let need = need.into();
        // Asked twice: first so that outsiders never queue on the lock, then for the answer that counts.
        self.admit_to_queue(organization, need).await?;
        let mut change = Change::unchecked_in(self, Change::by_muster(), organization).await?;
        Ok((self.admit_to(&mut change, need).await?, change))
    }

    /// Admits a member who is blocked, in person, to the one thing that they can do.
    /// `is_meant` says whether the request names them, given their member id and their user id.
    pub(in crate::server) async fn write_to_leave(
        &self,
        organization: Uuid,
        is_meant: impl Fn(Uuid, Uuid) -> bool,
    ) -> Result<(Uuid, Change)> {
        let unknown = || not_found!("organization");
        let account = self.account_or_single_sign_on().await;
        let account = account.map_err(|error| if error.code == Code::Forbidden { unknown() } else { error })?;
        if !account.reach.opens(organization) {
            return Err(unknown());
        }
        let find_member = || {
            query!(
                r#"SELECT member_id AS "id!", full_name AS "name!"
                   FROM memberships m
                   JOIN member_access a USING (organization_id, member_id)
                   WHERE organization_id = $1 AND m.user_id = $2 AND a.blocked_by IS NOT NULL"#,
                organization,
                account.user.id
            )
        };
        let found = find_member().fetch_optional(account.db()).await?;
        found.filter(|member| is_meant(member.id, account.user.id)).ok_or_else(unknown)?;
        let mut change = account.change_in(organization).await?;
        let member = find_member().fetch_optional(change.db()).await?.ok_or_else(unknown)?;
        change.act_as_former_member(Party::member(member.id, &member.name));
        Ok((member.id, change))
    }

    /// To be held through a read of a whole organization, so that few of those run at once.
    pub(in crate::server) async fn turn_for_long_read(&self, organization: Uuid) -> Result<Turn> {
        self.admit_to_queue(organization, Need::Membership).await?;
        self.app.queues.long_reads.turn(organization, Deadline::from_now()).await
    }

    /// Admits a member to read a whole organization, as it is at one moment, into a spool.
    pub(in crate::server) async fn export(&self, organization: Uuid, need: impl Into<Need>) -> Result<(Export, Spool)> {
        self.admit_to_queue(organization, Need::Membership).await?;
        let leaving = self.app.queues.leaving_exports.turn(organization, Deadline::from_now()).await?;
        let spool = Spool::new(&self.app.settings, leaving)?;
        let _turn = self.turn_for_long_read(organization).await?;
        let (access, db) = self.read(organization, need).await?;
        Ok((Export { access, db: db.into_snapshot().await?, _turn }, spool))
    }

    /// Admits a member to the organization that `change` has locked, and makes them its actor.
    pub(in crate::server) async fn admit_to(&self, change: &mut Change, need: Need) -> Result<Access> {
        let organization = change.organization();
        let access = self.access_from(organization, self.look_up(change.db(), Some(organization)).await?)?;
        access.require(need)?;
        change.act_as(&access).await?;
        Ok(access)
    }

    /// Says whether the caller could get in at all, so that a malformed request learns no more than a good one.
    pub async fn check_admission(&self, organization: Option<Uuid>) -> Result<()> {
        self.admit_anyone(organization).await.map(drop)
    }

    /// None for a caller who is known, but not inside an organization.
    pub(super) async fn admit_anyone(&self, organization: Option<Uuid>) -> Result<Option<Access>> {
        let (facts, _) = self.connect_and_look_up(organization).await?;
        match organization {
            Some(organization) if facts.user_id.is_some() || facts.scope == Some(KeyScope::Manage) => {
                self.access_from(organization, facts).map(Some)
            }
            _ => self.refuse_application().map(|()| None),
        }
    }

    /// The user behind the credential. A platform key has none.
    pub(in crate::server) async fn user(&self) -> Result<Option<Uuid>> {
        let (facts, _) = self.connect_and_look_up(None).await?;
        self.refuse_application()?;
        Ok(facts.user_id)
    }

    pub(super) fn access_from(&self, organization: Uuid, facts: CallerFacts) -> Result<Access> {
        let unknown = || not_found!("organization");
        let own = facts.member_id.zip(facts.user_id).map(|(member, user)| OwnIds { member, user });
        let id = facts.credential;
        let principal = match self.credential() {
            Credential::Session(_) => own.map(|own| Principal::Person { own, session: id }),
            Credential::Token(_) => own.map(|own| Principal::Token { own, token: id }),
            Credential::AccessToken(_) => own.map(|own| Principal::Application { own, sign_in: id }),
            Credential::Key(_) => facts.managed.is_some().then_some(Principal::Key(id)),
            Credential::None | Credential::Operator => None,
        };
        let principal = principal.ok_or_else(unknown)?;
        // Only someone who can mend it by themselves is told why, below.
        if facts.blocked_by.is_some_and(|block| block != Block::NoSecondFactor) {
            return Err(unknown());
        }
        let mut permissions = distinct(facts.managed.or(facts.permissions).unwrap_or_default());
        if let Some(given) = &facts.token_permissions {
            permissions.retain(|permission| given.contains(permission));
        }
        let access = Access {
            organization,
            principal,
            name: facts.full_name.or(facts.key_name).unwrap_or_default(),
            is_owner: principal.has_owners_powers(facts.is_owner == Some(true)) && !self.forgoes_ownership,
            permissions,
            within: facts.token_permissions,
            caller: self.clone(),
        };
        let ip = if self.is_application() { facts.ip_address.and_then(|ip| ip.parse().ok()) } else { self.client.ip };
        if !networks::admits(&facts.allowed_networks.unwrap_or_default(), ip) {
            let from = ip.map(|ip| ip.to_string()).unwrap_or_default();
            let detail = phrase!("gate.network_not_allowed", address = from);
            return Err(access.refuse(Code::NetworkNotAllowed, detail));
        }
        if facts.lacks_single_sign_on == Some(true) {
            let detail = phrase!("gate.needs_single_sign_on");
            return Err(access.refuse(Code::SingleSignOnRequired, detail));
        }
        if facts.blocked_by == Some(Block::NoSecondFactor) {
            let detail = phrase!("gate.needs_second_factor");
            return Err(access.refuse(Code::SecondFactorNotEnrolled, detail));
        }
        self.app.activity.used(&self.client, access.usage());
        Ok(access)
    }
}
