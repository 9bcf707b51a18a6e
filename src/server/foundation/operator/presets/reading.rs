//! Reading the presets' files.

use super::definition::{OWNER_KEY, OWNER_ROLE, PresetDefinition, StartingRole, is_role_key, permission_id};
use super::resource_types::{self, TypeEntry};
use crate::server::foundation::namesakes;
use crate::server::foundation::operator::files::{TomlFile, toml_files_in};
use crate::server::foundation::prelude::*;
use crate::server::foundation::secrets;
use serde::Deserialize;
use std::path::Path;
use toml::Spanned;

const CATALOGUE: &str = include_str!("../../../../../data/catalogue.toml");

const SHIPPED: [(&str, &str); 4] = [
    ("equity", include_str!("../../../../../data/presets/equity.toml")),
    ("governance", include_str!("../../../../../data/presets/governance.toml")),
    ("invoicing", include_str!("../../../../../data/presets/invoicing.toml")),
    ("team", include_str!("../../../../../data/presets/team.toml")),
];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct PresetFile {
    title: Option<String>,
    revision: Option<Spanned<i32>>,
    #[serde(default)]
    retired: Vec<Spanned<String>>,
    #[serde(default)]
    description: String,
    #[serde(default)]
    one_role_per_member: bool,
    default_role: Option<Spanned<String>>,
    #[serde(default)]
    hidden_areas: Vec<Spanned<String>>,
    /// Other words for permissions of the common catalogue.
    #[serde(default)]
    descriptions: BTreeMap<String, Spanned<String>>,
    #[serde(default)]
    permissions: Vec<PermissionEntry>,
    #[serde(default)]
    roles: Vec<RoleEntry>,
    #[serde(default)]
    resource_types: Vec<TypeEntry>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct PermissionEntry {
    name: Spanned<String>,
    area: String,
    description: String,
    #[serde(default)]
    internal: bool,
    #[serde(default)]
    basic: bool,
    suggests: Option<Spanned<String>>,
    own: Option<Spanned<String>>,
    #[serde(default)]
    renamed_from: Vec<Spanned<String>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct RoleEntry {
    name: Spanned<String>,
    description: Option<String>,
    permissions: Vec<Spanned<String>>,
    key: Option<Spanned<String>>,
    #[serde(default)]
    follows: bool,
}

pub struct Presets(pub Vec<PresetDefinition>);

impl Presets {
    /// The shipped presets, then the folder's. A file with a shipped preset's name replaces it.
    pub fn load(folder: Option<&Path>) -> Result<Self, Failure> {
        let mut files = Vec::from(SHIPPED.map(|(name, text)| (name.to_owned(), TomlFile::shipped(name, text))));
        for (name, file) in folder.map(toml_files_in).transpose()?.into_iter().flatten() {
            files.retain(|(other, _)| *other != name);
            files.push((name, file));
        }
        let mut common = define("", &TomlFile::shipped("catalogue", CATALOGUE), Vec::new())?.catalogue;
        for permission in &mut common {
            permission.area = area_in_words(&permission.area).to_owned();
        }
        files.iter().map(|(name, file)| define(name, file, common.clone())).collect::<Result<_, _>>().map(Self)
    }

    pub fn get(&self, name: &str) -> Result<&PresetDefinition> {
        self.0.iter().find(|preset| preset.summary.name == name).ok_or_else(|| {
            Error::invalid(
                "preset",
                phrase!("request.choose_one_of", choices = column(&self.0, |preset| &*preset.summary.name).join(", ")),
            )
        })
    }

    /// Starting roles that manage or invite members, but could not give one of the others.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        for PresetDefinition { summary, roles, .. } in &self.0 {
            let invites = |role: &&StartingRole| {
                role.permissions.iter().any(|held| held == EDIT_MEMBERS || held == INVITE_MEMBERS)
            };
            for (giver, other) in
                roles.iter().filter(invites).flat_map(|giver| roles.iter().map(move |other| (giver, other)))
            {
                let lacking = without(&other.permissions, &giver.permissions).join(", ");
                if !lacking.is_empty() {
                    warnings.push(format!(
                        "in the preset {}, {} cannot give the role {}, for lack of {lacking}",
                        summary.name, giver.name, other.name
                    ));
                }
            }
        }
        warnings
    }
}

