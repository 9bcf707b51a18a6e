//! Deciding each record's outcome, from a fixed number of statements however long the file is.

use super::records::Record;
use crate::server::prelude::*;
use crate::server::records::{addresses, invitations::sending, members::assignments, roles::RoleBook, seats};
use std::collections::HashMap;

pub async fn decide_all(
    access: &Access,
    book: &RoleBook,
    change: &mut Change,
    records: &mut [Record],
    invites: bool,
) -> Result<Vec<RowOutcome>> {
    let seats = seats::load(change.db(), access.organization).await?;
    let mut decider = RowDecider {
        access,
        book,
        invites,
        seats,
        mails_left: sending::allowance(change).await?.0,
        admitted: HashMap::new(),
    };
    let matches = look_up(change, records).await?;
    Ok(records.iter_mut().zip(matches).map(|(record, matches)| decider.decide(record, matches)).collect())
}

struct ExistingMatches {
    /// In the one spelling that Postgres compares.
    email: Option<String>,
    has_member: bool,
    external_id_is_taken: bool,
    account: Option<(Uuid, String)>,
    /// Its account, or else the one with its address.
    person: Option<Uuid>,
    /// That account is a member, or has an open invitation.
    account_is_in: bool,
    has_twin: bool,
    is_deactivated: bool,
}

/// All that tells two people without an address apart.
fn likeness(
    name: &str,
    phone: &Option<String>,
    title: &Option<String>,
    born: Option<Date>,
    address: Option<Vec<u8>>,
) -> String {
    let fold = |text: &Option<String>| text.as_deref().map(addresses::normalize);
    json!([addresses::normalize(name), fold(phone), fold(title), born, address]).to_string()
}

fn likeness_of(details: &MemberDetails) -> String {
    likeness(
        &details.full_name,
        &details.phone,
        &details.title,
        details.date_of_birth,
        details.address.as_ref().map(addresses::key),
    )
}

async fn look_up(change: &mut Change, records: &[Record]) -> Result<Vec<ExistingMatches>> {
    // A faulty record may hold a NUL, which Postgres would refuse for the whole statement.
    let sound = column(records, |record| Some(record).filter(|record| record.fault.is_none()));
    let unaddressed: Vec<&str> = sound
        .iter()
        .flatten()
        .filter(|record| record.details.email.is_none())
        .map(|record| &*record.details.full_name)
        .collect();
    let namesakes = query!(
        "SELECT full_name, phone, title, date_of_birth,
                (SELECT hash FROM addresses a WHERE a.organization_id = $1 AND a.member_id = m.id) AS address
         FROM members m
         WHERE organization_id = $1 AND status <> 'removed'
           AND sort_name IN (SELECT sort_key(unnest($2::text[])))",
        change.organization(),
        &unaddressed as _
    );
    let namesakes = namesakes.fetch_all(change.db()).await?.into_iter();
    let twins: BTreeSet<_> =
        namesakes.map(|row| likeness(&row.full_name, &row.phone, &row.title, row.date_of_birth, row.address)).collect();

    let rows = query!(
        r#"SELECT own.mailbox AS email, account.id AS "account_id?", account.email AS "account_email?",
                  (
                      SELECT true
                      FROM members
                      WHERE organization_id = $1 AND mailbox(email) = own.mailbox AND status <> 'removed'
                      LIMIT 1
                  ) AS has_member,
                  (
                      SELECT true
                      FROM members
                      WHERE organization_id = $1 AND external_id = r.external_id AND status <> 'removed'
                  ) AS external_id_is_taken,
                  person.id AS person,
                  coalesce(
                      (
                          SELECT true
                          FROM members
                          WHERE organization_id = $1 AND status <> 'removed' AND user_id = person.id
                      ),
                      cardinality(invited_as($1, person.id)) > 0
                  ) AS account_is_in,
                  CASE WHEN EXISTS (SELECT FROM directory_users WHERE organization_id = $1 AND NOT is_active)
                      THEN is_deactivated($1, NULL, account.id, r.email) END AS is_deactivated
           FROM unnest($2::text[], $3::text[], $4::text[], $5::uuid[]) WITH ORDINALITY r (
               email, external_id, user_email, user_id, position
           )
           LEFT JOIN LATERAL (
               SELECT id, email FROM users WHERE id = coalesce(r.user_id, account_at(r.user_email)) LIMIT 1
           ) account ON true
           CROSS JOIN LATERAL (SELECT mailbox(r.email) OFFSET 0) own
           CROSS JOIN LATERAL (
               -- Most addresses have no account, and asking that is much cheaper than calling the function.
               SELECT coalesce(
                   account.id, (SELECT account_at(r.email) FROM users WHERE mailbox(email) = own.mailbox LIMIT 1)
               ) AS id
               OFFSET 0
           ) person
           ORDER BY position"#,
        change.organization(),
        &column(&sound, |record| record.and_then(|record| record.details.email.as_deref())) as _,
        &column(&sound, |record| record.and_then(|record| record.details.external_id.as_deref())) as _,
        &column(&sound, |record| record.and_then(|record| record.user.as_deref())) as _,
        &column(&sound, |record| record.and_then(|record| record.user.as_deref()?.parse::<Uuid>().ok())) as _,
    );
    let matches = rows.fetch_all(change.db()).await?.into_iter().zip(records).map(|(row, record)| ExistingMatches {
        has_twin: row.email.is_none() && twins.contains(&likeness_of(&record.details)),
        email: row.email,
        has_member: row.has_member.is_some(),
        external_id_is_taken: row.external_id_is_taken.is_some(),
        account: row.account_id.zip(row.account_email),
        person: row.person,
        account_is_in: row.account_is_in == Some(true),
        is_deactivated: row.is_deactivated == Some(true),
    });
    Ok(matches.collect())
}

