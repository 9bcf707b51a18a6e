//! Which permissions exist, and which one member holds.

use crate::server::foundation::operator::presets::PresetDefinition;
use crate::server::prelude::*;
use crate::server::records::catalogue::{Catalogue, unknown_permission};
use crate::server::records::{
    explanations::{explain, held_now},
    members, seats,
};
use crate::server::records::{plans, presets, resources::Types};

pub async fn catalogue(caller: &Caller, organization: Uuid) -> Result<Vec<Permission>> {
    let (_, mut db) = caller.read(organization, VIEW_ORGANIZATION).await?;
    Ok(Catalogue::load(&mut db, organization).await?.0)
}

/// For clients that name permissions by id when they save a role.
pub async fn names_of(caller: &Caller, organization: Uuid, field: &str, ids: &[Uuid]) -> Result<Vec<String>> {
    let (_, mut db) = caller.read(organization, EDIT_MEMBERS).await?;
    let catalogue = Catalogue::with_other_names(&mut db, organization).await?;
    let name =
        |id: &Uuid| catalogue.name_with_id(*id).cloned().ok_or_else(|| unknown_permission(field, &id.to_string()));
    ids.iter().map(name).collect()
}

/// What the caller is and holds here, which any member may know.
pub async fn own_access(caller: &Caller, organization: Uuid) -> Result<OwnAccess> {
    let (access, mut db) = caller.read(organization, Need::Membership).await?;
    let found =
        query!("SELECT name, preset, edition, one_role_per_member FROM organizations WHERE id = $1", organization)
            .fetch_one(&mut *db)
            .await?;
    let may_invite = access.holds(EDIT_MEMBERS) || access.holds(INVITE_MEMBERS);
    let preset = presets::definition(&caller.app, &mut db, &found.preset, found.edition).await?.ok();
    Ok(OwnAccess {
        default_role: match &preset {
            Some(preset) if may_invite => default_role(&mut db, organization, preset).await?,
            _ => None,
        },
        hidden_areas: preset.as_ref().map(|preset| preset.summary.hidden_areas.clone()).unwrap_or_default(),
        hidden_area_keys: preset.map(|preset| preset.summary.hidden_area_keys.clone()).unwrap_or_default(),
        without: plans::left_out(&mut db, organization).await?,
        resource_types: Types::load(&mut db, organization).await?.all().cloned().collect(),
        organization_id: organization,
        organization_name: found.name,
        // The field was released as required, so a key gets zeros in it.
        member_id: access.own_member().unwrap_or_default(),
        is_owner: access.is_owner,
        is_last_owner: match access.own_member().filter(|_| access.is_owner) {
            Some(owner) => members::is_last_owner(&mut db, organization, owner).await?,
            None => false,
        },
        seats: if access.holds(VIEW_ORGANIZATION) { Some(seats::load(&mut db, organization).await?) } else { None },
        permissions: access.permissions,
        catalogue: Catalogue::load(&mut db, organization).await?.0,
        one_role_per_member: found.one_role_per_member,
        upgrade_url: seats::upgrade_url(&caller.app, organization),
    })
}

async fn default_role(db: &mut Db, organization: Uuid, preset: &PresetDefinition) -> Result<Option<Uuid>> {
    let starting = query!(
        r#"SELECT id, key, coalesce(starting_name, name::text) AS "name!"
           FROM roles
           WHERE organization_id = $1 AND kind = 'starting'
           ORDER BY id"#,
        organization
    );
    let starting = starting.fetch_all(db).await?;
    let known_as = column(&starting, |role| (role.key.clone(), role.name.clone()));
    Ok(preset.default_among(&known_as).map(|index| starting[index].id))
}

pub async fn of_member(caller: &Caller, organization: Uuid, member: MemberRef) -> Result<EffectivePermissions> {
    let (access, mut db) = caller.read(organization, Need::Membership).await?;
    let effective =
        explain(&mut db, organization, access.require_about(member, Need::Membership, VIEW_MEMBERS)?, None).await?;
    if effective.blocked_by == Some(Block::NotAMember) { Err(not_found!("member")) } else { Ok(effective) }
}

pub async fn of_user(caller: &Caller, organization: Uuid, user: Uuid) -> Result<Vec<String>> {
    let (_, mut db) = caller.read(organization, VIEW_ORGANIZATION).await?;
    let member = members::of_user(&mut db, organization, user).await?;
    let (_, permissions) = held_now(&mut db, organization, member).await?;
    Ok(permissions)
}