fn define(name: &str, file: &TomlFile, mut catalogue: Vec<Permission>) -> Result<PresetDefinition, Failure> {
    let preset: PresetFile = file.parse()?;
    let common_permissions = catalogue.len();
    let revision = revision_of(file, &preset)?;
    let former_names = former_names(file, &preset, &catalogue)?;
    let suggested = Vec::from_iter(preset.permissions.iter().filter_map(|entry| entry.suggests.clone()));
    let declared = column(&preset.permissions, |entry| entry.name.get_ref().clone());
    let mut for_resources = column(&declared, String::as_str);
    for_resources.retain(|name| ![AUDIT_VIEW, INVITE_MEMBERS].contains(name));
    check_lesser_permissions(file, &preset.permissions, &for_resources)?;
    for PermissionEntry { name, mut area, mut description, internal, basic, suggests, own, .. } in preset.permissions {
        let span = name.span();
        let name = name.into_inner();
        check_spelling(file, span.clone(), &name)?;
        if catalogue.iter().any(|known| known.name == name) {
            return Err(file.fault(span, &format!("the permission {name} is already in the catalogue")));
        }
        Faults::check(|faults| {
            faults.name("area", &mut area);
            faults.name("description", &mut description);
        })
        .map_err(|error| file.fault(span, &error.detail))?;
        let suggests = suggests.map(Spanned::into_inner);
        let own = own.map(Spanned::into_inner);
        let id = permission_id(&name);
        catalogue.push(Permission { id, name, area, description, internal, basic, suggests, hidden: false, own });
    }
    if let Some(unknown) = suggested.iter().find(|name| catalogue.iter().all(|known| known.name != *name.get_ref())) {
        return Err(file.fault(unknown.span(), &format!("there is no permission {}", unknown.get_ref())));
    }

    let hidden_areas = hide_areas(file, preset.hidden_areas, &mut catalogue)?;
    reword(file, preset.descriptions, &mut catalogue)?;

    let roles = starting_roles(file, preset.roles, &catalogue)?;
    let default_role = preset.default_role.map(|name| {
        let found = roles.iter().position(|role| role.name == *name.get_ref());
        found.ok_or_else(|| file.fault(name.span(), &format!("there is no role named {}", name.get_ref())))
    });
    let default_role = default_role.transpose()?;
    let is_hidden = |area: &Area| hidden_areas.iter().any(|hidden| hidden == area.label());
    let summary = Preset {
        name: name.to_owned(),
        title: preset.title.unwrap_or_else(|| in_words(name)),
        description: preset.description,
        hidden_area_keys: Area::ALL.iter().copied().filter(is_hidden).collect(),
        hidden_areas,
        is_chosen: false,
    };
    let resource_types = resource_types::define(file, &preset.resource_types, &for_resources, &catalogue)?;
    Ok(PresetDefinition {
        summary,
        revision,
        digest: hex::encode(secrets::hash(&file.text)),
        one_role_per_member: preset.one_role_per_member,
        catalogue,
        common_permissions,
        former_names,
        roles,
        default_role,
        resource_types,
    })
}

fn check_spelling(file: &TomlFile, span: std::ops::Range<usize>, name: &str) -> Result<(), Failure> {
    let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"._:-".contains(&byte);
    if !(1..=100).contains(&name.len()) || !name.bytes().all(is_allowed) {
        return Err(file.fault(span, "a permission's name takes 1 to 100 letters, digits and . _ : -"));
    }
    Ok(())
}

