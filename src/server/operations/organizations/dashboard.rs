use crate::server::prelude::*;
use crate::server::records::{audit, capital, members, seats};

const RECENT_ACTIONS: i64 = 8;

pub async fn get(caller: &Caller, organization: Uuid) -> Result<Dashboard> {
    let (access, mut db) = caller.read(organization, VIEW_ORGANIZATION).await?;
    let mut dashboard = Dashboard {
        seats: seats::load(&mut db, organization).await?,
        team: None,
        recent_actions: Vec::new(),
        capital: None,
    };
    if access.holds(VIEW_MEMBERS) {
        dashboard.team = Some(members::load_figures(&mut db, organization).await?);
    }
    if audit::reads_all(&access) || !access.is_token {
        dashboard.recent_actions =
            audit::Scope::of(&access).entries(&mut db, &AuditFilter::default(), None, 0, RECENT_ACTIONS).await?;
    }
    if access.holds(VIEW_CAP_TABLE) {
        dashboard.capital = Some(capital::load_summary(&mut db, organization).await?);
    }
    Ok(dashboard)
}
