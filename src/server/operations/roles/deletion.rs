use crate::server::foundation::postgres::waiting::{Restartable, retry_while_busy};
use crate::server::outbox::notices;
use crate::server::prelude::*;
use crate::server::records::grants::{self, Whose};
use crate::server::records::members::{MemberEdit, assignments};
use crate::server::records::roles::{RoleBook, holders, load, party};
use crate::server::records::{adoptions, groups, role_givers::RoleGivers};

/// Each entry and each notice names all of a holder's roles, so only this many are in memory at once.
const HOLDERS_AT_ONCE: usize = 500;

/// Deletes a role of the organization's own, or drops an adopted one. Returns it as it was.
pub async fn delete(caller: &Caller, organization: Uuid, role: Uuid, input: RoleDeletion) -> Result<Role> {
    retry_while_busy(|attempt| try_to_delete(caller, attempt, organization, role, &input)).await
}

async fn try_to_delete(
    caller: &Caller,
    attempt: Restartable,
    organization: Uuid,
    role: Uuid,
    input: &RoleDeletion,
) -> Result<Role> {
    let (access, mut change) = caller.write(organization, EDIT_MEMBERS).await?;
    let book = RoleBook::load(change.db(), organization).await?;
    let role = book.get(role)?;
    if role.kind != RoleKind::Custom {
        return Err(Code::RoleReadOnly.because(phrase!("role.cannot_be_deleted")));
    }
    access.may_handle(role)?;
    let deleted = load(change.db(), organization, role.id).await?;
    let holder_ids = holders(change.db(), organization, role.id).await?;
    let carriers = groups::carriers(change.db(), organization, role.id).await?;
    let givers = RoleGivers::of(change.db(), organization, role.id).await?;
    let mut is_needed = givers.directories() > 0;
    for some in holder_ids.chunks(HOLDERS_AT_ONCE) {
        for holder in MemberRights::of(change.db(), organization, some).await? {
            access.may_act_on(&holder)?;
            is_needed |= holder.status != MemberStatus::Listed;
        }
    }

    let replacement = input.replacement.map(|id| book.named_in("replacement", id)).transpose()?;
    match replacement {
        Some(replacement) if replacement.id == role.id || replacement.is_system => {
            return Err(Error::invalid("replacement", phrase!("role.replacement_unfit")));
        }
        Some(replacement) => {
            access.may_handle(replacement)?;
            grants::may_widen(&access, &mut change, role, &replacement.permissions).await?;
        }
        None if book.one_role_per_member && is_needed => {
            return Err(Error::invalid("replacement", phrase!("role.needs_replacement")));
        }
        None => {}
    }
    let replaced = |roles: &[Uuid]| distinct(without(roles, &[role.id]).into_iter().chain(input.replacement));
    for some in holder_ids.chunks(HOLDERS_AT_ONCE) {
        let holders = MemberRights::of(change.db(), organization, some).await?;
        for holder in &holders {
            assignments::record(&mut change, &book, holder.party(), &holder.roles, &replaced(&holder.roles));
        }
        let news = holders.iter().filter_map(|holder| assignments::news_of(&book, holder, &replaced(&holder.roles)));
        notices::tell(&mut change, &access.party(), news.collect()).await?;
        if holder_ids.len() > HOLDERS_AT_ONCE {
            change.write_entries().await?;
        }
    }
    for group in carriers {
        let [before, after] = [&group.roles, &replaced(&group.roles)].map(|roles| book.with_roles(json!({}), roles));
        change.record(Action::GroupUpdated, Party::new("group", group.id, &group.name), before, after);
    }
    MemberEdit::of(&mut change, &holder_ids).await?.replace_role(role.id, input.replacement).await?;
    groups::prepare_for_loss_of(&mut change, role.id, input.replacement).await?;
    match input.replacement {
        Some(replacement) => grants::move_to_role(&mut change, role.id, replacement).await?,
        None => _ = grants::end_all(&mut change, Whose::Role(role.id)).await?,
    }
    givers.prepare_for_loss(&mut change, &book, input.replacement).await?;

    adoptions::tell_adopters(&mut change, attempt, role.id, &role.permissions, false).await?;
    query!("DELETE FROM roles WHERE organization_id = $1 AND id = $2", organization, role.id)
        .execute(change.db())
        .await?;
    let after = replacement.map_or(Value::Null, |replacement| json!({ "replacement": replacement.name }));
    change.record(Action::RoleDeleted, party(role.id, &role.name), json!(RoleDefinition::of(role)), after);
    change.commit().await?;
    Ok(access.reply(deleted, &Sent::nothing()))
}
