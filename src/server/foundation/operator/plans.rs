//! Plans, which are operator data.

use super::{files::TomlFile, settings::Settings};
use crate::server::foundation::prelude::*;
use serde::Deserialize;
use std::num::NonZeroU16;

pub struct Plans {
    all: Vec<Plan>,
    heading: Heading,
}

/// What a plans file may say above its first plan.
#[derive(Default, Deserialize)]
struct Heading {
    revision: Option<NonZeroU16>,
    /// Customers are offered only this file's plans.
    #[serde(default)]
    replace: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    member_limit: Option<toml::Spanned<i32>>,
    #[serde(default)]
    without: Vec<Feature>,
}

pub fn read(settings: &Settings) -> Result<Plans, Failure> {
    let shipped = TomlFile::shipped("plans", include_str!("../../../../data/plans.toml"));
    let mut plans = BTreeMap::new();
    let mut heading = Heading::default();
    for file in [Some(shipped), settings.plans_file.as_deref().map(TomlFile::read).transpose()?].into_iter().flatten() {
        let entries: BTreeMap<String, Entry>;
        (heading, entries) = file.parse_with_heading(&["revision", "replace"])?;
        if heading.replace {
            plans.clear();
        }
        for (name, Entry { member_limit, without }) in entries {
            if let Some(limit) = member_limit.as_ref().filter(|limit| *limit.get_ref() < 1) {
                return Err(file.fault(limit.span(), "member_limit counts the owner, so it is at least 1"));
            }
            plans.insert(
                name.clone(),
                Plan { name, member_limit: member_limit.map(toml::Spanned::into_inner), without },
            );
        }
    }
    if !plans.contains_key(&settings.default_plan) {
        let known = Vec::from_iter(plans.into_keys()).join(", ");
        return Err(format!("MUSTER_DEFAULT_PLAN is {}, but the plans are: {known}", settings.default_plan).into());
    }
    Ok(Plans { all: plans.into_values().collect(), heading })
}

/// For a command that makes organizations, and may run before any server has.
pub async fn store_if_none(db: &mut sqlx::PgConnection, settings: &Settings) -> Result<(), Failure> {
    if query!("SELECT name FROM plans LIMIT 1").fetch_optional(&mut *db).await?.is_none() {
        store(db, &read(settings)?).await?;
    }
    Ok(())
}

/// Never takes a plan away, since organizations may be on it. A file that is no newer than what is stored changes no
/// plan, and offers none: it only adds those that are missing, since one may be its process's default.
pub async fn store(db: &mut sqlx::PgConnection, Plans { all, heading }: &Plans) -> Result<()> {
    let revision = heading.revision.map_or(0, |revision| i32::from(revision.get()));
    let stored = query_scalar!("SELECT max(revision) FROM plans").fetch_one(&mut *db).await?.unwrap_or(0);
    let is_newer = revision > stored || stored == 0;
    if !is_newer && revision != stored {
        tracing::warn!("the stored plans are of revision {stored}, so this process's older ones are not used");
    }
    query!(
        "WITH others AS (UPDATE plans SET is_offered = NOT $6 WHERE name <> ALL ($1) AND $5)
         INSERT INTO plans (name, member_limit, without, revision, is_offered)
         SELECT name, member_limit, string_to_array(without, ' '), $4, $5
         FROM unnest($1::text[], $2::int[], $3::text[]) plan (name, member_limit, without)
         ON CONFLICT (name) DO UPDATE
         SET member_limit = excluded.member_limit, without = excluded.without, revision = $4, is_offered = true
         WHERE $5",
        &column(all, |plan| plan.name.clone()),
        &column(all, |plan| plan.member_limit) as _,
        &column(all, |plan| column(&plan.without, |feature| feature.name()).join(" ")),
        revision,
        is_newer,
        heading.replace
    )
    .execute(db)
    .await?;
    Ok(())
}
