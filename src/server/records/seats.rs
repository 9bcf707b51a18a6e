//! Seats used and allowed. The limit itself is enforced by Postgres.

use super::organizations;
use crate::server::prelude::*;

pub fn upgrade_url(app: &App, organization: Uuid) -> Option<String> {
    app.settings.upgrade_url.as_ref().map(|url| url.replace("{organization}", &organization.to_string()))
}

pub async fn load(db: &mut Db, organization: Uuid) -> Result<Seats> {
    Ok(query_as!(
        Seats,
        r#"SELECT plan AS "plan!", seat_limit AS limit, used AS "used!",
                  coalesce(used < seat_limit, true) AS "can_add!"
           FROM seats
           WHERE organization_id = $1"#,
        organization
    )
    .fetch_one(db)
    .await?)
}

/// The plan stays unless one is given. Without `own_limit`, the plan's counts.
pub async fn set_plan(change: &mut Change, plan: Option<&str>, own_limit: Option<i32>) -> Result<Seats> {
    let organization = change.organization();
    let target = organizations::target(change).await?;
    let before = load(change.db(), organization).await?;
    let update = query!(
        "UPDATE member_limits SET plan = coalesce($2, plan), member_limit = $3 WHERE organization_id = $1",
        organization,
        plan,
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
    Ok(after)
}
