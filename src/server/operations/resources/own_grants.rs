//! Replacing the grants that stand on the resources of a batch.

use super::fields::Fields;
use crate::server::gate::endings::is_postponed;
use crate::server::prelude::*;
use crate::server::records::grants::{self, Grantee, NewGrant, no_such_grantee};
use crate::server::records::roles::RoleBook;

/// By resource, grantee and role: the end.
type Wanted = BTreeMap<(Uuid, Grantee, Uuid), Option<Time>>;

/// `keys` are those of `puts`. Returns how many grants were given, and how many ended.
pub async fn replace(change: &mut Change, puts: &[ResourcePut], keys: &[Uuid], fields: Fields) -> Result<(i64, i64)> {
    let replaced = Vec::from_iter(puts.iter().zip(keys).filter(|(put, _)| put.grants.is_some()).map(|(_, key)| *key));
    if replaced.is_empty() {
        return Ok((0, 0));
    }
    let mut wanted = wanted(change, puts, keys, fields).await?;
    let standing = query!(
        r#"SELECT g.id AS "id!", key AS "key!", role_id AS "role!", member_id, group_id, ends_at
           FROM unnest($1::uuid[]) key, LATERAL (SELECT * FROM current_grants WHERE resource_key = key OFFSET 0) g"#,
        &replaced
    );
    let mut ended = Vec::new();
    for old in standing.fetch_all(change.db()).await? {
        let identity = (old.key, Grantee::of(old.member_id, old.group_id), old.role);
        match wanted.get(&identity) {
            None => ended.push(old.id),
            Some(end) if *end == old.ends_at => _ = wanted.remove(&identity),
            Some(_) => {}
        }
    }
    let new = wanted.into_iter().map(|((resource, grantee, role), ends_at)| NewGrant {
        id: new_id(),
        resource,
        grantee,
        role,
        ends_at,
    });
    grants::end(change, &ended).await?;
    let given = grants::give(change, &Vec::from_iter(new)).await?;
    Ok((given.len() as i64, ended.len() as i64))
}

async fn wanted(change: &mut Change, puts: &[ResourcePut], keys: &[Uuid], fields: Fields) -> Result<Wanted> {
    let organization = change.organization();
    let book = RoleBook::load(change.db(), organization).await?;
    let all = || puts.iter().flat_map(|put| put.grants.iter().flatten());
    let known = query!(
        r#"SELECT ARRAY(
                      SELECT id FROM members WHERE organization_id = $1 AND id = ANY ($2) AND status <> 'removed'
                  ) AS "members!",
                  ARRAY(SELECT id FROM groups WHERE organization_id = $1) AS "groups!""#,
        organization,
        &distinct(all().filter_map(|grant| grant.member))
    );
    let known = known.fetch_one(change.db()).await?;
    let (members, groups) =
        (known.members.into_iter().map(Grantee::Member), known.groups.into_iter().map(Grantee::Group));
    let known = BTreeSet::from_iter(members.chain(groups).chain([Grantee::Everyone]));

    let mut wanted = Wanted::new();
    let now = chrono::Utc::now();
    for (index, (put, key)) in puts.iter().zip(keys).enumerate() {
        for (place, input) in put.grants.iter().flatten().enumerate() {
            let prefix = format!("{}grants[{place}].", fields.prefix(index));
            let role_field = format!("{prefix}role");
            let role = book.named_in(&role_field, required(&role_field, input.role)?)?;
            if role.is_system {
                return Err(Error::invalid(&role_field, phrase!("grant.never_owner")));
            }
            let grantee = Grantee::named_by(input, &prefix)?;
            if !known.contains(&grantee) {
                return Err(no_such_grantee(&prefix, grantee));
            }
            let mut end = None;
            input.ends_at.clone().apply(&mut end);
            Faults::check(|faults| faults.year(&format!("{prefix}endsAt"), end))?;
            // As Postgres keeps it, so that a repeat changes nothing.
            let end = end.map(|end| chrono::SubsecRound::trunc_subsecs(end, 6));
            if end.is_none_or(|end| end > now) {
                let latest = wanted.entry((*key, grantee, role.id)).or_insert(end);
                if is_postponed(*latest, end) {
                    *latest = end;
                }
            }
        }
    }
    Ok(wanted)
}
