//! Plans, which are operator data.

use super::{files::TomlFile, settings::Settings};
use crate::server::foundation::prelude::*;

pub fn read(settings: &Settings) -> Result<Vec<Plan>, Failure> {
    #[derive(serde::Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Entry {
        member_limit: Option<toml::Spanned<i32>>,
        #[serde(default)]
        without: Vec<Feature>,
    }

    let shipped = TomlFile::shipped("plans", include_str!("../../../../data/plans.toml"));
    let mut plans = BTreeMap::new();
    for file in [Some(shipped), settings.plans_file.as_deref().map(TomlFile::read).transpose()?].into_iter().flatten() {
        for (name, Entry { member_limit, without }) in file.parse::<BTreeMap<String, Entry>>()? {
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
    Ok(plans.into_values().collect())
}

/// Never takes a plan away, since organizations may be on it.
pub async fn store(db: &mut sqlx::PgConnection, plans: &[Plan]) -> Result<()> {
    query!(
        "INSERT INTO plans (name, member_limit, without)
         SELECT name, member_limit, string_to_array(without, ' ')
         FROM unnest($1::text[], $2::int[], $3::text[]) plan (name, member_limit, without)
         ON CONFLICT (name) DO UPDATE
         SET member_limit = excluded.member_limit, without = excluded.without",
        &column(plans, |plan| plan.name.clone()),
        &column(plans, |plan| plan.member_limit) as _,
        &column(plans, |plan| column(&plan.without, |feature| feature.name()).join(" "))
    )
    .execute(db)
    .await?;
    Ok(())
}
