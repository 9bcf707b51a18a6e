//! Deciding each record's outcome.

use super::matches::{self, Matches, is_known_by_likeness, likeness_of};
use super::records::Record;
use super::updates::{self, Plan, Update};
use crate::server::prelude::*;
use crate::server::records::{invitations::sending, members::assignments, roles::RoleBook, seats};
use ImportOutcome::*;
use std::collections::HashMap;

pub async fn decide_all(
    access: &Access,
    book: &RoleBook,
    change: &mut Change,
    records: &mut [Record],
    options: &ImportOptions,
) -> Result<Vec<RowOutcome>> {
    let beyond_everyone = access.lacking_to_add_to(change.db(), access.organization, false).await?;
    let mut decider = RowDecider {
        may_add_to_everyone: beyond_everyone.is_none(),
        access,
        book,
        options,
        seats: seats::load(change.db(), access.organization).await?,
        mails_left: sending::allowance(change).await?.0,
        taken: HashMap::with_capacity(records.len()),
    };
    let matches = matches::look_up(change, records).await?;
    let matched = records
        .iter()
        .zip(&matches)
        .filter_map(|(record, matches)| Some((record, member_to_update(matches, options)?)));
    let matched = Vec::from_iter(matched);
    let mut plans = updates::plan(access, book, change.db(), &matched, beyond_everyone.as_ref()).await?.into_iter();
    let decide = |(record, matches)| {
        let plan = member_to_update(&matches, options).and_then(|member| Some((member, plans.next()?)));
        decider.decide(record, matches, plan)
    };
    Ok(records.iter_mut().zip(matches).map(decide).collect())
}

fn member_to_update(matches: &Matches, options: &ImportOptions) -> Option<Uuid> {
    match matches.members[..] {
        _ if !options.update => None,
        [only] => Some(only),
        [] => matches.namesake,
        _ => None,
    }
}

/// Where an invitation goes, and the account that alone may accept it.
type Recipient = (String, Option<Uuid>);

pub struct RowOutcome {
    pub outcome: ImportOutcome,
    pub reason: Option<String>,
    pub code: Option<Code>,
    pub recipient: Option<Recipient>,
    /// Also of a row that is skipped because it changes nothing.
    pub update: Option<Box<Update>>,
}

impl RowOutcome {
    fn plain(outcome: ImportOutcome) -> Self {
        Self { outcome, reason: None, code: None, recipient: None, update: None }
    }

    fn new(outcome: ImportOutcome, reason: impl Into<String>) -> Self {
        Self { reason: Some(reason.into()), ..Self::plain(outcome) }
    }

    fn refused(error: Error) -> Self {
        Self { code: Some(error.code), ..Self::new(Refused, error.detail) }
    }

    pub fn into_row(self, record: Record) -> ImportRow {
        let RowOutcome { outcome, reason, code, update, .. } = self;
        let is_for_update = update.is_some();
        let (name, changes) = update.map(|update| (update.after.full_name, update.changes)).unzip();
        let changes = changes.unwrap_or_default();
        let MemberDetails {
            full_name,
            email,
            phone,
            title,
            date_of_birth,
            address,
            is_individual,
            is_guest,
            external_id,
            ..
        } = record.details;
        let member = ImportedMember {
            full_name: name.unwrap_or(full_name),
            email,
            phone,
            title,
            date_of_birth,
            address,
            is_individual,
            is_guest,
            external_id,
            user: record.user,
            roles: record.roles,
        };
        let worded = |(field, why): (ImportField, String)| match field {
            ImportField::Email => (field, why),
            _ if outcome.admits() => (field, say!("import_row.left_empty", field = field.label(), why)),
            _ => (field, say!("import_row.left_as_it_is", field = field.label(), why)),
        };
        let (left_out, remarks): (Vec<_>, Vec<_>) =
            record.left_out.into_iter().filter(|_| outcome.saves() || is_for_update).map(worded).unzip();
        let reason = in_one_note(reason.into_iter().chain(remarks));
        ImportRow { line: record.line, outcome, reason, code, left_out, changes, member }
    }
}

struct RowDecider<'a> {
    access: &'a Access,
    book: &'a RoleBook,
    options: &'a ImportOptions,
    seats: Seats,
    mails_left: usize,
    may_add_to_everyone: bool,
    /// The line that took each identifying key.
    taken: HashMap<String, u32>,
}

