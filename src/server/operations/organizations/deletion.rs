//! Deleting an organization, restoring it, and the purge.

use crate::server::foundation::postgres::waiting::{Restartable, retry_while_busy};
use crate::server::gate::lockout::Visitor;
use crate::server::outbox::{mail, notices};
use crate::server::prelude::*;
use crate::server::records::organizations::{self, party};
use crate::server::records::{adoptions, members::MemberEdit, roles::RoleBook};

pub async fn delete(caller: &Caller, organization: Uuid, input: OrganizationDeletion) -> Result<DeletedOrganization> {
    retry_while_busy(|attempt| try_to_delete(caller, attempt, organization, input.name.as_deref())).await
}

async fn try_to_delete(
    caller: &Caller,
    attempt: Restartable,
    organization: Uuid,
    typed_name: Option<&str>,
) -> Result<DeletedOrganization> {
    let (_, mut change) = caller.write(organization, Need::Owner).await?;
    let deleted = query_as!(
        DeletedOrganization,
        r#"UPDATE organizations
           SET deleted_at = now()
           WHERE id = $1
           RETURNING id, name, deleted_at + make_interval(days => $2) AS "purge_at!""#,
        organization,
        limits::RESTORE_DAYS
    );
    let deleted = deleted.fetch_one(change.db()).await?;
    if typed_name.is_some_and(|typed| typed.trim() != deleted.name) {
        return Err(Error::invalid("name", phrase!("organization.name_mistyped")));
    }
    for role in RoleBook::load(change.db(), organization).await?.roles.iter().filter(|role| role.is_shared) {
        adoptions::tell_adopters(&mut change, attempt, role.id, &role.permissions, false).await?;
    }
    let invitations =
        query_scalar!("SELECT id FROM invitations WHERE organization_id = $1 AND is_live(status)", organization)
            .fetch_all(change.db())
            .await?;
    mail::withdraw(&mut change, &invitations).await?;
    notices::tell_of_deletion(&mut change).await?;
    change.note(Action::OrganizationDeleted, party(organization, &deleted.name));
    change.commit().await?;
    Ok(deleted)
}

/// Those that the caller owned, and can still restore: the deletion is all that keeps them out.
pub async fn list_restorable(caller: &Caller) -> Result<Vec<DeletedOrganization>> {
    let account = caller.account().await?;
    Ok(query_as!(
        DeletedOrganization,
        r#"SELECT o.id, o.name, o.deleted_at + make_interval(days => $2) AS "purge_at!"
           FROM organizations o
           JOIN members m ON m.organization_id = o.id
           JOIN member_access a ON a.organization_id = o.id AND a.member_id = m.id
           WHERE m.user_id = $1 AND a.is_owner AND o.deleted_at > now() - make_interval(days => $2)
             AND has_way_in(
                 why_blocked(m.status, m.access_starts_at, m.access_ends_at, m.user_id, o.require_second_factor)
             )
           ORDER BY o.id"#,
        account.user.id,
        limits::RESTORE_DAYS
    )
    .fetch_all(account.db())
    .await?)
}

/// Admits an owner of the deleted organization, or a `manage` key, as far as can be told while the gate is shut.
async fn begin_restoring(caller: &Caller, organization: Uuid) -> Result<(Change, Option<Visitor>)> {
    let unknown = || not_found!("deleted_organization");
    if let Some(key) = caller.platform_key(KeyScope::Manage).await? {
        let restorable = query!(
            "SELECT id FROM organizations WHERE id = $1 AND deleted_at > now() - make_interval(days => $2)",
            organization,
            limits::RESTORE_DAYS
        );
        restorable.fetch_optional(key.db()).await?.ok_or_else(unknown)?;
        return Ok((key.change_in(organization).await?, None));
    }
    list_restorable(caller).await?.iter().find(|deleted| deleted.id == organization).ok_or_else(unknown)?;
    let account = caller.account().await?;
    Ok((account.change_in(organization).await?, Some(account.visitor())))
}

pub async fn restore(caller: &Caller, organization: Uuid) -> Result<Organization> {
    let (mut change, visitor) = begin_restoring(caller, organization).await?;
    change.prevent_lockout(visitor).await?;

    // Others may have filled their 20 places meanwhile. That must not stop the owner, so they go back to `listed`.
    let unlinked = query!(
        "SELECT id, full_name
         FROM members m
         WHERE organization_id = $1 AND status IN ('active', 'suspended') AND user_id IS DISTINCT FROM $2
           AND (SELECT count(*) FROM memberships p WHERE p.user_id = m.user_id AND p.organization_id <> $1) >= $3",
        organization,
        visitor.map(|visitor| visitor.user),
        limits::MEMBERSHIPS as i64
    );
    let unlinked = unlinked.fetch_all(change.db()).await?;
    MemberEdit::of(&mut change, &column(&unlinked, |member| member.id)).await?.unlink_account().await?;
    let lost_id = query_scalar!(
        "SELECT external_id
         FROM organizations own
         WHERE id = $1
           AND EXISTS (SELECT FROM organizations WHERE external_id = own.external_id AND deleted_at IS NULL)",
        organization
    );
    let lost_id = lost_id.fetch_optional(change.db()).await?.flatten();
    let restored = query!(
        "UPDATE organizations
         SET deleted_at = NULL, external_id = nullif(external_id, $2)
         WHERE id = $1 AND deleted_at IS NOT NULL
         RETURNING name",
        organization,
        lost_id
    );
    let name = restored.fetch_optional(change.db()).await?.ok_or_else(|| not_found!("deleted_organization"))?.name;

    // The gate does not open for a deleted organization, so it is asked now, before anything is kept.
    caller.admit_to(&mut change, Need::Owner).await?;
    change.note(Action::OrganizationRestored, party(organization, &name));
    if lost_id.is_some() {
        let [before, after] = [&lost_id, &None].map(|id| json!({ "externalId": id }));
        change.record(Action::OrganizationUpdated, party(organization, &name), before, after);
    }
    for member in unlinked {
        change.note(Action::MemberUnlinked, Party::member(member.id, &member.full_name));
    }
    let restored = organizations::load(&caller.app, change.db(), organization).await?;
    change.commit().await?;
    Ok(Organization { note: lost_id.map(|id| say!("organization.restored_without_id", id)), ..restored })
}

/// Erases the organizations whose time to be restored has passed.
pub async fn purge_due(app: &App) -> Result<()> {
    loop {
        let mut change = Change::unchecked_job(app).await?;

        let due = query_scalar!(
            "DELETE FROM organizations
             WHERE id = (
                 SELECT id
                 FROM organizations
                 WHERE deleted_at <= now() - make_interval(days => $1)
                 LIMIT 1
                 FOR UPDATE SKIP LOCKED
             )
             RETURNING id",
            limits::RESTORE_DAYS
        );
        let Some(organization) = due.fetch_optional(change.db()).await? else { return Ok(()) };
        let trail = query!(
            "WITH chain AS (DELETE FROM audit_chains WHERE organization_id = $1)
             DELETE FROM audit_entries
             WHERE organization_id = $1",
            organization
        );
        trail.execute(change.db()).await?;

        // Neither its id nor its name: nothing of it is to remain.
        change.note(Action::OrganizationPurged, Party::new("organization", None, ""));
        change.commit().await?;
    }
}
