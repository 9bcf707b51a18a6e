//! The holders of a role and the members of a group, as conditions of the member list.

use crate::server::prelude::*;
use sqlx::{Postgres, QueryBuilder};

/// Among 100,000 members, sorting this many costs about as much as going through the list until a page is full.
const MANY: i64 = 2_000;

pub struct Subset {
    source: &'static str,
    column: &'static str,
    ids: Vec<Uuid>,
    is_large: bool,
}

impl Subset {
    pub fn named_in(filter: &MemberFilter) -> Vec<Self> {
        let new = |source, column, ids| Self { source, column, ids, is_large: false };
        let holdings = if filter.through_groups { "role_holdings" } else { "current_assignments" };
        let holders =
            filter.role.map(|role| new(holdings, "role_id", [role].into_iter().chain(filter.or_role).collect()));
        let group = filter.group.map(|group| new("groups_members", "group_id", vec![group]));
        holders.into_iter().chain(group).collect()
    }

    /// Postgres cannot tell: it takes the role and its organization for independent, and so expects few holders.
    pub async fn measure(&mut self, db: &mut Db, organization: Uuid) -> Result<()> {
        let Self { source, column, ids, .. } = &self;
        let mut statement = QueryBuilder::new(format!("SELECT EXISTS (SELECT FROM {source} WHERE organization_id = "));
        statement.push_bind(organization).push(format_args!(" AND {column} = ANY (")).push_bind(ids);
        statement.push(format_args!(") OFFSET {MANY})"));
        self.is_large = statement.build_query_scalar().persistent(false).fetch_one(db).await?;
        Ok(())
    }

    /// For a statement over `members m`, whose `$1` is the organization. A large subset is tested member by member, so
    /// that the statement follows the list's order and stops at a full page.
    pub fn push_condition(&self, statement: &mut QueryBuilder<Postgres>) {
        let Self { source, column, ids, is_large } = self;
        let rows = format!("FROM {source} WHERE organization_id = $1");
        if *is_large {
            // `IS TRUE` keeps Postgres off the index by role or group, which would read the whole subset each time.
            statement.push(format_args!(" AND EXISTS (SELECT {rows} AND member_id = m.id AND ({column} = ANY ("));
            statement.push_bind(ids).push(")) IS TRUE OFFSET 0)");
        } else {
            statement.push(format_args!(" AND id IN (SELECT member_id {rows} AND {column} = ANY (")).push_bind(ids);
            statement.push("))");
        }
    }
}
