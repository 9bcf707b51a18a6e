//! Parts of a page that follow signals, and answers that come in their own time.

use crate::ui::basics::*;
use futures::channel::oneshot;
use leptos::reactive::computed::ScopedFuture;
use std::sync::{Arc, Mutex, PoisonError};

/// Drawn again whenever a signal that `draw` reads changes. Boxed, so that the code for it exists once.
pub fn redrawn(draw: impl Fn() -> AnyView + Send + 'static) -> AnyView {
    let draw: Box<dyn Fn() -> AnyView + Send> = Box::new(draw);
    draw.into_any()
}

/// Drawn again only when `read` gives something else, and left out while that is `None`.
pub fn live<T: Keepable + PartialEq>(
    read: impl Fn() -> Option<T> + Send + Sync + 'static,
    draw: impl Fn(T) -> AnyView + Send + 'static,
) -> AnyView {
    let shown = Memo::new(move |_| read());
    redrawn(move || shown.try_get().flatten().map_or_else(|| ().into_any(), |value| untrack(|| draw(value))))
}

pub fn shown_while(
    holds: impl Fn() -> bool + Send + Sync + 'static,
    draw: impl Fn() -> AnyView + Send + 'static,
) -> AnyView {
    live(move || holds().then_some(()), move |()| draw())
}

/// Asks one question after another. A reply counts only if its question is still the latest.
#[derive(Clone, Copy, Default)]
pub struct Latest(StoredValue<u32>);

impl Latest {
    /// Whatever is under way no longer counts.
    pub fn forget(self) {
        self.0.try_update_value(|serial| *serial += 1);
    }

    pub fn ask<T>(self, question: impl Future<Output = T> + 'static, take: impl FnOnce(T) + 'static) {
        self.forget();
        let Some(serial) = self.0.try_get_value() else { return };
        leptos::task::spawn_local(ScopedFuture::new_untracked(async move {
            let reply = question.await;
            if self.0.try_get_value() == Some(serial) {
                untrack(|| take(reply));
            }
        }));
    }
}

/// Has writes to one record go one after another, in the order in which they were made.
#[derive(Clone, Default)]
pub struct InTurn(Arc<Mutex<Option<oneshot::Receiver<()>>>>);

impl InTurn {
    pub fn run(&self, write: impl Future<Output = ()> + 'static) {
        let (own_turn, own_end) = oneshot::channel();
        let earlier = self.0.lock().unwrap_or_else(PoisonError::into_inner).replace(own_end);
        leptos::task::spawn_local(async move {
            if let Some(earlier) = earlier {
                let _ = earlier.await;
            }
            write.await;
            drop(own_turn);
        });
    }
}
