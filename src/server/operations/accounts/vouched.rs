//! Accounts that an application vouches for, by its own id for them. These calls reach no other account.

use super::deletion::{Deletion, try_to_delete};
use crate::server::foundation::postgres::waiting::{Restartable, retry_while_busy};
use crate::server::gate::staff::Staff;
use crate::server::prelude::*;
use crate::server::records::members::following::Move;
use crate::server::records::users::{self, Origin};

async fn load(db: impl sqlx::PgExecutor<'_>, external_id: &str) -> Result<Option<VouchedUser>> {
    let user = query_as!(
        VouchedUser,
        r#"SELECT id, external_id AS "external_id!", email, full_name FROM users WHERE external_id = $1"#,
        external_id
    );
    Ok(user.fetch_optional(db).await?)
}

pub async fn get(caller: &Caller, external_id: String) -> Result<VouchedUser> {
    load(caller.manage().await?.db(), &external_id).await?.ok_or_else(|| not_found!("user"))
}

pub(in crate::server) fn check_external_id(faults: &mut Faults, external_id: &str) {
    let mut tidied = external_id.to_owned();
    faults.name("externalId", &mut tidied);
    // A member's external id is tidied, and a check must find theirs by this one.
    if tidied != external_id {
        faults.add("externalId", phrase!("vouched.external_id_untidy"));
    }
}

pub async fn put(caller: &Caller, external_id: String, mut input: VouchedUserInput) -> Result<Ensured<VouchedUser>> {
    let key = caller.manage().await?;
    Faults::check(|faults| {
        check_external_id(faults, &external_id);
        faults.email("email", &mut input.email);
        faults.name("fullName", &mut input.full_name);
    })?;
    retry_while_busy(|attempt| try_to_put(&key, attempt, &external_id, &input)).await
}

async fn try_to_put(
    key: &Staff,
    attempt: Restartable,
    external_id: &str,
    input: &VouchedUserInput,
) -> Result<Ensured<VouchedUser>> {
    let mut change = key.change().await?;
    change.lock_name("user", external_id).await?;
    let before = load(change.db(), external_id).await?;
    let id = before.as_ref().map_or_else(new_id, |user| user.id);
    let VouchedUserInput { email, full_name } = input.clone();
    let user = VouchedUser { id, external_id: external_id.to_owned(), email, full_name };
    if before.as_ref() != Some(&user) {
        store(&mut change, attempt, before.as_ref(), &user).await.map_err(|error| match error.code {
            Code::EmailTaken => Code::EmailTaken.because(phrase!("vouched.email_taken")).on("email"),
            _ => error,
        })?;
        let target = Party::new("user", id, &user.full_name);
        change.record(Action::AccountVouchedFor, target, json!(before), json!(user));
        change.commit().await?;
    }
    Ok(Ensured { value: user, is_new: before.is_none() })
}

async fn store(
    change: &mut Change,
    attempt: Restartable,
    before: Option<&VouchedUser>,
    user: &VouchedUser,
) -> Result<()> {
    let plain = |user: &VouchedUser| User { id: user.id, email: user.email.clone(), full_name: user.full_name.clone() };
    let after = &plain(user);
    users::free_address(change, &after.email).await?;
    let Some(before) = &before.map(plain) else {
        return users::insert(change, after, Origin::Application { external_id: &user.external_id }).await;
    };
    if !users::set_email(change, after.id, &after.email).await? {
        return Err(Code::VersionConflict.because(phrase!("vouched.just_deleted")));
    }
    users::set_name(change, after.id, &after.full_name).await?;
    Move { before, after, external_id: None }.follow_everywhere(change, attempt).await
}

/// Removes them from every organization, and deletes the account.
pub async fn delete(caller: &Caller, external_id: String) -> Result<Done> {
    let user = get(caller, external_id).await?;
    let key = caller.manage().await?;
    retry_while_busy(|attempt| try_to_delete(Deletion::ByKey(&key, user.id), attempt)).await?;
    Ok(Done {})
}
