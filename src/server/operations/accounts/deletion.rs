use super::passwords;
use crate::server::foundation::waiting::{Restartable, retry_while_busy};
use crate::server::gate::account::SignedIn;
use crate::server::prelude::*;
use crate::server::records::{invitations::ending, members, removal};

/// Leaves every organization and deletes the account. The organizations keep their member records.
pub async fn delete(caller: &Caller, input: Reauthentication) -> Result<Done> {
    let account = passwords::reauthenticate(caller, input.current_password).await?;
    retry_while_busy(|attempt| try_to_delete(&account, attempt)).await?;
    caller.forget_session();
    Ok(Done {})
}

async fn try_to_delete(account: &SignedIn, attempt: Restartable) -> Result<()> {
    let id = account.user.id;
    let mut change = account.change().await?;
    // Lets whatever is linking this account finish, and keeps anything else from starting to.
    let user = query!("SELECT id FROM users WHERE id = $1 FOR UPDATE", id);
    user.fetch_optional(change.db()).await?.ok_or_else(Error::unauthenticated)?;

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
        let member = Party::member(membership.id, &membership.full_name);
        let change = &mut *change.detour(attempt, membership.organization_id, member).await?;
        if membership.is_live && members::is_last_owner(change.db(), membership.organization_id, membership.id).await? {
            ownerless.push(membership.organization_name);
        }
        if membership.is_live {
            change.prevent_lockout(account.visitor()).await?;
        }
        removal::take_off_record(change, membership.id, membership.id).await?;
    }
    if !ownerless.is_empty() {
        let names = ownerless.join(", ");
        return Err(Code::LastOwner.because(format!(
            "You are the last owner of {names}. Transfer ownership, or delete the organization, first."
        )));
    }
    let invited =
        query!("SELECT organization_id, member_id FROM invitations WHERE invited_user_id = $1 AND is_latest", id);
    for invitation in invited.fetch_all(change.db()).await? {
        let change = &mut *change.detour(attempt, invitation.organization_id, Change::by_muster()).await?;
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

    query!("DELETE FROM users WHERE id = $1", id).execute(change.db()).await?;
    change.note(Action::AccountDeleted, account.party());
    change.commit().await
}
