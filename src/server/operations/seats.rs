//! An organization's seats and plan.

use crate::server::prelude::*;
use crate::server::records::{plans::features, seats, seats::load};

pub async fn get(caller: &Caller, organization: Uuid) -> Result<Seats> {
    let (_, mut db) = caller.read(organization, VIEW_ORGANIZATION).await?;
    load(&mut db, organization).await
}

/// Up to 100 seats that nobody is using.
pub async fn freeable(caller: &Caller, organization: Uuid) -> Result<Vec<FreeableSeat>> {
    let (_, mut db) = caller.read(organization, EDIT_MEMBERS).await?;
    Ok(query_as!(
        FreeableSeat,
        r#"SELECT id AS member_id, full_name, status AS "status: MemberStatus", reason AS "reason!: IdleReason"
           FROM members m,
               LATERAL (
                   SELECT CASE
                       WHEN m.status = 'suspended' THEN 'suspended'
                       WHEN m.access_ends_at <= now() THEN 'accessEnded'
                       WHEN m.status <> 'active' AND m.invited_at IS NOT NULL THEN (
                           SELECT CASE
                               WHEN i.status = $2 THEN 'revoked'
                               WHEN i.status = $3 THEN 'declined'
                               WHEN i.status = $4 OR m.status = 'pending' AND i.expires_at <= now()
                                   THEN 'deadInvitation'
                           END
                           FROM invitations i
                           WHERE i.organization_id = $1 AND i.member_id = m.id AND i.is_latest
                       )
                   END
               ) idle (reason)
           WHERE organization_id = $1 AND status <> 'removed' AND reason IS NOT NULL
           ORDER BY sort_name LIMIT 100"#,
        organization,
        InvitationStatus::Revoked.stored(),
        InvitationStatus::Declined.stored(),
        InvitationStatus::Bounced.stored()
    )
    .fetch_all(&mut *db)
    .await?)
}

pub async fn billing(caller: &Caller, organization: Uuid) -> Result<Billing> {
    let (_, mut db) = caller.read(organization, EDIT_BILLING).await?;
    let plans = query!(
        "SELECT name, member_limit, without
         FROM plans
         WHERE is_offered OR name = (SELECT plan FROM member_limits WHERE organization_id = $1)
         ORDER BY member_limit, name",
        organization
    );
    let plans =
        plans.map(|row| Plan { name: row.name, member_limit: row.member_limit, without: features(&row.without) });
    let plans = plans.fetch_all(&mut *db).await?;
    Ok(Billing { seats: load(&mut db, organization).await?, plans })
}

/// Lowering a limit removes nobody.
pub async fn set_plan(caller: &Caller, organization: Uuid, input: PlanChange) -> Result<Seats> {
    let mut change = caller.administer_billing().await?.change_in(organization).await?;
    let own_limit = match input.member_limit {
        Patch::Set(limit) if limit < 1 => {
            return Err(Error::invalid("memberLimit", phrase!("plan.limit_too_low")));
        }
        Patch::Set(limit) => Some(limit),
        Patch::Keep if input.plan.is_none() => {
            return Err(Error::invalid("plan", phrase!("plan.needs_plan_or_limit")));
        }
        Patch::Keep | Patch::Clear => None,
    };
    let after = seats::set_plan(&mut change, input.plan.as_deref(), own_limit).await?;
    change.commit().await?;
    Ok(after)
}
