//! Seats used and allowed. The limit itself is enforced by Postgres.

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
