use crate::server::prelude::*;
use crate::server::records::members;
use crate::server::records::phrases::StoredPhrase;

/// It shows addresses and devices, so `viewMembers` is not enough to read another's.
pub async fn access_log(caller: &Caller, organization: Uuid, member: MemberRef) -> Result<Vec<AccessEvent>> {
    let (access, mut db) = caller.read(organization, Need::Membership).await?;
    let member = access.require_about(member, Need::Person, EDIT_MEMBERS)?;
    members::load(&mut db, organization, member).await?;
    Ok(query_as!(
        AccessEvent,
        r#"SELECT id, credential_kind AS credential, ip_address, user_agent, at,
                  jsonb_build_array(refusal, refusal_values) AS "refusal!: StoredPhrase"
           FROM access_log
           WHERE organization_id = $1 AND member_id = $2
           ORDER BY id DESC"#,
        organization,
        member
    )
    .fetch_all(&mut *db)
    .await?)
}