impl RowDecider<'_> {
    fn decide(&mut self, record: &mut Record, matches: Matches, plan: Option<(Uuid, Plan)>) -> RowOutcome {
        if record.is_hidden && !self.options.include_hidden {
            return RowOutcome::new(Skipped, say!("import_row.hidden"));
        }
        match &record.departure {
            Some(why) if plan.is_some() => return RowOutcome::new(Skipped, say!("import_row.left_but_stays", why)),
            Some(why) => return RowOutcome::new(Skipped, why),
            None => {}
        }
        if let Some(fault) = &record.fault {
            return RowOutcome::new(Refused, fault);
        }
        if matches.account.is_none() && record.details.email.is_some() && record.user.take().is_some() {
            record.leave_out(ImportField::User, say!("import_row.no_such_account"));
        }
        if plan.is_none() && !matches.members.is_empty() {
            return match self.options.update {
                true => RowOutcome::new(Refused, say!("import_row.different_members")),
                false => RowOutcome::new(Skipped, say!("import_row.already_member")),
            };
        }
        let details = &record.details;
        let keys = [
            matches.email.as_ref().map(|email| format!("email {email}")),
            details.external_id.as_ref().map(|id| format!("external {id}")),
            matches.person.map(|id| format!("user {id}")),
            is_known_by_likeness(details).then(|| likeness_of(details)),
            plan.as_ref().map(|(id, _)| format!("member {id}")),
        ];
        let is_refused = matches!(plan, Some((_, Plan::Refuse(_))));
        if let Some(line) = keys.iter().flatten().find_map(|key| self.taken.get(key)).filter(|_| !is_refused) {
            return RowOutcome::new(Skipped, say!("import_row.repeats", line));
        }
        let decided = match plan {
            Some((_, Plan::Leave(why))) => RowOutcome::new(Skipped, why),
            Some((_, Plan::Refuse(error))) => RowOutcome::refused(error),
            Some((_, Plan::Update(update))) => self.update(record, matches, update),
            None => self.add(record, matches),
        };
        if decided.outcome != Refused {
            self.taken.extend(keys.into_iter().flatten().map(|key| (key, record.line)));
        }
        decided
    }

    fn add(&mut self, record: &Record, matches: Matches) -> RowOutcome {
        if record.details.full_name.is_empty()
            && let Err(nameless) = record.details.clone().validate()
        {
            return RowOutcome::new(Refused, nameless.detail);
        }
        if record.user.is_some() && matches.account.is_none() {
            return RowOutcome::new(Refused, say!("import_row.unknown_user"));
        }
        let newcomer = MemberRights::newcomer(new_id(), &record.details);
        if let Err(error) = assignments::check(self.access, self.book, &newcomer, &record.roles) {
            return RowOutcome::refused(error);
        }
        if let Some(limit) = self.seats.limit.filter(|limit| self.seats.used >= *limit) {
            return RowOutcome::refused(seat_limit_error(self.seats.used, limit));
        }
        self.seats.used += 1;
        match (self.options.invite, &matches.account) {
            (false, Some(_)) => RowOutcome::new(Added, say!("import_row.sends_no_invitations")),
            (false, None) => RowOutcome::plain(Added),
            (true, _) if !self.may_add_to_everyone && !record.details.is_guest => {
                RowOutcome::new(Added, say!("import_row.beyond_everyones_grants"))
            }
            (true, _) => match self.recipient(record, &record.roles, matches) {
                Ok(recipient) => RowOutcome { recipient: Some(recipient), ..RowOutcome::plain(Invited) },
                Err(why_not) => RowOutcome::new(Added, why_not),
            },
        }
    }

    /// It invites nobody anew. It only follows an invitation to its member's new address.
    fn update(&mut self, record: &Record, matches: Matches, mut update: Box<Update>) -> RowOutcome {
        let mut remarks = std::mem::take(&mut update.remarks);
        let mut recipient = None;
        if update.changes.is_empty() {
            remarks.insert(0, say!("import_row.nothing_to_change").to_owned());
        } else if update.revokes_invitation {
            remarks.push(say!("import_row.invitation_revoked").to_owned());
            match self.options.invite.then(|| self.recipient(record, &update.roles, matches)) {
                Some(Ok(found)) => {
                    recipient = Some(found);
                    remarks.push(say!("import_row.invited_anew").to_owned());
                }
                Some(Err(why_not)) => remarks.push(why_not.to_owned()),
                None => {}
            }
        }
        RowOutcome {
            outcome: if update.changes.is_empty() { Skipped } else { Updated },
            reason: in_one_note(remarks),
            code: None,
            recipient,
            update: Some(update),
        }
    }

    /// Takes one of the day's mails. The error says why no invitation goes.
    fn recipient(&mut self, record: &Record, roles: &[Uuid], matches: Matches) -> Result<Recipient, &'static str> {
        let account = matches.account.map(|(id, email)| (email, Some(id)));
        match account.or_else(|| Some((record.details.email.clone()?, None))) {
            None => Err(say!("import_row.has_no_email")),
            Some(_) if matches.is_deactivated => Err(say!("import_row.deactivated")),
            Some(_) if self.book.breaks_policy(roles, true) => Err(say!("import_row.needs_one_role")),
            Some(_) if self.mails_left == 0 => Err(say!("import_row.allowance_used_up")),
            Some(recipient) => {
                self.mails_left -= 1;
                Ok(recipient)
            }
        }
    }
}
