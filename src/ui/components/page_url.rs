//! The route's parameters, and the query, where filters live.

use crate::ui::basics::*;
use leptos_router::hooks::{use_params_map, use_query_map};
use leptos_router::location::Url;
use leptos_router::params::ParamsMap;
use std::collections::BTreeMap;

#[derive(Clone, PartialEq)]
pub struct PageUrl {
    pub organization: Uuid,
    params: BTreeMap<String, String>,
    query: ParamsMap,
}

impl PageUrl {
    pub fn current() -> Memo<Self> {
        let params = use_params_map();
        let query = use_query_map();
        Memo::new(move |_| {
            // A plain map: the router lists a parameter once for each level, which would look like a change.
            let params: BTreeMap<_, _> =
                params.get().into_iter().map(|(name, value)| (name.into_owned(), value)).collect();
            Self {
                organization: params.get("organization").and_then(|id| id.parse().ok()).unwrap_or_default(),
                params,
                query: query.get(),
            }
        })
    }

    pub fn param(&self, name: &str) -> Option<String> {
        self.params.get(name).cloned()
    }

    /// An id in the path. One that is malformed is simply not found.
    pub fn id<T: std::str::FromStr>(&self, name: &str) -> Result<T> {
        self.param(name).and_then(|id| id.parse().ok()).ok_or_else(|| Error::not_found(name))
    }

    pub fn text(&self, name: &str) -> Option<String> {
        self.query.get(name).filter(|value| !value.is_empty())
    }

    pub fn parsed<T: std::str::FromStr>(&self, name: &str) -> Option<T> {
        self.text(name)?.parse().ok()
    }

    pub fn paging(&self, limit: u32) -> Paging {
        Paging { page: self.parsed("page"), ..Paging::first(limit) }
    }

    /// This query with one parameter changed, from the first page unless that is what changes.
    pub fn with(&self, name: &'static str, value: &str) -> String {
        query_with(self.query.clone(), vec![(name.to_owned(), value.to_owned())])
    }

    /// The same for the pages of one record, whatever their query.
    pub(super) fn record(&self) -> BTreeMap<String, String> {
        self.params.clone()
    }
}

pub(super) fn query_with(query: ParamsMap, changes: Vec<(String, String)>) -> String {
    let is_kept =
        |name: &str| !["page", "cursor"].contains(&name) && changes.iter().all(|(changed, _)| changed != name);
    let kept = query.into_iter().filter(|(name, _)| is_kept(name)).map(|(name, value)| (name.into_owned(), value));
    query_string([Vec::from_iter(kept), changes].concat())
}

pub fn query_string(pairs: Vec<(String, String)>) -> String {
    let pairs = pairs
        .iter()
        .filter(|(_, value)| !value.is_empty())
        .map(|(name, value)| format!("{}={}", Url::escape(name), Url::escape(value)));
    format!("?{}", pairs.collect::<Vec<_>>().join("&"))
}
