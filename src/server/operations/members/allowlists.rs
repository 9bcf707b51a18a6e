//! Keeping allowlists from shutting people out.

use crate::server::foundation::requests::networks;
use crate::server::gate::{lockout::find_lockout, personal_fields};
use crate::server::prelude::*;
use crate::server::records::members::{self, MemberEdit};
use crate::server::records::users;

/// An allowlist must leave in the person who sets it, and one lasting owner at an address that they are known to use.
pub async fn refuse_lockout(
    caller: &Caller,
    access: &Access,
    change: &mut Change,
    member: &MemberRights,
    allowlist: &[String],
) -> Result<()> {
    if access.is_member(member.id) && !networks::admits(allowlist, caller.client.ip) {
        let own = caller.client.ip_text().unwrap_or_default();
        return Err(Error::invalid("allowedNetworks", phrase!("network.locks_you_out", address = own)));
    }
    if member.is_owner && find_lockout(change.db(), access.organization, access.visitor()).await?.is_some() {
        return Err(Error::invalid("allowedNetworks", phrase!("network.locks_owners_out")));
    }
    Ok(())
}

/// For an operator, when someone's network has changed under them. Returns the organizations where they had a list.
pub async fn clear_allowlists(caller: &Caller, email: &str, only_in: Option<Uuid>) -> Result<Vec<String>> {
    let staff = caller.administer().await?;
    let user = users::find(staff.db(), email).await?;
    let user = user.ok_or_else(|| Code::NotFound.because(phrase!("account.unknown_address", email)))?;
    let limited = query!(
        "SELECT m.organization_id, m.id, o.name
         FROM members m
         JOIN organizations o ON o.id = m.organization_id
         WHERE m.user_id = $1 AND m.status <> 'removed' AND m.allowed_networks <> '{}' AND coalesce(o.id = $2, true)
         ORDER BY o.id",
        user.id,
        only_in
    );
    let limited = limited.fetch_all(staff.db()).await?;
    for membership in &limited {
        let mut change = staff.change_in(membership.organization_id).await?;
        let before = members::load(change.db(), membership.organization_id, membership.id).await?.details();
        let after = MemberDetails { allowed_networks: Vec::new(), ..before.clone() };
        MemberEdit::of(&mut change, &[membership.id]).await?.set_details(&before, &after).await?;
        let [old, new] = personal_fields::member_change(Some(&before), &after);
        change.record_edit(Action::MemberUpdated, Party::member(membership.id, &after.full_name), old, new);
        change.commit().await?;
    }
    Ok(limited.into_iter().map(|membership| membership.name).collect())
}
