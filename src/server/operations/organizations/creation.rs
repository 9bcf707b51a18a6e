use crate::server::foundation::presets;
use crate::server::prelude::*;
use crate::server::records::organizations::{audited, load, party, save};
use crate::server::records::{members, roles};

/// The creator becomes an active member and an owner in the same transaction.
pub async fn create(caller: &Caller, input: OrganizationInput) -> Result<Organization> {
    let account = caller.account().await?;
    let (app, user, id, owner, member) = (&caller.app, &account.user, new_id(), new_id(), new_id());
    let preset = app
        .presets
        .get(input.preset.as_ref().or(app.settings.default_preset.as_ref()).map_or(presets::DEFAULT, |name| name))?;

    let mut change = account.change_founding(id, member).await?;
    query!(
        "WITH created AS (
             INSERT INTO organizations (id, name, preset, one_role_per_member, creator_id, owner_role_id, version)
             VALUES ($1, '', $2, $3, $4, $6, 0)
         )
         INSERT INTO member_limits (organization_id, plan)
         VALUES ($1, $5)",
        id,
        preset.summary.name,
        preset.one_role_per_member,
        user.id,
        app.settings.default_plan,
        owner
    )
    .execute(change.db())
    .await?;

    let blank = load(app, change.db(), id).await?;
    let organization = save(&mut change, user.id, &blank, input).await?;

    let description = Some("Holds every permission, and alone makes other owners.".to_owned());
    let owner_role = RoleDefinition { name: presets::OWNER_ROLE.to_owned(), description, ..Default::default() };
    roles::insert(&mut change, owner, RoleKind::Owner, &owner_role).await?;
    for role in &preset.roles {
        roles::insert(&mut change, new_id(), RoleKind::Starting, role).await?;
    }
    members::insert_founder(&mut change, member, user, owner).await?;
    change.record(
        Action::OrganizationCreated,
        party(id, &organization.name),
        Value::Null,
        audited(&organization, &blank),
    );
    change.commit().await?;
    Ok(organization)
}
