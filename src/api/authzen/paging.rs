//! The pages of a search.

use crate::api::prelude::*;
use serde_json::Value;
use server::secrets;

#[derive(Default, Deserialize, JsonSchema)]
pub struct AuthzenPageRequest {
    /// The `next_token` of the page before. Drafts of the specification send it under that name.
    #[serde(alias = "next_token")]
    token: Option<String>,
    /// 100 unless given, and never more.
    limit: Option<u32>,
}

/// One page of one search. A token is `SEARCH.LIMIT.CURSOR`, so that it continues no other search.
pub struct Walk {
    search: String,
    pub paging: Paging,
}

impl Walk {
    pub fn of(search: Value, page: Option<AuthzenPageRequest>) -> Result<Self> {
        let search = hex::encode(&secrets::hash(search.to_string())[..8]);
        let AuthzenPageRequest { token, limit } = page.unwrap_or_default();
        let limit = limit.filter(|limit| *limit > 0).map(|limit| limit.min(Paging::MAX_LIMIT));
        let Some(token) = token.filter(|token| !token.is_empty()) else {
            return Ok(Self { search, paging: Paging::first(limit.unwrap_or(Paging::MAX_LIMIT)) });
        };
        let continued = || {
            let (first_limit, cursor) = token.strip_prefix(&search)?.strip_prefix('.')?.split_once('.')?;
            let first_limit = first_limit.parse().ok().filter(|first| limit.is_none_or(|limit| limit == *first))?;
            Some(Paging { cursor: Some(cursor.to_owned()), ..Paging::first(first_limit) })
        };
        let foreign = || Error::invalid("page.token", phrase!("authzen.foreign_token"));
        Ok(Self { paging: continued().ok_or_else(foreign)?, search })
    }

    pub fn results<T>(self, Page { data, meta }: Page<T>) -> AuthzenResults<T> {
        let page =
            AuthzenPage { next_token: self.token(meta.next_cursor), count: data.len() as i64, total: meta.total };
        AuthzenResults { page, results: data }
    }

    pub fn run<T>(self, results: Vec<T>, next_cursor: Option<String>) -> AuthzenRun<T> {
        AuthzenRun {
            page: AuthzenRunPage { next_token: self.token(next_cursor), count: results.len() as i64 },
            results,
        }
    }

    fn token(&self, next_cursor: Option<String>) -> String {
        let limit = self.paging.limit.unwrap_or_default();
        next_cursor.map(|cursor| format!("{}.{limit}.{cursor}", self.search)).unwrap_or_default()
    }
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "{T}Results")]
pub struct AuthzenResults<T> {
    page: AuthzenPage,
    results: Vec<T>,
}

#[derive(Default, Serialize, JsonSchema)]
struct AuthzenPage {
    /// Empty on the last page.
    next_token: String,
    count: i64,
    total: i64,
}

/// Results whose total is not known.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "{T}UncountedResults")]
pub struct AuthzenRun<T> {
    page: AuthzenRunPage,
    results: Vec<T>,
}

#[derive(Serialize, JsonSchema)]
struct AuthzenRunPage {
    /// Empty on the last page.
    next_token: String,
    count: i64,
}
