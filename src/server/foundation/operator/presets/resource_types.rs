//! The types of resource that a preset declares.

use crate::server::foundation::operator::files::TomlFile;
use crate::server::foundation::prelude::*;
use serde::Deserialize;
use toml::Spanned;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct TypeEntry {
    name: Spanned<String>,
    title: Option<String>,
    #[serde(default)]
    parents: Vec<Spanned<String>>,
    permissions: Vec<Spanned<String>>,
    shared_with: Option<Spanned<String>>,
}

/// `available` are the preset's permissions without Muster's own.
pub(super) fn define(
    file: &TomlFile,
    entries: &[TypeEntry],
    available: &[&str],
    catalogue: &[Permission],
) -> Result<Vec<ResourceType>, Failure> {
    let mut types: Vec<ResourceType> = Vec::new();
    for entry in entries {
        let name = entry.name.get_ref();
        let fault = |text: &str| file.fault(entry.name.span(), text);
        let is_spelt_well = name.starts_with(|first: char| first.is_ascii_alphabetic())
            && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte));
        if !is_spelt_well || name.len() > 50 {
            return Err(fault(
                "a resource type's name begins with a letter, and takes 1 to 50 letters, digits and . _ -",
            ));
        }
        if types.iter().any(|known| known.name == *name) {
            return Err(fault(&format!("there is already a resource type named {name}")));
        }
        let mut title = entry.title.clone().unwrap_or_else(|| in_words(name));
        Faults::check(|faults| faults.name("title", &mut title)).map_err(|error| fault(&error.detail))?;
        if let Some(unknown) = entry.parents.iter().find(|parent| entries.iter().all(|other| other.name != **parent)) {
            return Err(file.fault(unknown.span(), &format!("there is no resource type {}", unknown.get_ref())));
        }
        let permissions = permissions_of(file, entry, available, catalogue)?;
        if !(1..=limits::IDS_PER_CALL).contains(&permissions.len()) {
            return Err(fault(&format!("a resource type takes 1 to {} permissions", limits::IDS_PER_CALL)));
        }
        if let Some(sharing) = entry.shared_with.as_ref().filter(|sharing| !permissions.contains(sharing.get_ref())) {
            return Err(file.fault(sharing.span(), &format!("{} is no permission of {name}", sharing.get_ref())));
        }
        types.push(ResourceType {
            name: name.clone(),
            title,
            parents: distinct(entry.parents.iter().map(|parent| parent.get_ref().clone())),
            permissions,
            shared_with: entry.shared_with.clone().map(Spanned::into_inner),
        });
    }
    Ok(types)
}

/// In the catalogue's order.
fn permissions_of(
    file: &TomlFile,
    entry: &TypeEntry,
    available: &[&str],
    catalogue: &[Permission],
) -> Result<Vec<String>, Failure> {
    let matches = |pattern: &Spanned<String>, name: &str| match pattern.get_ref().strip_suffix('*') {
        Some(prefix) => name.starts_with(prefix),
        None => name == pattern.get_ref(),
    };
    if let Some(pattern) = entry.permissions.iter().find(|one| !available.iter().any(|name| matches(one, name))) {
        let fault = match catalogue.iter().find(|permission| matches(pattern, &permission.name)) {
            Some(own) => format!("{} is one of Muster's own permissions, which no resource has", own.name),
            None => format!("no permission matches {}", pattern.get_ref()),
        };
        return Err(file.fault(pattern.span(), &fault));
    }
    let listed = available.iter().filter(|name| entry.permissions.iter().any(|pattern| matches(pattern, name)));
    Ok(listed.map(|name| (*name).to_owned()).collect())
}

/// A type that the preset no longer has stays, since resources may be of it.
pub(super) async fn store(
    db: &mut sqlx::PgConnection,
    preset: &str,
    edition: i32,
    types: &[ResourceType],
) -> Result<()> {
    for (position, declared) in (1..).zip(types) {
        query!(
            "INSERT INTO resource_types AS old (
                 preset, name, title, position, parents, possible_parents, permissions, shared_with, edition
             )
             VALUES ($1, $2, $3, $4, $5, $5, $6, $7, $8)
             ON CONFLICT (preset, edition, name) DO UPDATE
             SET title = $3, position = $4, parents = $5, permissions = $6, shared_with = $7,
                 possible_parents = ARRAY(SELECT DISTINCT unnest(old.possible_parents || $5) ORDER BY 1)",
            preset,
            declared.name,
            declared.title,
            position,
            &declared.parents,
            &declared.permissions,
            declared.shared_with,
            edition
        )
        .execute(&mut *db)
        .await?;
    }
    Ok(())
}
