//! The resources whose names the caller may see. Filters vary, so the statements are built at run time.

use crate::server::prelude::*;
use crate::server::records::grants::RightsOn;
use crate::server::records::resources::{self, Sight, Types};
use base64::prelude::*;
use sqlx::{Postgres, QueryBuilder};

/// Up to this many matches are judged one by one. With more, it is quicker to walk down from the viewer's grants.
const JUDGED_SINGLY: i64 = 2_000;

/// A type, a name's sort key where the list is by name, and an id.
#[derive(serde::Serialize, serde::Deserialize)]
struct Cursor(String, String, String);

impl std::str::FromStr for Cursor {
    type Err = ();

    fn from_str(text: &str) -> Result<Self, ()> {
        serde_json::from_slice(&BASE64_URL_SAFE_NO_PAD.decode(text).map_err(drop)?).map_err(drop)
    }
}

enum Level {
    Any,
    Top,
    Beneath(Uuid),
}

struct Selection<'a> {
    access: &'a Access,
    sight: Sight,
    types: Vec<String>,
    level: Level,
    words: Vec<&'a str>,
    is_judged_singly: bool,
}

impl Selection<'_> {
    fn push_matches(&self, statement: &mut QueryBuilder<Postgres>) {
        statement.push(" FROM resources r WHERE organization_id = ").push_bind(self.access.organization);
        statement.push(" AND type = ANY (").push_bind(&self.types).push(")");
        match self.level {
            Level::Any => {}
            Level::Top => _ = statement.push(" AND parent_key IS NULL"),
            Level::Beneath(parent) => _ = statement.push(" AND parent_key = ").push_bind(parent),
        }
        for word in &self.words {
            statement.push(r#" AND fold(name || E'\n' || id COLLATE "default") LIKE like_anywhere(fold("#);
            statement.push_bind(*word).push("))");
        }
    }

    fn partly_seen(&self) -> Vec<(&String, &[String])> {
        self.types.iter().filter_map(|kind| Some((kind, self.sight.needs_a_grant_of(kind)?))).collect()
    }

    fn push_visible_matches(&self, statement: &mut QueryBuilder<Postgres>) {
        self.push_matches(statement);
        let (organization, member) = (self.access.organization, self.access.own_member());
        for (kind, permissions) in self.partly_seen() {
            statement.push(" AND (type <> ").push_bind(kind);
            if self.is_judged_singly {
                statement.push(" OR EXISTS (SELECT FROM members m, granted(m.organization_id, m.id, m.is_guest, ");
                statement.push_bind(permissions).push(", r.key) WHERE m.organization_id = ").push_bind(organization);
                statement.push(" AND m.id = ").push_bind(member).push(" OFFSET 0))");
            } else {
                statement.push(" OR key IN (SELECT unnest(granted_resources(").push_bind(organization).push(", ");
                statement.push_bind(member).push(", ").push_bind(permissions).push(", ").push_bind(kind);
                statement.push(", NULL))))");
            }
        }
    }

    async fn has_few_matches(&self, db: &mut Db) -> Result<bool> {
        let mut statement = QueryBuilder::new("SELECT count(*) FROM (SELECT");
        self.push_matches(&mut statement);
        statement.push(format_args!(" LIMIT {}) first", JUDGED_SINGLY + 1));
        Ok(statement.build_query_scalar::<i64>().persistent(false).fetch_one(db).await? <= JUDGED_SINGLY)
    }

    async fn count(&self, db: &mut Db) -> Result<i64> {
        if matches!(self.level, Level::Any) && self.words.is_empty() && self.partly_seen().is_empty() {
            let kept = query_scalar!(
                "SELECT sum(resources)::bigint FROM resource_counts WHERE organization_id = $1 AND type = ANY ($2)",
                self.access.organization,
                &self.types
            );
            return Ok(kept.fetch_one(db).await?.unwrap_or_default());
        }
        let mut statement = QueryBuilder::new("SELECT count(*)");
        self.push_visible_matches(&mut statement);
        Ok(statement.build_query_scalar().persistent(false).fetch_one(db).await?)
    }

    /// Each key with its sort key.
    async fn select(&self, db: &mut Db, window: &Window<Cursor>) -> Result<Vec<(Uuid, String)>> {
        let by_name = "sort_key(name) COLLATE unicode_rules";
        let (sort_key, order) = match self.level {
            Level::Any => ("''", "type, id".to_owned()),
            Level::Top | Level::Beneath(_) => (by_name, format!("type, {by_name}, id")),
        };
        let mut statement = QueryBuilder::new(format!("SELECT key, {sort_key}"));
        self.push_visible_matches(&mut statement);
        if let Some(Cursor(kind, name, id)) = &window.after {
            statement.push(" AND type >= ").push_bind(kind);
            match self.level {
                // With the organization in it, the comparison follows the index.
                Level::Any => {
                    statement.push(" AND (type, organization_id, id) > (").push_bind(kind).push(", ");
                    statement.push_bind(self.access.organization)
                }
                _ => statement.push(format_args!(" AND ({order}) > (")).push_bind(kind).push(", ").push_bind(name),
            };
            statement.push(", ").push_bind(id).push(")");
        }
        let first = if matches!(self.level, Level::Top) { "parent_key, " } else { "" };
        statement.push(format_args!(" ORDER BY {first}{order} OFFSET {} LIMIT {}", window.offset(), window.fetch()));
        Ok(statement.build_query_as().persistent(false).fetch_all(db).await?)
    }
}

/// By type, and then by id or by name.
pub async fn list(
    caller: &Caller,
    organization: Uuid,
    filter: ResourceFilter,
    paging: Paging,
) -> Result<Page<RegisteredResource>> {
    let (access, db) = caller.read(organization, Need::Membership).await?;
    let db = &mut *db.into_snapshot().await?;
    let types = Types::load(db, organization).await?;
    let window = paging.window::<Cursor>()?;
    let level = match (filter.top, &filter.parent_type, &filter.parent_id) {
        (false, None, None) => Level::Any,
        (true, None, None) => Level::Top,
        (false, Some(kind), Some(id)) => {
            Level::Beneath(RightsOn::visible(db, &access, &ResourceRef::new(kind, id)).await?.resource.key)
        }
        _ => return Err(Error::invalid("parentId", phrase!("resource.one_level"))),
    };
    let mut selection = Selection {
        sight: Sight::of(&access, &types),
        types: match &filter.kind {
            Some(kind) => vec![types.named_in("type", kind)?.name.clone()],
            None => distinct(types.all().map(|declared| declared.name.clone())),
        },
        access: &access,
        level,
        words: search_text(&filter.q)?.unwrap_or_default().split_whitespace().take(10).collect(),
        is_judged_singly: false,
    };
    selection.is_judged_singly = !selection.partly_seen().is_empty() && selection.has_few_matches(db).await?;
    let (keys, sort_keys): (Vec<_>, Vec<_>) = selection.select(db, &window).await?.into_iter().unzip();
    let is_everything = window.after.is_none() && window.offset() == 0 && (keys.len() as i64) < window.fetch();
    let total = if is_everything { keys.len() as i64 } else { selection.count(db).await? };
    let rows = Vec::from_iter(resources::load(db, organization, &keys).await?.into_iter().zip(sort_keys));
    let page = window.page(rows, total, |(last, sort_key)| {
        BASE64_URL_SAFE_NO_PAD.encode(json!([last.reference.kind, sort_key, last.reference.id]).to_string())
    });
    Ok(page.map(|(stored, _)| stored.shown(&caller.app, organization)))
}
