//! Storing the presets as a server starts. Processes take turns at that.
//!
//! A catalogue only grows, since roles may hold an older permission, unless a revision renames or retires one.

use super::changes::Changes;
use super::definition::PresetDefinition;
use super::reading::Presets;
use super::resource_types;
use crate::server::foundation::prelude::*;
use sqlx::types::Json;
use sqlx::{Connection, PgConnection};

/// What a start does with a preset's file.
pub enum Step {
    First,
    /// Neither it nor what is stored has a revision.
    InPlace {
        edition: i32,
    },
    NewEdition {
        edition: i32,
        stored_revision: i32,
        changes: Changes,
    },
    /// What is stored is as new, or newer.
    Nothing {
        edition: i32,
        stored_revision: i32,
        is_same_file: bool,
    },
}

impl Step {
    pub async fn for_file(db: impl sqlx::PgExecutor<'_>, file: &PresetDefinition) -> Result<Self> {
        let stored = query!(
            r#"SELECT edition, revision, definition AS "definition: Json<PresetDefinition>",
                      catalogue_of(preset, edition) AS "catalogue!"
               FROM preset_editions
               WHERE preset = $1
               ORDER BY edition DESC LIMIT 1"#,
            file.summary.name
        );
        let Some(stored) = stored.fetch_optional(db).await? else { return Ok(Self::First) };
        let (edition, stored_revision) = (stored.edition, stored.revision);
        let definition = stored.definition.as_deref();
        let has_new_keys =
            !file.role_keys().is_subset(&definition.map(PresetDefinition::role_keys).unwrap_or_default());
        Ok(if file.revision > stored_revision || (stored_revision == 0 && has_new_keys) {
            let changes = Changes::between(definition, &stored.catalogue, file);
            Self::NewEdition { edition: edition + 1, stored_revision, changes }
        } else if stored_revision == 0 {
            Self::InPlace { edition }
        } else {
            let is_same_file = definition.is_some_and(|stored| stored.digest == file.digest);
            Self::Nothing { edition, stored_revision, is_same_file }
        })
    }
}

pub async fn store(db: &mut PgConnection, presets: &Presets) -> Result<()> {
    for file in &presets.0 {
        let mut transaction = db.begin().await?;
        store_one(&mut transaction, file).await?;
        transaction.commit().await?;
    }
    Ok(())
}

/// For a command that makes organizations, and may run before any server has. It changes no preset that is stored.
pub async fn store_missing(db: &mut PgConnection, presets: &Presets) -> Result<()> {
    let stored = query_scalar!("SELECT name FROM presets").fetch_all(&mut *db).await?;
    let missing = presets.0.iter().filter(|file| !stored.contains(&file.summary.name));
    store(db, &Presets(missing.cloned().collect())).await
}

async fn store_one(db: &mut PgConnection, file: &PresetDefinition) -> Result<()> {
    let name = &file.summary.name;
    let (edition, changes) = match Step::for_file(&mut *db, file).await? {
        // A later release of Muster may have more permissions of its own.
        Step::Nothing { edition, .. } => {
            return store_permissions(db, name, edition, &file.catalogue[..file.common_permissions], false).await;
        }
        Step::First => (0, None),
        Step::InPlace { edition } => (edition, None),
        Step::NewEdition { edition, changes, .. } => (edition, Some(changes)),
    };
    query!(
        "WITH preset AS (
             INSERT INTO presets (name, edition) VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET edition = $2
         )
         INSERT INTO preset_editions (preset, edition, revision, definition, changes)
         VALUES ($1, $2, $3, $4, $5)
         ON CONFLICT (preset, edition) DO UPDATE
         SET definition = $4",
        name,
        edition,
        file.revision,
        json!(file),
        changes.as_ref().map(|changes| json!(changes))
    )
    .execute(&mut *db)
    .await?;
    if let Some(changes) = &changes {
        carry_over(db, name, edition, changes).await?;
    }
    store_permissions(db, name, edition, &file.catalogue, true).await?;
    resource_types::store(db, name, edition, &file.resource_types).await?;
    store_former_names(db, file, edition).await?;
    if let Some(changes) = &changes {
        teach_earlier_editions(db, name, edition, changes).await?;
        rename_in_platform_roles(db, changes).await?;
    }
    Ok(())
}

