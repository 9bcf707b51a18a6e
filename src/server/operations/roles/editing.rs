//! Reading, creating and changing roles.

use crate::server::foundation::postgres::waiting::{Restartable, retry_while_busy};
use crate::server::prelude::*;
use crate::server::records::roles::{self, RoleBook, commit_and_load, count_members, insert, load, party};
use crate::server::records::{adoptions, catalogue::Catalogue, editions, grants};

pub async fn list(caller: &Caller, organization: Uuid) -> Result<Vec<Role>> {
    let (_, mut db) = caller.read(organization, VIEW_MEMBERS).await?;
    let mut roles = RoleBook::load(&mut db, organization).await?.roles;
    count_members(&mut db, organization, &mut roles).await?;
    Ok(roles)
}

/// For pages that only name or offer roles. Counting those who hold each through a group takes long in a large team.
pub async fn list_uncounted(caller: &Caller, organization: Uuid) -> Result<Vec<Role>> {
    let (_, mut db) = caller.read(organization, VIEW_MEMBERS).await?;
    Ok(RoleBook::load(&mut db, organization).await?.roles)
}

/// For reading a request that names roles by their keys.
pub async fn ids_by_key(caller: &Caller, organization: Uuid) -> Result<BTreeMap<String, Uuid>> {
    editions::catch_up(&caller.app, organization).await?;
    let (_, mut db) = caller.read(organization, Need::Membership).await?;
    let roles = RoleBook::load(&mut db, organization).await?.roles;
    Ok(roles.into_iter().filter_map(|role| Some((role.key?, role.id))).collect())
}

pub async fn get(caller: &Caller, organization: Uuid, role: Uuid) -> Result<Role> {
    let (_, mut db) = caller.read(organization, VIEW_MEMBERS).await?;
    load(&mut db, organization, role).await
}

pub async fn create(caller: &Caller, organization: Uuid, input: RoleInput) -> Result<Role> {
    editions::catch_up(&caller.app, organization).await?;
    let (access, mut change) = caller.write(organization, EDIT_MEMBERS).await?;
    let sent = Sent::of(&input);
    let role = RoleDefinition::default().with(input, &Catalogue::with_other_names(change.db(), organization).await?)?;
    access.may_give(&role.permissions)?;
    RoleBook::load(change.db(), organization).await?.check_room()?;
    let id = insert(&mut change, new_id(), RoleKind::Custom, &role).await?;
    change.record(Action::RoleCreated, party(id, &role.name), Value::Null, json!(role));
    commit_and_load(&access, change, id, &sent).await
}

pub async fn update(caller: &Caller, organization: Uuid, role: Uuid, input: RoleInput) -> Result<Role> {
    editions::catch_up(&caller.app, organization).await?;
    retry_while_busy(|attempt| try_to_update(caller, attempt, organization, role, input.clone())).await
}

async fn try_to_update(
    caller: &Caller,
    attempt: Restartable,
    organization: Uuid,
    role: Uuid,
    input: RoleInput,
) -> Result<Role> {
    let (access, mut change) = caller.write(organization, EDIT_MEMBERS).await?;
    let book = RoleBook::load(change.db(), organization).await?;
    let role = book.get(role)?;
    if !role.is_editable() {
        let why = if role.is_system { phrase!("role.owner_holds_all") } else { phrase!("role.adopted_is_fixed") };
        return Err(Code::RoleReadOnly.because(why));
    }
    access.may_handle(role)?;
    check_version(input.version, role.version)?;
    let sent = Sent::of(&input);
    let after = RoleDefinition::of(role).with(input, &Catalogue::with_other_names(change.db(), organization).await?)?;
    access.may_give(&after.permissions)?;
    grants::may_widen(&access, &mut change, role, &after.permissions).await?;

    if after != RoleDefinition::of(role) {
        roles::update(&mut change, role, &after).await?;
        adoptions::tell_adopters(&mut change, attempt, role.id, &after.permissions, after.is_shared).await?;
    }
    commit_and_load(&access, change, role.id, &sent).await
}
