//! Members as a list to choose from shows them.

use crate::server::prelude::*;

/// In the order of `members`. Someone who may not view members tells namesakes apart by when they were added.
pub async fn describe(db: &mut Db, access: &Access, members: &[Uuid]) -> Result<Vec<Candidate>> {
    let described = query_as!(
        Candidate,
        r#"SELECT m.id, m.full_name AS name,
                  coalesce(
                      CASE WHEN $3 THEN nullif(concat_ws(' · ', nullif(m.email::text, m.full_name), m.title), '') END,
                      'Added ' || to_char(m.created_at AT TIME ZONE 'UTC', 'FMDD Mon YYYY, HH24:MI:SS') || ' UTC'
                  ) AS "detail!"
           FROM unnest($2::uuid[]) WITH ORDINALITY wanted (id, place)
           JOIN members m ON m.organization_id = $1 AND m.id = wanted.id
           ORDER BY place"#,
        access.organization,
        members,
        access.holds(VIEW_MEMBERS)
    );
    Ok(described.fetch_all(db).await?)
}
