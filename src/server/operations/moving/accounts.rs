//! Making accounts that sign in here, and changing them until their people do.

use super::rows::{self, moved, refused};
use super::{credentials, local_changes::mark_entries, run::Run};
use crate::server::foundation::crypto::hasher::StoredPassword;
use crate::server::foundation::postgres::waiting::{Restartable, retry_while_busy};
use crate::server::operations::accounts::vouched::check_external_id;
use crate::server::prelude::*;
use crate::server::records::members::{following::Move, stand_in_name};
use crate::server::records::portable_accounts::{self, Portable, Standing};
use crate::server::records::{sessions, users};

/// A row that is sound in itself.
struct Wanted {
    external_id: String,
    email: String,
    full_name: Option<String>,
    is_confirmed: Option<bool>,
    password: Patch<StoredPassword>,
    second_factor: Patch<Vec<u8>>,
    language: Patch<String>,
}

impl Wanted {
    fn read(row: &Value) -> Result<Self> {
        let mut row: MovedAccount = rows::read(row)?;
        Faults::check(|faults| {
            check_external_id(faults, &row.external_id);
            faults.email("email", &mut row.email);
            faults.line("fullName", &mut row.full_name);
        })?;
        let language = match &row.language {
            Patch::Set(tag) if tag.is_empty() => Patch::Clear,
            Patch::Set(tag) => {
                let tag = Some(tag.replace('_', "-")).filter(|tag| tag.len() <= 35);
                let tag = tag.and_then(|tag| tag.parse::<icu_locale_core::LanguageIdentifier>().ok());
                Patch::Set(
                    tag.ok_or_else(|| Error::invalid("language", phrase!("moving.malformed_language")))?.to_string(),
                )
            }
            other => other.clone(),
        };
        Ok(Self {
            password: credentials::password_in(&row)?,
            second_factor: credentials::second_factor_in(&row)?,
            external_id: row.external_id,
            email: row.email,
            full_name: row.full_name,
            is_confirmed: row.email_verified,
            language,
        })
    }

    /// A confirmation is of one address, and does not go over to another.
    fn over(&self, mut account: Portable, keeps_address: bool) -> Portable {
        let has_name = account.user.full_name != stand_in_name(&account.user.email);
        let own_name = Some(account.user.full_name).filter(|_| has_name);
        account.user.full_name = self.full_name.clone().or(own_name).unwrap_or_else(|| stand_in_name(&self.email));
        account.user.email.clone_from(&self.email);
        account.is_confirmed = self.is_confirmed.unwrap_or(account.is_confirmed && keeps_address);
        self.password.clone().apply(&mut account.password);
        self.second_factor.clone().apply(&mut account.second_factor);
        self.language.clone().apply(&mut account.language);
        account
    }
}

/// One outcome for each row, in their order.
pub async fn move_in(run: &mut Run, rows: &[Value]) -> Result<Vec<Moved>> {
    let mut read = column(rows, Wanted::read);
    refuse_repeats(run, &mut read).await?;
    let sound = Vec::from_iter(read.iter().flatten());
    let mut outcomes = store_together_or_alone(run, &sound).await?;
    if let Some(pretence) = &mut run.pretence {
        for (wanted, outcome) in sound.iter().zip(&mut outcomes).filter(|(_, one)| one.outcome == MoveOutcome::Created)
        {
            pretence.accounts.insert(wanted.external_id.as_str().into(), wanted.email.as_str().into());
            outcome.id = None;
        }
    }
    let mut outcomes = outcomes.into_iter();
    let outcome_of = |(row, read): (&Value, Result<Wanted>)| match read {
        Ok(_) => outcomes.next().ok_or_else(|| internal("a row has no outcome")),
        Err(error) => refused(rows::text_in(row, "externalId"), error),
    };
    rows.iter().zip(read).map(outcome_of).collect()
}

/// Two people under one id would otherwise become one account.
async fn refuse_repeats(run: &mut Run, read: &mut [Result<Wanted>]) -> Result<()> {
    let mailboxes = query_scalar!(
        r#"SELECT mailbox(address) AS "mailbox!"
           FROM unnest($1::text[]) WITH ORDINALITY given (address, place)
           ORDER BY place"#,
        &Vec::from_iter(read.iter().flatten().map(|wanted| wanted.email.clone()))
    );
    let mailboxes = mailboxes.fetch_all(run.staff.db()).await?;
    for (row, mailbox) in read.iter_mut().filter(|row| row.is_ok()).zip(mailboxes) {
        if row.as_ref().is_ok_and(|wanted| !run.take("id", &wanted.external_id)) {
            *row = Err(Error::invalid("externalId", phrase!("moving.repeated_id")));
        } else if !run.take("mailbox", &mailbox) {
            *row = Err(Error::invalid("email", phrase!("moving.repeated_email")));
        }
    }
    Ok(())
}

