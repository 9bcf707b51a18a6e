//! Seats and plans. The limit itself is enforced by Postgres.

use super::Settings;
use super::prelude::*;
use super::settings::TomlFile;

pub(super) fn read_plans(settings: &Settings) -> Result<Vec<Plan>, Failure> {
    #[derive(serde::Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Entry {
        member_limit: Option<toml::Spanned<i32>>,
    }

    let shipped = TomlFile::shipped("plans", include_str!("../../data/plans.toml"));
    let mut limits = BTreeMap::new();
    for file in [Some(shipped), settings.plans_file.as_deref().map(TomlFile::read).transpose()?].into_iter().flatten() {
        for (name, Entry { member_limit }) in file.parse::<BTreeMap<String, Entry>>()? {
            if let Some(limit) = member_limit.as_ref().filter(|limit| *limit.get_ref() < 1) {
                return Err(file.fault(limit.span(), "member_limit counts the owner, so it is at least 1"));
            }
            limits.insert(name, member_limit.map(toml::Spanned::into_inner));
        }
    }
    if !limits.contains_key(&settings.default_plan) {
        let known = Vec::from_iter(limits.into_keys()).join(", ");
        return Err(format!("MUSTER_DEFAULT_PLAN is {}, but the plans are: {known}", settings.default_plan).into());
    }
    Ok(limits.into_iter().map(|(name, member_limit)| Plan { name, member_limit }).collect())
}

/// Never takes a plan away, since organizations may be on it.
pub(super) async fn store_plans(db: &mut PgConnection, plans: &[Plan]) -> Result<()> {
    query!(
        "INSERT INTO plans (name, member_limit) SELECT * FROM unnest($1::text[], $2::int[])
         ON CONFLICT (name) DO UPDATE SET member_limit = excluded.member_limit",
        &column(plans, |plan| plan.name.clone()),
        &column(plans, |plan| plan.member_limit) as _
    )
    .execute(db)
    .await?;
    Ok(())
}

pub(super) fn upgrade_url(app: &App, organization: Uuid) -> Option<String> {
    app.settings.upgrade_url.as_ref().map(|url| url.replace("{organization}", &organization.to_string()))
}

pub async fn get(caller: &Caller, organization: Uuid) -> Result<Seats> {
    let (_, mut db) = caller.read(organization, VIEW_ORGANIZATION).await?;
    load(&mut db, organization).await
}

pub(super) async fn load(db: &mut PgConnection, organization: Uuid) -> Result<Seats> {
    Ok(query_as!(
        Seats,
        r#"SELECT plan AS "plan!", seat_limit AS limit, used AS "used!", coalesce(used < seat_limit, true) AS "can_add!" FROM seats WHERE organization_id = $1"#,
        organization
    )
    .fetch_one(db)
    .await?)
}

/// Up to 100 seats that nobody is using.
pub async fn freeable(caller: &Caller, organization: Uuid) -> Result<Vec<FreeableSeat>> {
    let (_, mut db) = caller.read(organization, EDIT_MEMBERS).await?;
    Ok(query_as!(
        FreeableSeat,
        r#"SELECT id AS member_id, full_name, status AS "status: MemberStatus" FROM members m
           WHERE organization_id = $1 AND (status = 'suspended' OR (status = 'pending' AND NOT EXISTS (
               SELECT FROM invitations i WHERE i.organization_id = $1 AND i.member_id = m.id AND i.status <= 2 AND i.expires_at > now())))
           ORDER BY sort_name LIMIT 100"#,
        organization
    )
    .fetch_all(&mut *db)
    .await?)
}

pub async fn billing(caller: &Caller, organization: Uuid) -> Result<Billing> {
    let (_, mut db) = caller.read(organization, EDIT_BILLING).await?;
    let plans =
        query_as!(Plan, "SELECT name, member_limit FROM plans ORDER BY member_limit, name").fetch_all(&mut *db).await?;
    Ok(Billing { seats: load(&mut db, organization).await?, plans })
}

/// Lowering a limit removes nobody.
pub async fn set_plan(caller: &Caller, organization: Uuid, input: PlanChange) -> Result<Seats> {
    let mut change = caller.administer_billing().await?.change_in(organization).await?;
    let target = super::platform::target(&mut change).await?;
    let own_limit = match input.member_limit {
        Patch::Set(limit) if limit < 1 => {
            return Err(Error::invalid("memberLimit", "The owner needs a seat, so the limit is at least 1."));
        }
        Patch::Set(limit) => Some(limit),
        Patch::Keep if input.plan.is_none() => {
            return Err(Error::invalid("plan", "Send a plan, a memberLimit, or both."));
        }
        Patch::Keep | Patch::Clear => None,
    };
    let before = load(change.db(), organization).await?;
    let update = query!(
        "UPDATE member_limits SET plan = coalesce($2, plan), member_limit = $3 WHERE organization_id = $1",
        organization,
        input.plan,
        own_limit
    );
    update.execute(change.db()).await?;
    let after = load(change.db(), organization).await?;
    change.record(
        Action::PlanChanged,
        target,
        json!({ "plan": before.plan, "limit": before.limit }),
        json!({ "plan": after.plan, "limit": after.limit }),
    );
    change.commit().await?;
    Ok(after)
}
