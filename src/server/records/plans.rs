//! What an organization's plan leaves out. That stops anything new being set up, and never stops access being ended.

use crate::server::prelude::*;

pub fn features(names: &[String]) -> Vec<Feature> {
    names.iter().filter_map(|name| Feature::parse(name)).collect()
}

pub async fn left_out(db: &mut Db, organization: Uuid) -> Result<Vec<Feature>> {
    let names = query_scalar!(
        "SELECT p.without FROM member_limits l JOIN plans p ON p.name = l.plan WHERE l.organization_id = $1",
        organization
    );
    Ok(features(&names.fetch_one(db).await?))
}

pub async fn require(change: &mut Change, feature: Feature) -> Result<()> {
    let organization = change.organization();
    if left_out(change.db(), organization).await?.contains(&feature) {
        let label = feature.label().to_lowercase();
        return Err(Code::NotInPlan.because(phrase!("plan.leaves_out", feature = label)));
    }
    Ok(())
}