/// What Postgres refuses, such as an address that was taken a moment ago, must refuse only its own row.
async fn store_together_or_alone(run: &Run, rows: &[&Wanted]) -> Result<Vec<Moved>> {
    match retry_while_busy(|attempt| try_to_store(run, attempt, rows)).await {
        Err(error) if !error.code.is_a_failure() => {}
        together => return together,
    }
    let mut outcomes = Vec::new();
    for row in rows {
        match retry_while_busy(|attempt| try_to_store(run, attempt, std::slice::from_ref(row))).await {
            Ok(alone) => outcomes.extend(alone),
            Err(error) => outcomes.push(refused(Some(row.external_id.clone()), error)?),
        }
    }
    Ok(outcomes)
}

async fn try_to_store(run: &Run, attempt: Restartable, rows: &[&Wanted]) -> Result<Vec<Moved>> {
    let mut change = run.staff.change().await?;
    let found = query!(
        r#"SELECT account_known_as(id) AS own, holder, coalesce(is_abandoned(holder), false) AND holder IS NOT NULL
                      AS "is_abandoned!",
                  EXISTS (SELECT FROM deleted_imports WHERE id_hash = sha256(convert_to(id, 'UTF8'))) AS "was_deleted!"
           FROM unnest($1::text[], $2::text[]) WITH ORDINALITY given (id, address, place), account_at(address) holder
           ORDER BY place"#,
        &column(rows, |row| row.external_id.clone()),
        &column(rows, |row| row.email.clone())
    );
    let found = found.fetch_all(change.db()).await?;
    let known = Vec::from_iter(found.iter().filter_map(|one| one.own));
    let mut stored = portable_accounts::lock_and_load(&mut change, &known).await?;
    let mut outcomes = Vec::new();
    let mut new = Vec::new();
    for (wanted, found) in rows.iter().zip(found) {
        let stored = found.own.and_then(|id| stored.remove(&id));
        let refusal = |why: Phrase| moved(&wanted.external_id, None, MoveOutcome::Refused, Some(why.to_string()));
        let is_anothers = found.holder.is_some() && found.holder != found.own;
        outcomes.push(match stored {
            Some((account, Standing::Theirs)) => {
                let reason = Some(say!("moving.is_theirs").to_owned());
                moved(&wanted.external_id, Some(account.user.id), MoveOutcome::Unchanged, reason)
            }
            None if found.was_deleted => refusal(phrase!("moving.was_deleted")),
            _ if is_anothers && !found.is_abandoned => refusal(phrase!("moving.email_taken")),
            stored => {
                if is_anothers {
                    users::free_address(&mut change, &wanted.email).await?;
                }
                match stored {
                    Some(stored) => update(&mut change, attempt, wanted, stored, found.holder == found.own).await?,
                    None => {
                        let account = wanted.over(Portable::blank(&wanted.external_id, &wanted.email), false);
                        let outcome = moved(&wanted.external_id, Some(account.user.id), MoveOutcome::Created, None);
                        new.push(account);
                        outcome
                    }
                }
            }
        });
    }
    users::insert_imported(&mut change, &new).await?;
    for account in &new {
        let details = json!({ "externalId": account.external_id });
        change.record(Action::AccountImported, users::party(&account.user), Value::Null, details);
    }
    run.finish(change).await?;
    Ok(outcomes)
}

async fn update(
    change: &mut Change,
    attempt: Restartable,
    wanted: &Wanted,
    (before, standing): (Portable, Standing),
    keeps_address: bool,
) -> Result<Moved> {
    let id = before.user.id;
    let mut after = wanted.over(before.clone(), keeps_address);
    let mut reason = None;
    if before.has_used_second_factor && after.second_factor != before.second_factor {
        after.second_factor.clone_from(&before.second_factor);
        reason = Some(say!("moving.keeps_second_factor").to_owned());
    }
    let differences = [
        ("fullName", after.user.full_name != before.user.full_name),
        ("email", after.user.email != before.user.email),
        ("emailVerified", after.is_confirmed != before.is_confirmed),
        ("password", after.password != before.password),
        ("secondFactor", after.second_factor != before.second_factor),
        ("language", after.language != before.language),
        ("isVouchedFor", standing == Standing::Vouched),
    ];
    let fields = Vec::from_iter(differences.into_iter().filter(|(_, differs)| *differs).map(|(field, _)| field));
    if fields.is_empty() {
        return Ok(moved(&wanted.external_id, Some(id), MoveOutcome::Unchanged, reason));
    }
    users::update_imported(change, &after).await?;
    // A portal's, or one that the earlier password opened and that waits for a code.
    sessions::end_all(change, id, None).await?;
    if after.user != before.user {
        mark_entries(change);
        Move { before: &before.user, after: &after.user, external_id: None }.follow_everywhere(change, attempt).await?;
        change.give_reason(None);
    }
    let details = json!({ "externalId": after.external_id, "fields": fields });
    change.record(Action::AccountImported, users::party(&after.user), Value::Null, details);
    Ok(moved(&wanted.external_id, Some(id), MoveOutcome::Updated, reason))
}
