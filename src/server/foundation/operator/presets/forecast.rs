//! What a start would do with the presets, in words for the operator.

use super::changes::{Changes, RoleChange};
use super::definition::PresetDefinition;
use super::reading::Presets;
use super::storing::Step;
use crate::server::foundation::prelude::*;

/// No line for a preset that a start would leave as it is. Changes nothing.
pub async fn forecast(db: &mut Db, presets: &Presets) -> Result<Vec<String>> {
    let mut lines = Vec::new();
    for file in &presets.0 {
        let (name, revision) = (&file.summary.name, file.revision);
        let sizes = query!(
            r#"SELECT (SELECT count(*) FROM organizations WHERE preset = $1) AS "all!",
                      (SELECT count(*) FROM lagging_organizations WHERE preset = $1) AS "behind!""#,
            name
        );
        let sizes = sizes.fetch_one(&mut *db).await?;
        let mut said = Vec::new();
        match Step::for_file(&mut *db, file).await? {
            Step::First if revision > 0 => said.push(format!("revision {revision} is the first to be stored")),
            Step::First | Step::Nothing { is_same_file: true, .. } => {}
            Step::InPlace { edition } => said.extend(additions(db, file, edition, &Changes::default()).await?),
            Step::Nothing { stored_revision, .. } if stored_revision == revision => said.push(format!(
                "the file differs from the stored revision {revision}, and is not used until its revision is raised"
            )),
            Step::Nothing { stored_revision, .. } => {
                said.push(format!("the file is older than the stored revision {stored_revision}, and is not used"));
            }
            Step::NewEdition { edition, stored_revision, changes } => {
                let organizations = counted(sizes.all, "organization");
                said.push(match stored_revision {
                    _ if revision == 0 => format!("roles get their keys in {organizations}"),
                    0 => format!("revision {revision} is applied to {organizations}"),
                    _ => format!("revision {revision} replaces {stored_revision} in {organizations}"),
                });
                said.extend(additions(db, file, edition - 1, &changes).await?);
                for (old, new) in &changes.names {
                    said.push(departure(db, name, old, new.as_deref()).await?);
                }
                said.extend(doubtful_renames(db, file, edition - 1, &changes).await?);
                for role in &changes.roles {
                    said.extend(effects_on(db, name, role).await?);
                }
            }
        }
        if sizes.behind > 0 {
            said.push(format!("the stored revision has yet to reach {}", counted(sizes.behind, "organization")));
        }
        lines.extend(said.into_iter().map(|line| format!("{name}: {line}")));
    }
    Ok(lines)
}

fn counted(count: i64, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}

/// The permissions that are new, and those that the file leaves out without retiring them.
async fn additions(db: &mut Db, file: &PresetDefinition, edition: i32, changes: &Changes) -> Result<Vec<String>> {
    let stored = query_scalar!(r#"SELECT catalogue_of($1, $2) AS "names!""#, file.summary.name, edition);
    let stored = changes.renamed(&stored.fetch_one(db).await?);
    let declared = column(&file.catalogue, |permission| permission.name.clone());
    let added = without(&declared, &stored).into_iter().map(|name| format!("{name} is new"));
    let left_out = without(&stored, &declared).into_iter();
    Ok(added.chain(left_out.map(|name| format!("{name} is not in the file, and stays until it is retired"))).collect())
}

/// Those that give someone more than they had, and those that may be misspelt.
async fn doubtful_renames(
    db: &mut Db,
    file: &PresetDefinition,
    edition: i32,
    changes: &Changes,
) -> Result<Vec<String>> {
    let stored = query!(
        r#"SELECT catalogue_of($1, $2) AS "present!",
                  ARRAY(SELECT name FROM other_permission_names WHERE preset = $1 AND edition = $2) AS "former!""#,
        file.summary.name,
        edition
    );
    let stored = stored.fetch_one(db).await?;
    let mut lines = Vec::new();
    for new in distinct(changes.names.values().flatten().cloned()) {
        let becomes_it = |name: &&String| **name == new || changes.names.get(*name) == Some(&Some(new.clone()));
        let joined = Vec::from_iter(stored.present.iter().filter(becomes_it).map(String::as_str));
        if joined.len() > 1 {
            lines.push(format!("{} become one, so whoever holds one of them gains the rest", joined.join(" and ")));
        }
    }
    let unknown =
        file.former_names.keys().filter(|name| !stored.present.contains(name) && !stored.former.contains(name));
    lines.extend(unknown.map(|name| format!("{name} is to be renamed or retired, but no organization has it")));
    Ok(lines)
}

async fn departure(db: &mut Db, preset: &str, old: &str, new: Option<&str>) -> Result<String> {
    let held = query!(
        r#"WITH own AS (SELECT id FROM organizations WHERE preset = $1)
           SELECT (SELECT count(*) FROM permissions_roles WHERE permission = $2 AND organization_id IN (TABLE own))
                      AS "roles!",
                  (SELECT count(*) FROM member_overrides WHERE permission = $2 AND organization_id IN (TABLE own))
                      AS "overrides!",
                  (SELECT count(*) FROM member_tokens WHERE $2 = ANY (permissions) AND organization_id IN (TABLE own))
                      AS "tokens!""#,
        preset,
        old
    );
    let held = held.fetch_one(db).await?;
    let [roles, overrides, tokens] =
        [counted(held.roles, "role"), counted(held.overrides, "override"), counted(held.tokens, "token")];
    let fate = new.map_or("is retired from".to_owned(), |new| format!("becomes {new} in"));
    Ok(format!("{old} {fate} {roles}, {overrides} and {tokens}"))
}

async fn effects_on(db: &mut Db, preset: &str, change: &RoleChange) -> Result<Vec<String>> {
    let RoleChange { role, earlier_name, gained, lost } = change;
    let found = query!(
        r#"SELECT count(*) FILTER (WHERE r.id IS NULL) AS "missing!",
                  count(r.id) FILTER (WHERE r.key IS NULL) AS "keyless!",
                  count(r.id) FILTER (WHERE NOT held @> $5) AS "gaining!",
                  count(r.id) FILTER (WHERE held && $6) AS "losing!"
           FROM organizations o
           LEFT JOIN LATERAL (
               SELECT id, key,
                      ARRAY(SELECT permission FROM permissions_roles WHERE organization_id = o.id AND role_id = r.id)
               FROM roles r
               WHERE organization_id = o.id AND (key = $2 OR key IS NULL AND starting_name IN ($3, $4))
               ORDER BY key LIMIT 1
           ) r (id, key, held) ON true
           WHERE o.preset = $1"#,
        preset,
        role.key,
        role.name,
        earlier_name,
        gained,
        lost
    );
    let found = found.fetch_one(db).await?;
    let effects = [
        role.follows.then(|| ("is added".to_owned(), found.missing)),
        role.key.as_ref().map(|key| (format!("gets the key {key}"), found.keyless)),
        Some((format!("gains {}", gained.join(", ")), found.gaining)),
        Some((format!("loses {}", lost.join(", ")), found.losing)),
    ];
    let effects = effects.into_iter().flatten().filter(|(_, count)| *count > 0);
    Ok(effects.map(|(effect, count)| format!("{} {effect} in {}", role.name, counted(count, "organization"))).collect())
}