/// Without one, a process with an older file would undo what the newer one did.
fn revision_of(file: &TomlFile, preset: &PresetFile) -> Result<i32, Failure> {
    if let Some(revision) = &preset.revision {
        let is_sound = *revision.get_ref() >= 1;
        return if is_sound {
            Ok(*revision.get_ref())
        } else {
            Err(file.fault(revision.span(), "revisions count from 1"))
        };
    }
    let renamed = preset.permissions.iter().flat_map(|entry| &entry.renamed_from).map(|name| ("renamed_from", name));
    let retired = preset.retired.iter().map(|name| ("retired", name));
    let following = preset.roles.iter().filter(|role| role.follows).map(|role| ("follows", &role.name));
    match renamed.chain(retired).chain(following).next() {
        Some((key, place)) => Err(file.fault(place.span(), &format!("{key} needs a revision at the top of the file"))),
        None => Ok(0),
    }
}

fn former_names(
    file: &TomlFile,
    preset: &PresetFile,
    common: &[Permission],
) -> Result<BTreeMap<String, Option<String>>, Failure> {
    let renamed =
        preset.permissions.iter().flat_map(|entry| entry.renamed_from.iter().map(|old| (old, Some(&entry.name))));
    let mut former = BTreeMap::new();
    for (old, new) in renamed.chain(preset.retired.iter().map(|old| (old, None))) {
        let name = old.get_ref();
        check_spelling(file, old.span(), name)?;
        let fault = if common.iter().any(|permission| permission.name == *name) {
            "is one of Muster's own permissions, which keep their names"
        } else if preset.permissions.iter().any(|entry| entry.name == *old) {
            "is still among the permissions, so it cannot be renamed or retired"
        } else if former.insert(name.clone(), new.map(|new| new.get_ref().clone())).is_some() {
            "is renamed or retired twice"
        } else {
            continue;
        };
        return Err(file.fault(old.span(), &format!("{name} {fault}")));
    }
    Ok(former)
}

fn starting_roles(
    file: &TomlFile,
    entries: Vec<RoleEntry>,
    catalogue: &[Permission],
) -> Result<Vec<StartingRole>, Failure> {
    let mut taken = BTreeSet::from([namesakes::key(OWNER_ROLE)]);
    let mut keys = BTreeSet::from([OWNER_KEY.to_owned()]);
    let mut roles = Vec::new();
    for RoleEntry { name, mut description, permissions: patterns, key, follows } in entries {
        let span = name.span();
        let mut name = name.into_inner();
        Faults::check(|faults| {
            faults.name("name", &mut name);
            faults.paragraph("description", &mut description);
        })
        .map_err(|error| file.fault(span.clone(), &error.detail))?;
        if !taken.insert(namesakes::key(&name)) {
            return Err(file.fault(span, &format!("there is already a role named {name}")));
        }
        if let Some(key) = &key {
            if !is_role_key(key.get_ref()) {
                let fault = "a role's key begins with a letter, takes 1 to 50 letters, digits and . _ -, and is no id";
                return Err(file.fault(key.span(), fault));
            }
            if !keys.insert(key.get_ref().clone()) {
                return Err(file.fault(key.span(), &format!("there is already a role with the key {}", key.get_ref())));
            }
        }
        let mut permissions = Vec::new();
        for pattern in patterns {
            let matches = expand(pattern.get_ref(), catalogue);
            if matches.is_empty() {
                return Err(file.fault(pattern.span(), &format!("no permission matches {}", pattern.get_ref())));
            }
            permissions.extend(matches);
        }
        let key = key.map(Spanned::into_inner);
        roles.push(StartingRole { name, description, permissions: distinct(permissions), key, follows });
    }
    Ok(roles)
}

fn check_lesser_permissions(file: &TomlFile, entries: &[PermissionEntry], available: &[&str]) -> Result<(), Failure> {
    for (entry, own) in entries.iter().filter_map(|entry| Some((entry, entry.own.as_ref()?))) {
        if *own == entry.name || !available.contains(&own.get_ref().as_str()) {
            let fault = format!("own takes another of this preset's permissions, which {} is not", own.get_ref());
            return Err(file.fault(own.span(), &fault));
        }
    }
    Ok(())
}

