use crate::server::prelude::*;

#[derive(Clone)]
pub struct Stored {
    pub key: Uuid,
    pub reference: ResourceRef,
    pub placement: Placement,
}

/// What can change about a resource.
#[derive(Clone, PartialEq)]
pub struct Placement {
    pub name: String,
    /// With its key.
    pub parent: Option<(Uuid, ResourceRef)>,
    pub inherits: bool,
}

impl Stored {
    pub fn parent(&self) -> Option<&ResourceRef> {
        self.placement.parent.as_ref().map(|(_, parent)| parent)
    }

    pub fn named(&self) -> NamedResource {
        let ResourceRef { kind, id } = self.reference.clone();
        NamedResource { kind, id, name: Some(self.placement.name.clone()) }
    }

    pub fn shown(self, app: &App, organization: Uuid) -> RegisteredResource {
        RegisteredResource {
            sharing_url: format!("{}/organization/{organization}{}", app.origin, self.reference.page_path()),
            parent: self.parent().cloned(),
            kind: self.reference.kind,
            id: self.reference.id,
            name: self.placement.name,
            inherits: self.placement.inherits,
        }
    }
}

pub fn party(key: Uuid, name: &str) -> Party {
    Party::new("resource", key, name)
}

/// For errors, which name no resource by its name.
pub fn label(resource: &ResourceRef) -> String {
    format!("{}/{}", shortened(&resource.kind, 100), shortened(&resource.id, limits::NAME))
}

/// An id is kept just as it is sent, spaces and all.
pub fn check_id(field: &str, id: &str) -> Result<()> {
    if (1..=limits::NAME).contains(&id.chars().count()) && !id.contains('\0') {
        return Ok(());
    }
    Err(Error::invalid(field, phrase!("resource.id_malformed", most = limits::NAME)))
}

/// In the order of `keys`.
pub async fn load(db: &mut Db, organization: Uuid, keys: &[Uuid]) -> Result<Vec<Stored>> {
    let rows = query!(
        r#"SELECT r.key, r.type AS kind, r.id, r.name, r.inherits, r.parent_key,
                  p.type AS "parent_kind?", p.id AS "parent_id?"
           FROM unnest($2::uuid[]) WITH ORDINALITY wanted (key, position)
           CROSS JOIN LATERAL (SELECT * FROM resources WHERE organization_id = $1 AND key = wanted.key OFFSET 0) r
           LEFT JOIN LATERAL (SELECT * FROM resources WHERE organization_id = $1 AND key = r.parent_key OFFSET 0) p
               ON true
           ORDER BY wanted.position"#,
        organization,
        keys
    );
    let rows = rows.map(|row| {
        let parent = row.parent_kind.zip(row.parent_id).map(|(kind, id)| ResourceRef { kind, id });
        Stored {
            key: row.key,
            reference: ResourceRef { kind: row.kind, id: row.id },
            placement: Placement { name: row.name, parent: row.parent_key.zip(parent), inherits: row.inherits },
        }
    });
    Ok(rows.fetch_all(db).await?)
}

/// Those of `wanted` that are registered.
pub async fn find(db: &mut Db, organization: Uuid, wanted: &[&ResourceRef]) -> Result<Vec<Stored>> {
    let keys = query_scalar!(
        r#"SELECT DISTINCT r.key AS "key!"
           FROM unnest($2::text[], $3::text[]) wanted (type, id), LATERAL (
               SELECT key FROM resources WHERE type = wanted.type AND organization_id = $1 AND id = wanted.id OFFSET 0
           ) r"#,
        organization,
        &column(wanted, |one| &*one.kind) as _,
        &column(wanted, |one| &*one.id) as _
    );
    let keys = keys.fetch_all(&mut *db).await?;
    load(db, organization, &keys).await
}

pub async fn find_one(db: &mut Db, organization: Uuid, wanted: &ResourceRef) -> Result<Option<Stored>> {
    Ok(find(db, organization, &[wanted]).await?.pop())
}

/// In one statement, so that Postgres judges the trees as they end up.
pub async fn store(change: &mut Change, resources: &[&Stored]) -> Result<()> {
    if resources.is_empty() {
        return Ok(());
    }
    change.note_unrecorded_write();
    query!(
        "INSERT INTO resources (organization_id, key, type, id, name, parent_key, inherits)
         SELECT $1, * FROM unnest($2::uuid[], $3::text[], $4::text[], $5::text[], $6::uuid[], $7::bool[])
         ON CONFLICT (organization_id, key) DO UPDATE
         SET name = excluded.name, parent_key = excluded.parent_key, inherits = excluded.inherits",
        change.organization(),
        &column(resources, |one| one.key),
        &column(resources, |one| &*one.reference.kind) as _,
        &column(resources, |one| &*one.reference.id) as _,
        &column(resources, |one| &*one.placement.name) as _,
        &column(resources, |one| one.placement.parent.as_ref().map(|(key, _)| *key)) as _,
        &column(resources, |one| one.placement.inherits),
    )
    .execute(change.db())
    .await?;
    Ok(())
}

/// Takes resources that are about to move out of the way of a deletion.
pub async fn detach(change: &mut Change, keys: &[Uuid]) -> Result<()> {
    let detached = query!(
        "UPDATE resources SET parent_key = NULL WHERE organization_id = $1 AND key = ANY ($2)",
        change.organization(),
        keys
    );
    detached.execute(change.db()).await?;
    Ok(())
}

/// Deletes resources with all that is beneath them, and their grants. Returns how many went.
pub async fn delete_trees(change: &mut Change, tops: &[&Stored]) -> Result<i64> {
    let gone = query!(
        r#"WITH tree AS MATERIALIZED (SELECT top, key FROM subtrees($1, $2)),
           ended AS (
               DELETE FROM grants WHERE resource_key = ANY (ARRAY(SELECT key FROM tree)) RETURNING resource_key, ends_at
           ), deleted AS (
               DELETE FROM resources WHERE organization_id = $1 AND key = ANY (ARRAY(SELECT key FROM tree)) RETURNING 1
           ), by_key AS (
               SELECT array_agg(top) FILTER (WHERE top IS NOT NULL) AS tops, sum(grants) AS grants
               FROM (
                   SELECT key, top, 0 FROM tree
                   UNION ALL
                   SELECT resource_key, NULL, 1 FROM ended WHERE coalesce(ends_at > statement_timestamp(), true)
               ) parts (key, top, grants)
               GROUP BY key
           )
           SELECT top AS "top!", count(*) - 1 AS "beneath!", sum(grants)::bigint AS "grants!",
                  (SELECT count(*) FROM deleted) AS "in_all!"
           FROM by_key, unnest(tops) top
           GROUP BY top"#,
        change.organization(),
        &column(tops, |top| top.key)
    );
    let gone = BTreeMap::from_iter(gone.fetch_all(change.db()).await?.into_iter().map(|tree| (tree.top, tree)));
    for (top, tree) in tops.iter().filter_map(|top| Some((top, gone.get(&top.key)?))) {
        let before =
            json!({ "resource": top.named(), "parent": top.parent(), "beneath": tree.beneath, "grants": tree.grants });
        change.record(Action::ResourceDeleted, party(top.key, &top.placement.name), before, Value::Null);
    }
    Ok(gone.values().next().map_or(0, |tree| tree.in_all))
}
