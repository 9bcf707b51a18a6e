//! Moving an organization to its preset's latest edition, in one change with one entry.

use super::adoptions::tell_adopters;
use super::members;
use super::roles::{self, RoleBook};
use crate::server::foundation::namesakes;
use crate::server::foundation::operator::presets::{Changes, RoleChange, StartingRole};
use crate::server::foundation::postgres::waiting::{Restartable, retry_while_busy};
use crate::server::prelude::*;
use sqlx::types::Json;

/// For a request that may name a permission which only the latest edition has. It locks only one that is behind.
pub async fn catch_up(app: &App, organization: Uuid) -> Result<()> {
    let behind = query!("SELECT id FROM lagging_organizations WHERE id = $1", organization);
    match behind.fetch_optional(app.database.unchecked()).await? {
        Some(_) => advance(app, organization).await,
        None => Ok(()),
    }
}

pub async fn advance(app: &App, organization: Uuid) -> Result<()> {
    retry_while_busy(|attempt| try_to_advance(app, attempt, organization)).await
}

/// What was done, for the entry. Roles go by their names in the organization.
#[derive(Default, PartialEq, serde::Serialize)]
#[serde(rename_all = "camelCase")]
struct Applied {
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    renamed: BTreeMap<String, String>,
    retired: Vec<String>,
    added_roles: Vec<String>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    gained: BTreeMap<String, Vec<String>>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    lost: BTreeMap<String, Vec<String>>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    keys: BTreeMap<String, String>,
}

async fn try_to_advance(app: &App, attempt: Restartable, organization: Uuid) -> Result<()> {
    let mut change = Change::unchecked_job_in(app, organization).await?;
    let steps = query!(
        r#"SELECT o.name, e.edition, e.revision, e.changes AS "changes!: Json<Changes>"
           FROM organizations o
           JOIN preset_editions e ON e.preset = o.preset AND e.edition > o.edition
           WHERE o.id = $1
           ORDER BY e.edition"#,
        organization
    );
    let steps = steps.fetch_all(change.db()).await?;
    let Some(last) = steps.last() else { return Ok(()) };
    query!("UPDATE organizations SET edition = $2 WHERE id = $1", organization, last.edition)
        .execute(change.db())
        .await?;
    let mut applied = Applied::default();
    for step in &steps {
        rename(&mut change, &step.changes, &mut applied).await?;
        follow(&mut change, attempt, &step.changes.roles, &mut applied).await?;
    }
    if applied != Applied::default() {
        let mut details = json!(applied);
        details["revision"] = json!((last.revision > 0).then_some(last.revision));
        change.record(
            Action::PresetApplied,
            Party::new("organization", organization, &last.name),
            Value::Null,
            details,
        );
    }
    change.commit().await
}

async fn rename(change: &mut Change, changes: &Changes, applied: &mut Applied) -> Result<()> {
    if changes.names.is_empty() {
        return Ok(());
    }
    let (old, new) = changes.old_and_new_names();
    // An open review compares what members hold with what they held, and takes overrides by their names.
    query!(
        "WITH taken AS (
             DELETE FROM permissions_roles WHERE organization_id = $1 AND permission = ANY ($2)
             RETURNING role_id, renamed(permission, $2, $3) AS permission
         ), given AS (
             INSERT INTO permissions_roles (organization_id, role_id, permission)
             SELECT $1, * FROM taken WHERE permission IS NOT NULL
             ON CONFLICT DO NOTHING
         ), touched AS (
             UPDATE roles SET version = version + 1 WHERE organization_id = $1 AND id IN (SELECT role_id FROM taken)
         ), tokens AS (
             UPDATE member_tokens SET permissions = all_renamed(permissions, $2, $3)
             WHERE organization_id = $1 AND permissions && $2
         ), sent_by_tokens AS (
             UPDATE invitations SET sender_token_permissions = all_renamed(sender_token_permissions, $2, $3)
             WHERE organization_id = $1 AND is_live(status) AND sender_token_permissions && $2
         )
         UPDATE review_items
         SET permissions = all_renamed(permissions, $2, $3), taken_overrides = all_renamed(taken_overrides, $2, $3),
             overrides = (
                 SELECT coalesce(jsonb_object_agg(name, allowed), '{}')
                 FROM (SELECT renamed(key, $2, $3), bool_and(value = 'true') FROM jsonb_each(overrides) GROUP BY 1)
                     present (name, allowed)
                 WHERE name IS NOT NULL
             )
         WHERE organization_id = $1 AND (permissions && $2 OR overrides ?| $2)
           AND review_id = (SELECT id FROM reviews WHERE organization_id = $1 AND stage <> 'signedOff')",
        change.organization(),
        &old,
        &new as _
    )
    .execute(change.db())
    .await?;
    members::rename_overrides(change, &old, &new).await?;
    for (old, new) in changes.names.clone() {
        match new {
            Some(new) => drop(applied.renamed.insert(old, new)),
            None => applied.retired.push(old),
        }
    }
    Ok(())
}

async fn follow(change: &mut Change, attempt: Restartable, wanted: &[RoleChange], applied: &mut Applied) -> Result<()> {
    if wanted.is_empty() {
        return Ok(());
    }
    let organization = change.organization();
    let book = RoleBook::load(change.db(), organization).await?;
    let keyless = query!(
        r#"SELECT id, starting_name AS "name!"
           FROM roles
           WHERE organization_id = $1 AND starting_name IS NOT NULL AND key IS NULL"#,
        organization
    );
    let mut keyless = keyless.fetch_all(change.db()).await?;
    let mut names = BTreeSet::from_iter(book.roles.iter().map(|role| namesakes::key(&role.name)));
    for RoleChange { role: file, earlier_name, gained, lost } in wanted {
        let by_key = book.roles.iter().find(|role| role.key.is_some() && role.key == file.key).map(|role| role.id);
        let by_name = || {
            let index = keyless.iter().position(|role| role.name == *earlier_name || role.name == file.name)?;
            Some(keyless.swap_remove(index).id)
        };
        let Some(id) = by_key.or_else(by_name) else {
            if file.follows {
                applied.added_roles.push(add(change, file, &mut names).await?);
            }
            continue;
        };
        let role = book.get(id)?;
        if let Some(key) = file.key.as_ref().filter(|_| role.key.is_none()) {
            roles::set_key(change, id, key).await?;
            applied.keys.insert(role.name.clone(), key.clone());
        }
        let kept = without(&role.permissions, lost);
        let (gained, lost) = (without(gained, &kept), without(&role.permissions, &kept));
        if gained.is_empty() && lost.is_empty() {
            continue;
        }
        let permissions = [kept, gained.clone()].concat();
        roles::set_permissions(change, id, &permissions).await?;
        if role.is_shared && !lost.is_empty() {
            tell_adopters(change, attempt, id, &permissions, true).await?;
        }
        for (by_role, moved) in [(&mut applied.gained, gained), (&mut applied.lost, lost)] {
            if !moved.is_empty() {
                by_role.entry(role.name.clone()).or_default().extend(moved);
            }
        }
    }
    Ok(())
}

/// A customer's own role keeps its name, so the new one may get a number. Returns the name that it got.
async fn add(change: &mut Change, role: &StartingRole, taken: &mut BTreeSet<String>) -> Result<String> {
    let mut name = role.name.clone();
    let mut number = 1;
    while !taken.insert(namesakes::key(&name)) {
        number += 1;
        name = format!("{} ({number})", role.name);
    }
    roles::insert_starting(change, role, &name).await?;
    Ok(name)
}
