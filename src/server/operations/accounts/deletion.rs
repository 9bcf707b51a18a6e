use super::passwords;
use crate::server::foundation::postgres::waiting::{Restartable, retry_while_busy};
use crate::server::gate::{account::SignedIn, staff::Staff};
use crate::server::prelude::*;
use crate::server::records::{invitations::ending, members, removal, users};

/// Leaves every organization and deletes the account. The organizations keep their member records.
pub async fn delete(caller: &Caller, input: Reauthentication) -> Result<Done> {
    let account = passwords::reauthenticate(caller, input.current_password).await?;
    retry_while_busy(|attempt| try_to_delete(Deletion::Own(&account), attempt)).await?;
    caller.forget_session();
    Ok(Done {})
}

#[derive(Clone, Copy)]
pub(super) enum Deletion<'a> {
    Own(&'a SignedIn),
    ByKey(&'a Staff, Uuid),
}

pub(super) async fn try_to_delete(deletion: Deletion<'_>, attempt: Restartable) -> Result<()> {
    let (id, mut change, visitor, gone) = match deletion {
        Deletion::Own(account) => {
            (account.user.id, account.change().await?, Some(account.visitor()), Error::unauthenticated())
        }
        Deletion::ByKey(key, user) => (user, key.change().await?, None, not_found!("user")),
    };
    // Lets whatever is linking this account finish, and keeps anything else from starting to.
    let name = query_scalar!("SELECT full_name FROM users WHERE id = $1 FOR UPDATE", id);
    let name = name.fetch_optional(change.db()).await?.ok_or(gone)?;

    let memberships = query!(
        r#"SELECT m.organization_id, m.id, m.full_name, o.name AS organization_name,
                  o.deleted_at IS NULL AS "is_live!"
           FROM members m
           JOIN organizations o ON o.id = m.organization_id
           WHERE m.user_id = $1 AND m.status <> 'removed'"#,
        id
    );
    let mut ownerless = Vec::new();
    for membership in memberships.fetch_all(change.db()).await? {
        let (actor, removed_by) = match deletion {
            Deletion::Own(_) => (Party::member(membership.id, &membership.full_name), Some(membership.id)),
            Deletion::ByKey(key, _) => (key.party(), None),
        };
        let change = &mut *change.switch_to(attempt, membership.organization_id, actor).await?;
        if membership.is_live && members::is_last_owner(change.db(), membership.organization_id, membership.id).await? {
            ownerless.push(membership.organization_name);
        }
        if membership.is_live {
            change.prevent_lockout(visitor).await?;
        }
        removal::take_off_record(change, membership.id, removed_by).await?;
    }
    if !ownerless.is_empty() {
        let organizations = ownerless.join(", ");
        return Err(Code::LastOwner.because(if matches!(deletion, Deletion::Own(_)) {
            phrase!("ownership.you_are_the_last", organizations)
        } else {
            phrase!("ownership.they_are_the_last", person = name, organizations)
        }));
    }
    let invited =
        query!("SELECT organization_id, member_id FROM invitations WHERE invited_user_id = $1 AND is_latest", id);
    for invitation in invited.fetch_all(change.db()).await? {
        let change = &mut *change.switch_to(attempt, invitation.organization_id, Change::by_muster()).await?;
        ending::withdraw(change, invitation.member_id).await?;
    }

    // These went to the account's own address, which the organizations were never told.
    query!(
        "WITH forgotten AS (UPDATE invitations SET email = '' WHERE invited_user_id = $1 RETURNING id)
         UPDATE mails
         SET recipient = '', reason = NULL
         WHERE invitation_id IN (SELECT id FROM forgotten)",
        id
    )
    .execute(change.db())
    .await?;

    let external_id = query_scalar!("SELECT external_id_of($1)", id).fetch_one(change.db()).await?;
    users::delete(&mut change, id).await?;
    let action =
        if matches!(deletion, Deletion::Own(_)) { Action::AccountDeleted } else { Action::VouchedAccountDeleted };
    let had = external_id.map_or(Value::Null, |external_id| json!({ "externalId": external_id }));
    change.record(action, Party::new("user", id, &name), had, Value::Null);
    change.commit().await
}
