//! Registering, moving and deleting many resources at once. Only the trees as they end up have to be sound.

use super::{fields::Fields, own_grants, own_hold::OwnHold};
use crate::server::prelude::*;
use crate::server::records::resources::{self, Placement, Stored, Types, check_id, label};
use std::collections::HashMap;

type Identity = (String, String);

fn identity(resource: &ResourceRef) -> Identity {
    (resource.kind.clone(), resource.id.clone())
}

struct Put {
    before: Option<Stored>,
    after: Stored,
}

impl Put {
    fn is_moved(&self) -> bool {
        self.before.as_ref().is_some_and(|before| before.placement.parent != self.after.placement.parent)
    }

    fn is_changed(&self) -> bool {
        self.before.as_ref().is_none_or(|before| before.placement != self.after.placement)
    }
}

pub async fn apply(
    access: &Access,
    change: &mut Change,
    mut batch: ResourceBatch,
    fields: Fields,
) -> Result<ResourceBatchOutcome> {
    let organization = access.organization;
    let types = Types::load(change.db(), organization).await?;
    let references = column(&batch.put, |put| ResourceRef::new(&put.kind, &put.id));
    validate(&types, &mut batch, &references, fields)?;
    let parents =
        batch.put.iter().filter_map(|put| if let Patch::Set(parent) = &put.parent { Some(parent) } else { None });
    let named = Vec::from_iter(references.iter().chain(parents).chain(&batch.delete));
    let found = resources::find(change.db(), organization, &named).await?;
    let found = HashMap::from_iter(found.into_iter().map(|stored| (identity(&stored.reference), stored)));
    let puts = plan(&batch.put, references, &found, fields)?;

    let known = Vec::from_iter(puts.iter().filter(|put| put.before.is_some()).map(|put| put.after.key));
    let before_moves = OwnHold::load(access, change, &types, &known).await?;
    let doomed = distinct(batch.delete.iter().map(identity));
    let doomed = Vec::from_iter(doomed.iter().filter_map(|identity| found.get(identity)));
    let deleted = delete(change, &doomed, &puts, fields).await?;
    let changed = Vec::from_iter(puts.iter().filter(|put| put.is_changed()));
    resources::store(change, &column(&changed, |put| &put.after))
        .await
        .map_err(|error| placed(error, &puts, fields))?;
    changed.iter().for_each(|put| record(change, put));
    before_moves.refuse_extension(access, change, &types, &known).await?;

    let keys = column(&puts, |put| put.after.key);
    let before_grants = OwnHold::load(access, change, &types, &keys).await?;
    let (grants_given, grants_ended) = own_grants::replace(change, &batch.put, &keys, fields).await?;
    before_grants.refuse_extension(access, change, &types, &keys).await?;
    let created = changed.iter().filter(|put| put.before.is_none()).count() as i64;
    Ok(ResourceBatchOutcome { created, updated: changed.len() as i64 - created, deleted, grants_given, grants_ended })
}

/// Postgres finds a circle or a tree that is too deep, and names the resource. This adds where it is in the batch.
fn placed(error: Error, puts: &[Put], fields: Fields) -> Error {
    let is_about = |put: &Put| {
        let resource = label(&put.after.reference);
        [phrase!("resource.circle", resource), phrase!("resource.too_deep", resource)].contains(&error.phrase())
    };
    match puts.iter().position(is_about) {
        Some(index) => Error::invalid(&format!("{}parent", fields.prefix(index)), error.phrase()),
        None => error,
    }
}

fn validate(types: &Types, batch: &mut ResourceBatch, references: &[ResourceRef], fields: Fields) -> Result<()> {
    check_count("put", batch.put.len())?;
    check_count("delete", batch.put.len() + batch.delete.len())?;
    for (index, doomed) in batch.delete.iter().enumerate() {
        types.named_in(&format!("delete[{index}].type"), &doomed.kind)?;
        check_id(&format!("delete[{index}].id"), &doomed.id)?;
    }
    let mut seen = BTreeSet::from_iter(batch.delete.iter().map(identity));
    for (index, (put, reference)) in batch.put.iter_mut().zip(references).enumerate() {
        let field = |name: &str| format!("{}{name}", fields.prefix(index));
        types.named_in(&field("type"), &put.kind)?;
        check_id(&field("id"), &put.id)?;
        if !seen.insert(identity(reference)) {
            return Err(Error::invalid(&field("id"), phrase!("resource.named_twice", resource = label(reference))));
        }
        if let Patch::Set(name) = &mut put.name {
            Faults::check(|faults| faults.name(&field("name"), name))?;
        }
        if let Patch::Set(parent) = &put.parent {
            types.named_in(&field("parent.type"), &parent.kind)?;
            check_id(&field("parent.id"), &parent.id)?;
            types.check_parent(&field("parent"), &put.kind, &parent.kind)?;
        }
    }
    Ok(())
}

