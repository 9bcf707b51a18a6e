//! Tables. On a narrow screen each row becomes a card.

use super::reactive::{live, redrawn};
use crate::ui::basics::*;
use std::sync::Arc;

/// Each holds its header.
#[derive(Clone, Copy)]
pub enum Column {
    Words(&'static str),
    Numbers(&'static str),
    /// Its header is only read out.
    Controls(&'static str),
}

impl Column {
    pub fn actions() -> Self {
        Self::Controls(say!("table.actions"))
    }

    fn label_and_class(self) -> (&'static str, Option<&'static str>) {
        match self {
            Self::Words(label) => (label, None),
            Self::Numbers(label) => (label, Some("number")),
            Self::Controls(label) => (label, Some("tight")),
        }
    }
}

fn cells(headers: &[Column], contents: Vec<AnyView>) -> AnyView {
    let cell = |(content, header): (AnyView, &Column)| {
        let (label, class) = header.label_and_class();
        view! { <td class=class data-label=label>{content}</td> }
    };
    contents.into_iter().zip(headers).map(cell).collect_view().into_any()
}

/// `corner` stands in the first header.
fn frame(headers: &[Column], mut corner: Option<AnyView>, body: AnyView) -> AnyView {
    let head = headers.iter().map(|header| {
        let (label, class) = header.label_and_class();
        view! { <th scope="col" class=class><span>{label}</span> {corner.take()}</th> }
    });
    view! { <table class="table"><thead><tr>{head.collect_view()}</tr></thead><tbody>{body}</tbody></table> }.into_any()
}

pub fn table(headers: &[Column], rows: Vec<Vec<AnyView>>, if_empty: AnyView) -> AnyView {
    if rows.is_empty() {
        return if_empty;
    }
    let rows = rows.into_iter().map(|row| view! { <tr>{cells(headers, row)}</tr> });
    frame(headers, None, rows.collect_view().into_any())
}

/// A table whose rows hold something of their own, such as a tick or the focus, which stays with its record.
pub struct KeyedTable {
    pub headers: Arc<[Column]>,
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
            let row_cells = {
                let headers = headers.clone();
                let row = row.clone();
                move |key| cells(&headers, row(key))
            };
            let one = move |key| {
                let row_cells = row_cells.clone();
                view! { <tr>{redrawn(move || row_cells(key))}</tr> }
            };
            let body = view! { <For each=move || keys.try_get().unwrap_or_default() key=|key| *key children=one /> };
            frame(&headers, corner(), body.into_any())
        };
        live(move || keys.try_with(Vec::is_empty), draw)
    }
}
