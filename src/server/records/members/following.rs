//! A member follows their account's name and address, where the organization has not typed its own.

use super::{edits::MemberEdit, rows::load};
use crate::server::foundation::postgres::waiting::Restartable;
use crate::server::gate::personal_fields;
use crate::server::prelude::*;

/// What an account had, and has now.
pub struct Move<'a> {
    pub before: &'a User,
    pub after: &'a User,
    /// An application's id, which the account has just been given.
    pub external_id: Option<&'a str>,
}

impl Move<'_> {
    /// The entries are the members' own, unless the change is a key's.
    pub async fn follow_everywhere(&self, change: &mut Change, attempt: Restartable) -> Result<()> {
        let own = query!(
            "SELECT organization_id, id, full_name FROM members WHERE user_id = $1 AND status <> 'removed' ORDER BY 1",
            self.after.id
        );
        for member in own.fetch_all(change.db()).await? {
            let key = Some(change.actor()).filter(|actor| actor.kind == "key");
            let actor = key.unwrap_or_else(|| Party::member(member.id, &member.full_name));
            self.follow_here(&mut *change.switch_to(attempt, member.organization_id, actor).await?).await?;
        }
        Ok(())
    }

    /// An address does not follow out of a verified domain, or a member could make a guest of themselves.
    pub async fn follow_here(&self, change: &mut Change) -> Result<()> {
        let organization = change.organization();
        let found = query!(
            r#"WITH own_domains AS (SELECT name FROM domains WHERE organization_id = $1 AND verified_at IS NOT NULL)
               SELECT id,
                      EXISTS (
                          SELECT FROM directory_users
                          WHERE organization_id = $1 AND member_id = m.id AND NOT awaits_proof
                      ) AS "is_directorys!",
                      mailbox(email) = mailbox($3) AND coalesce(member_at($1, $4) = id, true)
                          AND (domain_of($4) IN (TABLE own_domains) OR domain_of($3) NOT IN (TABLE own_domains))
                          AS address_follows
               FROM members m
               WHERE organization_id = $1 AND user_id = $2 AND status <> 'removed'"#,
            organization,
            self.after.id,
            self.before.email,
            self.after.email
        );
        let Some(found) = found.fetch_optional(change.db()).await? else { return Ok(()) };
        let before = load(change.db(), organization, found.id).await?.details();
        let mut after = before.clone();
        if !found.is_directorys && before.full_name == self.before.full_name {
            after.full_name.clone_from(&self.after.full_name);
        }
        if !found.is_directorys && found.address_follows == Some(true) && self.after.email != self.before.email {
            after.email = Some(self.after.email.clone());
        }
        after.external_id = self.external_id.map(str::to_owned).or(after.external_id);
        if after != before {
            MemberEdit::of(change, &[found.id]).await?.set_details(&before, &after).await?;
            let [old, new] = personal_fields::member_change(Some(&before), &after);
            change.record(Action::MemberUpdated, Party::member(found.id, &after.full_name), old, new);
        }
        Ok(())
    }
}
