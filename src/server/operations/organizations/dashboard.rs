use crate::server::prelude::*;
use crate::server::records::{audit, capital, members, seats};

const RECENT_ACTIONS: i64 = 8;
const SOON_DAYS: i32 = 14;

pub async fn get(caller: &Caller, organization: Uuid) -> Result<Dashboard> {
    let (access, mut db) = caller.read(organization, VIEW_ORGANIZATION).await?;
    let mut dashboard = Dashboard {
        seats: seats::load(&mut db, organization).await?,
        team: None,
        recent_actions: Vec::new(),
        capital: None,
        own_roles: own_roles(&mut db, &access).await?,
        concerns: Vec::new(),
        next_steps: next_steps(&mut db, &access).await?,
    };
    if access.holds(VIEW_MEMBERS) {
        dashboard.team = Some(members::load_figures(&mut db, organization).await?);
        if access.holds(EDIT_MEMBERS) || access.holds(INVITE_MEMBERS) {
            dashboard.concerns = concerns(&mut db, organization).await?;
        }
    }
    if audit::reads_all(&access) || access.principal.is_person() {
        dashboard.recent_actions =
            audit::Scope::of(&access).entries(&mut db, &AuditFilter::default(), None, 0, RECENT_ACTIONS).await?;
    }
    if access.holds(VIEW_CAP_TABLE) {
        dashboard.capital = Some(capital::load_summary(&mut db, organization).await?);
    }
    Ok(dashboard)
}

async fn own_roles(db: &mut Db, access: &Access) -> Result<Vec<String>> {
    let names = query_scalar!(
        "SELECT name
         FROM roles
         WHERE organization_id = $1
           AND id IN (SELECT role_id FROM role_holdings WHERE organization_id = $1 AND member_id = $2)
         ORDER BY name COLLATE unicode_rules",
        access.organization,
        access.own_member()
    );
    Ok(names.fetch_all(db).await?)
}

async fn concerns(db: &mut Db, organization: Uuid) -> Result<Vec<Concern>> {
    let found = query_as!(
        Concern,
        r#"SELECT kind AS "kind!: ConcernKind", m.id AS member_id, m.full_name, at AS "at!"
           FROM (
               SELECT CASE status WHEN invitation_status('bounced') THEN 'bounced' ELSE 'expired' END, 'pending',
                      member_id, expires_at
               FROM invitations
               WHERE organization_id = $1 AND is_latest
                 AND status IN (
                     invitation_status('invited'), invitation_status('registered'), invitation_status('bounced')
                 )
                 AND (status = invitation_status('bounced') OR expires_at <= now())
               UNION ALL
               SELECT 'accessEnds', 'active', id, access_ends_at
               FROM members
               WHERE organization_id = $1 AND access_ends_at BETWEEN now() AND now() + make_interval(days => $2)
               UNION ALL
               SELECT 'roleEnds', 'active', member_id, min(expires_at)
               FROM members_roles
               WHERE organization_id = $1 AND expires_at BETWEEN now() AND now() + make_interval(days => $2)
               GROUP BY member_id
           ) concern (kind, status, member_id, at)
           JOIN members m ON m.organization_id = $1 AND m.id = concern.member_id AND m.status = concern.status
           ORDER BY concern.status, at LIMIT 20"#,
        organization,
        SOON_DAYS
    );
    Ok(found.fetch_all(db).await?)
}

async fn next_steps(db: &mut Db, access: &Access) -> Result<Vec<NextStep>> {
    let done = query!(
        r#"SELECT (SELECT pending + active + suspended > 1 FROM member_counts WHERE organization_id = $1) AS "invite!",
                  EXISTS (
                      SELECT FROM roles WHERE organization_id = $1 AND (kind = 'custom' OR version > 1)
                  ) AS "roles!",
                  num_nonnulls(ein_sealed, registration_number_sealed, website, phone) > 0
                      OR EXISTS (SELECT FROM logos WHERE organization_id = $1)
                      OR EXISTS (SELECT FROM addresses WHERE organization_id = $1 AND member_id IS NULL) AS "details!",
                  (SELECT id FROM holdings WHERE organization_id = $1 ORDER BY id LIMIT 1) IS NOT NULL AS "holdings!"
           FROM organizations
           WHERE id = $1"#,
        access.organization
    );
    let done = done.fetch_one(db).await?;
    let steps = [
        (NextStep::Invite, done.invite, [VIEW_MEMBERS, EDIT_MEMBERS]),
        (NextStep::Roles, done.roles, [VIEW_MEMBERS, EDIT_MEMBERS]),
        (NextStep::Details, done.details, [VIEW_ORGANIZATION, EDIT_ORGANIZATION]),
        (NextStep::Holdings, done.holdings, [VIEW_CAP_TABLE, EDIT_CAP_TABLE]),
    ];
    let open = steps.into_iter().filter(|(_, is_done, needs)| !is_done && needs.iter().all(|need| access.holds(need)));
    Ok(open.map(|(step, ..)| step).collect())
}
