//! Tables. On a narrow screen each row becomes a card.
//!
//! A header that starts with `_` is only read out, and one that starts with `#` stands over numbers.

use super::reactive::{live, redrawn};
use crate::ui::basics::*;
use std::sync::Arc;

fn label_and_class(header: &'static str) -> (&'static str, Option<&'static str>) {
    match header.split_at_checked(1) {
        Some(("_", label)) => (label, Some("tight")),
        Some(("#", label)) => (label, Some("number")),
        _ => (header, None),
    }
}

fn cells(headers: &[&'static str], contents: Vec<AnyView>) -> AnyView {
    let cell = |(content, header): (AnyView, &&'static str)| {
        let (label, class) = label_and_class(header);
        view! { <td class=class data-label=label>{content}</td> }
    };
    contents.into_iter().zip(headers).map(cell).collect_view().into_any()
}

/// `corner` stands in the first header.
fn frame(headers: &[&'static str], mut corner: Option<AnyView>, body: AnyView) -> AnyView {
    let head = headers.iter().map(|header| {
        let (label, class) = label_and_class(header);
        view! { <th scope="col" class=class><span>{label}</span> {corner.take()}</th> }
    });
    view! { <table class="table"><thead><tr>{head.collect_view()}</tr></thead><tbody>{body}</tbody></table> }.into_any()
}

pub fn table(headers: &[&'static str], rows: Vec<Vec<AnyView>>, if_empty: AnyView) -> AnyView {
    if rows.is_empty() {
        return if_empty;
    }
    let rows = rows.into_iter().map(|row| view! { <tr>{cells(headers, row)}</tr> });
    frame(headers, None, rows.collect_view().into_any())
}

/// A table whose rows hold something of their own, such as a tick or the focus, which stays with its record.
pub struct KeyedTable {
    pub headers: &'static [&'static str],
    pub corner: Arc<dyn Fn() -> Option<AnyView> + Send + Sync>,
    pub keys: Signal<Vec<Uuid>>,
    /// Follows the signals that it reads.
    pub row: Arc<dyn Fn(Uuid) -> Vec<AnyView> + Send + Sync>,
    pub if_empty: fn() -> AnyView,
}

impl KeyedTable {
    pub fn view(self) -> AnyView {
        let Self { headers, corner, keys, row, if_empty } = self;
        let draw = move |is_empty| {
            if is_empty {
                return if_empty();
            }
            let row = row.clone();
            let one = move |key| {
                let row = row.clone();
                view! { <tr>{redrawn(move || cells(headers, row(key)))}</tr> }
            };
            let body = view! { <For each=move || keys.try_get().unwrap_or_default() key=|key| *key children=one /> };
            frame(headers, corner(), body.into_any())
        };
        live(move || keys.try_with(Vec::is_empty), draw)
    }
}