pub struct RowOutcome {
    pub outcome: ImportOutcome,
    pub reason: Option<String>,
    pub code: Option<Code>,
    /// Where the invitation goes, and the account that alone may accept it.
    pub recipient: Option<(String, Option<Uuid>)>,
}

impl RowOutcome {
    fn new(outcome: ImportOutcome, reason: impl Into<String>) -> Self {
        Self { outcome, reason: Some(reason.into()), code: None, recipient: None }
    }

    fn refused(error: Error) -> Self {
        Self { code: Some(error.code), ..Self::new(ImportOutcome::Refused, error.detail) }
    }
}

struct RowDecider<'a> {
    access: &'a Access,
    book: &'a RoleBook,
    invites: bool,
    seats: Seats,
    mails_left: usize,
    /// The line on which each identifying key was admitted.
    admitted: HashMap<String, u32>,
}

impl RowDecider<'_> {
    fn decide(&mut self, record: &mut Record, matches: ExistingMatches) -> RowOutcome {
        use ImportOutcome::{Refused, Skipped};
        if let Some(departure) = &record.departure {
            return RowOutcome::new(Skipped, departure);
        }
        if let Some(fault) = &record.fault {
            return RowOutcome::new(Refused, fault);
        }
        if matches.account.is_none() && record.details.email.is_some() && record.user.take().is_some() {
            record.leave_out(ImportField::User, say!("import_row.no_such_account"));
        }
        let details = &record.details;
        let is_known_by_likeness = details.email.is_none() && details.external_id.is_none();
        if matches.has_member
            || matches.external_id_is_taken
            || matches.account_is_in
            || (is_known_by_likeness && matches.has_twin)
        {
            return RowOutcome::new(Skipped, say!("import_row.already_member"));
        }
        let keys = [
            matches.email.map(|email| format!("email {email}")),
            details.external_id.as_ref().map(|id| format!("external {id}")),
            matches.person.map(|id| format!("user {id}")),
            is_known_by_likeness.then(|| likeness_of(details)),
        ];
        if let Some(line) = keys.iter().flatten().find_map(|key| self.admitted.get(key)) {
            return RowOutcome::new(Skipped, say!("import_row.repeats", line));
        }
        if record.user.is_some() && matches.account.is_none() {
            return RowOutcome::new(Refused, say!("import_row.unknown_user"));
        }
        let newcomer = MemberRights::newcomer(new_id(), &details.full_name);
        if let Err(error) = assignments::check(self.access, self.book, &newcomer, &record.roles) {
            return RowOutcome::refused(error);
        }
        if let Some(limit) = self.seats.limit.filter(|limit| self.seats.used >= *limit) {
            return RowOutcome::refused(seat_limit_error(self.seats.used, limit));
        }
        self.seats.used += 1;
        self.admitted.extend(keys.into_iter().flatten().map(|key| (key, record.line)));
        self.admit(record, matches.account, matches.is_deactivated)
    }

    fn admit(&mut self, record: &Record, account: Option<(Uuid, String)>, is_deactivated: bool) -> RowOutcome {
        let uninvited = |why: &str| RowOutcome::new(ImportOutcome::Added, why);
        let recipient =
            account.map(|(id, email)| (email, Some(id))).or_else(|| Some((record.details.email.clone()?, None)));
        match recipient {
            Some((_, Some(_))) if !self.invites => uninvited(say!("import_row.sends_no_invitations")),
            _ if !self.invites => {
                RowOutcome { outcome: ImportOutcome::Added, reason: None, code: None, recipient: None }
            }
            None => uninvited(say!("import_row.has_no_email")),
            Some(_) if is_deactivated => uninvited(say!("import_row.deactivated")),
            Some(_) if self.book.breaks_policy(&record.roles, true) => uninvited(say!("import_row.needs_one_role")),
            Some(_) if self.mails_left == 0 => uninvited(say!("import_row.allowance_used_up")),
            Some(_) => {
                self.mails_left -= 1;
                RowOutcome { outcome: ImportOutcome::Invited, reason: None, code: None, recipient }
            }
        }
    }
}
