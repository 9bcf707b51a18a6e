//! An application's resources. Only its key, or an owner, says what there is and where it stands.

use super::{batch, fields::Fields};
use crate::server::prelude::*;
use crate::server::records::grants::RightsOn;
use crate::server::records::resources::{self, Types};

/// Any member may know them.
pub async fn types(caller: &Caller, organization: Uuid) -> Result<Vec<ResourceType>> {
    let (_, mut db) = caller.read(organization, Need::Membership).await?;
    Ok(Types::load(&mut db, organization).await?.all().cloned().collect())
}

pub async fn get(caller: &Caller, organization: Uuid, kind: String, id: String) -> Result<RegisteredResource> {
    let (access, mut db) = caller.read(organization, Need::Membership).await?;
    let rights = RightsOn::visible(&mut db, &access, &ResourceRef { kind, id }).await?;
    Ok(rights.resource.shown(&caller.app, organization))
}

pub async fn put(
    caller: &Caller,
    organization: Uuid,
    kind: String,
    id: String,
    ResourceInput { name, parent, inherits }: ResourceInput,
) -> Result<Ensured<RegisteredResource>> {
    let (access, mut change) = caller.write(organization, Need::Owner).await?;
    let reference = ResourceRef::new(&kind, &id);
    let put = vec![ResourcePut { kind, id, name, parent, inherits, grants: None }];
    let outcome = batch::apply(&access, &mut change, ResourceBatch { put, delete: Vec::new() }, Fields::Bare).await?;
    let stored = resources::find_one(change.db(), organization, &reference).await?;
    let stored = stored.ok_or_else(|| internal("a resource was not stored"))?;
    change.commit().await?;
    Ok(Ensured { value: stored.shown(&caller.app, organization), is_new: outcome.created > 0 })
}

/// For a page, which must not register again what its application has deleted meanwhile.
pub async fn set_inheritance(
    caller: &Caller,
    organization: Uuid,
    kind: String,
    id: String,
    input: ResourceInput,
) -> Result<Done> {
    let (access, mut change) = caller.write(organization, Need::Owner).await?;
    RightsOn::visible(change.db(), &access, &ResourceRef::new(&kind, &id)).await?;
    let put = vec![ResourcePut { kind, id, inherits: input.inherits, ..ResourcePut::default() }];
    batch::apply(&access, &mut change, ResourceBatch { put, delete: Vec::new() }, Fields::Bare).await?;
    change.commit().await?;
    Ok(Done {})
}

/// With everything beneath it. Returns it as it was.
pub async fn delete(caller: &Caller, organization: Uuid, kind: String, id: String) -> Result<RegisteredResource> {
    let (access, mut change) = caller.write(organization, Need::Owner).await?;
    let stored = RightsOn::visible(change.db(), &access, &ResourceRef { kind, id }).await?.resource;
    resources::delete_trees(&mut change, &[&stored]).await?;
    change.commit().await?;
    Ok(stored.shown(&caller.app, organization))
}

pub async fn apply_batch(caller: &Caller, organization: Uuid, input: ResourceBatch) -> Result<ResourceBatchOutcome> {
    let (access, mut change) = caller.write(organization, Need::Owner).await?;
    let outcome = batch::apply(&access, &mut change, input, Fields::Numbered).await?;
    change.commit().await?;
    Ok(outcome)
}
