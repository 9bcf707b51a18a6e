//! Some owner must be able to get in. Postgres keeps a lasting owner, and this keeps one whom their allowlist admits.

use crate::server::foundation::prelude::*;
use crate::server::foundation::requests::networks;
use std::net::IpAddr;

/// Someone who is making a request now, and from where.
#[derive(Clone, Copy)]
pub struct Visitor {
    pub user: Uuid,
    pub ip: Option<IpAddr>,
}

/// The refusal, if every lasting owner is limited to networks from which they are not signed in.
pub async fn find_lockout(db: &mut Db, organization: Uuid, visitor: Option<Visitor>) -> Result<Option<Error>> {
    let owners = query!(
        r#"SELECT m.user_id, m.full_name, m.allowed_networks, o.name AS organization_name,
                  CASE WHEN m.allowed_networks <> '{}'
                      THEN ARRAY(
                          SELECT ip_address
                          FROM sessions s
                          WHERE s.user_id = m.user_id AND ip_address IS NOT NULL AND expires_at > now()
                            AND NOT awaits_second_factor
                      ) END AS addresses
           FROM lasting_owners l
           JOIN members m ON m.organization_id = $1 AND m.id = l.member_id
           JOIN organizations o ON o.id = $1
           WHERE l.organization_id = $1"#,
        organization
    );
    let owners = owners.fetch_all(db).await?;
    let one_gets_in = owners.iter().any(|owner| {
        let present = visitor.filter(|visitor| owner.user_id == Some(visitor.user)).and_then(|visitor| visitor.ip);
        let known = owner.addresses.iter().flatten().map(|ip| ip.parse().ok());
        known.chain([present]).any(|ip| networks::admits(&owner.allowed_networks, ip))
    });
    Ok(owners.first().filter(|_| !one_gets_in).map(|owner| {
        Code::LastOwner.because(phrase!(
            "ownership.all_locked_out",
            organization = owner.organization_name,
            person = owner.full_name
        ))
    }))
}