fn plan(
    puts: &[ResourcePut],
    references: Vec<ResourceRef>,
    found: &HashMap<Identity, Stored>,
    fields: Fields,
) -> Result<Vec<Put>> {
    let mut keys: HashMap<_, _> = found.iter().map(|(identity, stored)| (identity.clone(), stored.key)).collect();
    for reference in &references {
        keys.entry(identity(reference)).or_insert_with(|| Uuid::from_bytes(rand::random()));
    }
    let plan_one = |(index, (put, reference)): (usize, (&ResourcePut, ResourceRef))| {
        let before = found.get(&identity(&reference)).cloned();
        let fresh = || Placement { name: put.id.clone(), parent: None, inherits: true };
        let mut placement = before.as_ref().map_or_else(fresh, |before| before.placement.clone());
        match &put.name {
            Patch::Keep => {}
            Patch::Clear => placement.name.clone_from(&put.id),
            Patch::Set(name) => placement.name.clone_from(name),
        }
        match &put.parent {
            Patch::Keep => {}
            Patch::Clear => placement.parent = None,
            Patch::Set(parent) => {
                let key = keys.get(&identity(parent)).ok_or_else(|| {
                    let missing = phrase!("resource.not_registered", resource = label(parent));
                    Error::invalid(&format!("{}parent", fields.prefix(index)), missing)
                })?;
                placement.parent = Some((*key, parent.clone()));
            }
        }
        placement.inherits = put.inherits.unwrap_or(placement.inherits);
        Ok(Put { before, after: Stored { key: keys[&identity(&reference)], reference, placement } })
    };
    puts.iter().zip(references).enumerate().map(plan_one).collect()
}

/// What is put may leave a doomed tree. It may not stay in one, or enter one: the reply would call it saved.
async fn delete(change: &mut Change, doomed: &[&Stored], puts: &[Put], fields: Fields) -> Result<i64> {
    if doomed.is_empty() {
        return Ok(0);
    }
    resources::detach(change, &Vec::from_iter(puts.iter().filter(|put| put.is_moved()).map(|put| put.after.key)))
        .await?;
    let deleted = resources::delete_trees(change, doomed).await?;
    let new = BTreeSet::from_iter(puts.iter().filter(|put| put.before.is_none()).map(|put| put.after.key));
    let needs = |put: &Put| {
        let parent = put.after.placement.parent.as_ref().map(|(key, _)| *key);
        Vec::from_iter([put.after.key].into_iter().chain(parent).filter(|key| !new.contains(key)))
    };
    let organization = change.organization();
    let left = resources::load(change.db(), organization, &distinct(puts.iter().flat_map(needs))).await?;
    let left = BTreeSet::from_iter(left.iter().map(|stored| stored.key));
    match puts.iter().position(|put| needs(put).iter().any(|key| !left.contains(key))) {
        Some(index) => {
            let detail = phrase!("resource.beneath_deleted", resource = label(&puts[index].after.reference));
            Err(Error::invalid(&format!("{}parent", fields.prefix(index)), detail))
        }
        None => Ok(deleted),
    }
}

fn record(change: &mut Change, put: &Put) {
    let Put { before: Some(before), after } = put else { return };
    let party = || resources::party(after.key, &after.placement.name);
    if put.is_moved() {
        let new = json!({ "resource": after.named(), "parent": after.parent() });
        change.record(Action::ResourceMoved, party(), json!({ "parent": before.parent() }), new);
    }
    if before.placement.inherits != after.placement.inherits {
        let new = json!({ "resource": after.named(), "inherits": after.placement.inherits });
        change.record(Action::InheritanceChanged, party(), json!({ "inherits": before.placement.inherits }), new);
    }
}