/// Begins an edition with all that the one before it has, under the new names.
async fn carry_over(db: &mut PgConnection, preset: &str, edition: i32, changes: &Changes) -> Result<()> {
    let (old, new) = changes.old_and_new_names();
    query!(
        "WITH permissions AS (
             INSERT INTO presets_permissions (
                 preset, edition, permission, area, description, is_internal, suggests, is_basic, is_hidden, own,
                 position
             )
             SELECT $1, $2, permission, area, description, is_internal, renamed(suggests, $3, $4), is_basic, is_hidden,
                    renamed(own, $3, $4), position
             FROM presets_permissions
             WHERE preset = $1 AND edition = $2 - 1 AND permission <> ALL ($3)
         ), types AS (
             INSERT INTO resource_types (
                 preset, edition, name, title, position, parents, possible_parents, permissions, shared_with
             )
             SELECT $1, $2, name, title, position, parents, possible_parents, all_renamed(permissions, $3, $4),
                    renamed(shared_with, $3, $4)
             FROM resource_types
             WHERE preset = $1 AND edition = $2 - 1
         )
         INSERT INTO other_permission_names (preset, edition, name, permission)
         SELECT $1, $2, name, renamed(permission, $3, $4)
         FROM other_permission_names
         WHERE preset = $1 AND edition = $2 - 1",
        preset,
        edition,
        &old,
        &new as _
    )
    .execute(db)
    .await?;
    Ok(())
}

async fn store_permissions(
    db: &mut PgConnection,
    preset: &str,
    edition: i32,
    catalogue: &[Permission],
    replaces: bool,
) -> Result<()> {
    query!(
        "WITH known AS (
             INSERT INTO permissions (name, id) SELECT * FROM unnest($2::text[], $3::uuid[]) ON CONFLICT DO NOTHING
         )
         INSERT INTO presets_permissions (
             preset, edition, permission, area, description, is_internal, suggests, is_basic, is_hidden, own, position
         )
         SELECT $1, $11, *
         FROM unnest($2, $4::text[], $5::text[], $6::bool[], $7::text[], $8::bool[], $9::bool[], $10::text[])
             WITH ORDINALITY
         ON CONFLICT (preset, edition, permission) DO UPDATE
         SET area = excluded.area, description = excluded.description, is_internal = excluded.is_internal,
             suggests = excluded.suggests, is_basic = excluded.is_basic, is_hidden = excluded.is_hidden,
             own = excluded.own, position = excluded.position
         WHERE $12",
        preset,
        &column(catalogue, |permission| permission.name.clone()),
        &column(catalogue, |permission| permission.id),
        &column(catalogue, |permission| permission.area.clone()),
        &column(catalogue, |permission| permission.description.clone()),
        &column(catalogue, |permission| permission.internal),
        &column(catalogue, |permission| permission.suggests.as_deref()) as _,
        &column(catalogue, |permission| permission.basic),
        &column(catalogue, |permission| permission.hidden),
        &column(catalogue, |permission| permission.own.as_deref()) as _,
        edition,
        replaces,
    )
    .execute(db)
    .await?;
    Ok(())
}

/// A name that the file declares again is no former one any more.
async fn store_former_names(db: &mut PgConnection, file: &PresetDefinition, edition: i32) -> Result<()> {
    let (old, new): (Vec<_>, Vec<_>) = file.former_names.clone().into_iter().unzip();
    query!(
        "WITH declared AS (
             DELETE FROM other_permission_names WHERE preset = $1 AND edition = $2 AND name = ANY ($5)
         )
         INSERT INTO other_permission_names (preset, edition, name, permission)
         SELECT $1, $2, * FROM unnest($3::text[], $4::text[])
         ON CONFLICT (preset, edition, name) DO UPDATE
         SET permission = excluded.permission",
        file.summary.name,
        edition,
        &old,
        &new as _,
        &column(&file.catalogue, |permission| permission.name.clone())
    )
    .execute(db)
    .await?;
    Ok(())
}

/// So that a check by a new name need not wait for its organization.
/// A name that joins several has no single earlier one.
async fn teach_earlier_editions(db: &mut PgConnection, preset: &str, edition: i32, changes: &Changes) -> Result<()> {
    let (old, new) = changes.old_and_new_names();
    query!(
        "INSERT INTO other_permission_names (preset, edition, name, permission)
         SELECT $1, e.edition, new, min(earlier.name)
         FROM preset_editions e, unnest($3::text[], $4::text[]) pair (old, new),
             permission_named($1, e.edition, old) earlier (name)
         WHERE e.preset = $1 AND e.edition < $2 AND new <> ALL (catalogue_of($1, e.edition))
           AND earlier.name = ANY (catalogue_of($1, e.edition))
         GROUP BY e.edition, new
         HAVING count(*) = 1
         ON CONFLICT DO NOTHING",
        preset,
        edition,
        &old,
        &new as _
    )
    .execute(db)
    .await?;
    Ok(())
}

/// These serve every preset, so an old name stays for as long as another one has it.
async fn rename_in_platform_roles(db: &mut PgConnection, changes: &Changes) -> Result<()> {
    let (old, new) = changes.old_and_new_names();
    query!(
        "UPDATE platform_roles
         SET permissions = ARRAY(
             SELECT unnest(all_renamed(permissions, $1, $2))
             UNION
             SELECT permission
             FROM presets p JOIN presets_permissions c ON (c.preset, c.edition) = (p.name, p.edition)
             WHERE permission = ANY (permissions)
             ORDER BY 1
         )
         WHERE permissions && $1",
        &old,
        &new as _
    )
    .execute(db)
    .await?;
    Ok(())
}