/// The API gives an area in words.
fn area_in_words(key_or_words: &str) -> &str {
    Area::ALL.iter().find(|area| area.name() == key_or_words).map_or(key_or_words, |area| area.label())
}

/// A preset names an area by its words, or one of Muster's own by its key.
fn hide_areas(
    file: &TomlFile,
    areas: Vec<Spanned<String>>,
    catalogue: &mut [Permission],
) -> Result<Vec<String>, Failure> {
    let known = distinct(catalogue.iter().map(|permission| &*permission.area).chain([Area::Incorporation.label()]));
    let mut hidden = Vec::new();
    for area in &areas {
        let readings = [area.get_ref().as_str(), area_in_words(area.get_ref())];
        let Some(words) = readings.into_iter().find(|words| known.contains(words)) else {
            let fault = format!("there is no area {}; there are: {}", area.get_ref(), known.join(", "));
            return Err(file.fault(area.span(), &fault));
        };
        hidden.push(words.to_owned());
    }
    catalogue.iter_mut().for_each(|permission| permission.hidden = hidden.contains(&permission.area));
    Ok(distinct(hidden))
}

fn reword(
    file: &TomlFile,
    descriptions: BTreeMap<String, Spanned<String>>,
    catalogue: &mut [Permission],
) -> Result<(), Failure> {
    for (name, description) in descriptions {
        let span = description.span();
        let permission = catalogue.iter_mut().find(|known| known.name == name);
        let permission =
            permission.ok_or_else(|| file.fault(span.clone(), &format!("there is no permission {name}")))?;
        permission.description = description.into_inner();
        Faults::check(|faults| faults.name("description", &mut permission.description))
            .map_err(|error| file.fault(span, &error.detail))?;
    }
    Ok(())
}

/// A wildcard leaves internal and hidden permissions out: no editor could take them away again.
fn expand(pattern: &str, catalogue: &[Permission]) -> Vec<String> {
    let matches = |permission: &&Permission| match pattern.strip_suffix('*') {
        Some(prefix) => permission.is_in_editors() && permission.name.starts_with(prefix),
        None => permission.name == pattern,
    };
    catalogue.iter().filter(matches).map(|permission| permission.name.clone()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_manager_who_cannot_give_a_starting_role_is_warned_of() {
        let folder = tempfile::tempdir().unwrap();
        let roles = "roles = [{ name = 'Boss', permissions = ['editMembers'] }, { name = 'Signer', permissions = \
            ['signing'] }]";
        std::fs::write(folder.path().join("own.toml"), roles).unwrap();
        assert_eq!(
            Presets::load(Some(folder.path())).unwrap().warnings(),
            ["in the preset own, Boss cannot give the role Signer, for lack of signing"]
        );
    }

    #[test]
    fn a_default_or_a_suggestion_must_exist() {
        let suggestion = "permissions = [{ name = 'a', area = 'A', description = 'A', suggests = 'absent' }]";
        for (text, fault) in [("default_role = 'Absent'", "no role named Absent"), (suggestion, "no permission absent")]
        {
            let folder = tempfile::tempdir().unwrap();
            std::fs::write(folder.path().join("own.toml"), text).unwrap();
            assert!(Presets::load(Some(folder.path())).err().unwrap().to_string().contains(fault));
        }
    }

    #[test]
    fn an_area_is_hidden_by_its_key_or_by_its_words() {
        let common = Presets::load(None).unwrap().0.remove(0).catalogue;
        for name in ["capTable", "Cap table"] {
            let file = TomlFile::shipped("own", &format!("hidden_areas = ['{name}']"));
            let PresetDefinition { summary, catalogue, .. } = define("own", &file, common.clone()).unwrap();
            assert_eq!(summary.hidden_areas, ["Cap table"]);
            assert_eq!(summary.hidden_area_keys, [Area::CapTable]);
            assert!(catalogue.iter().any(|permission| permission.name == VIEW_CAP_TABLE && permission.hidden));
        }
    }
}
