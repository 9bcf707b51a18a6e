//! The idempotency key of a submission. Whatever is sent while an attempt runs carries it, so no page handles one.

use std::cell::RefCell;
use std::sync::{Arc, OnceLock};
use wasm_bindgen::{JsCast, JsValue};

thread_local! {
    static CURRENT: RefCell<Option<Attempt>> = const { RefCell::new(None) };
}

#[derive(Clone)]
pub struct Attempt {
    seed: String,
    /// The try before it may have been carried out.
    is_repeat: bool,
    has_changed: Arc<OnceLock<bool>>,
}

/// `crypto.randomUUID` exists only over https.
pub fn new_seed() -> String {
    let numbers = js_sys::Uint32Array::new_with_length(4);
    let member = |object: &JsValue, name: &str| js_sys::Reflect::get(object, &name.into()).unwrap_or_default();
    let crypto = member(&js_sys::global(), "crypto");
    let _ = member(&crypto, "getRandomValues").unchecked_into::<js_sys::Function>().call1(&crypto, &numbers);
    numbers.to_vec().iter().map(|number| format!("{number:08x}")).collect()
}

impl Attempt {
    pub fn new(seed: String, is_repeat: bool) -> Self {
        Self { seed, is_repeat, has_changed: Arc::default() }
    }

    pub fn current() -> Option<Self> {
        CURRENT.with_borrow(Clone::clone)
    }

    pub fn is_repeat(&self) -> bool {
        self.is_repeat
    }

    /// Is the current one whenever `work` is running.
    pub async fn run<T>(&self, work: impl Future<Output = T>) -> T {
        let mut work = std::pin::pin!(work);
        std::future::poll_fn(|context| {
            let outer = CURRENT.replace(Some(self.clone()));
            let progress = leptos::prelude::untrack(|| work.as_mut().poll(context));
            CURRENT.set(outer);
            progress
        })
        .await
    }

    /// An attempt may call several endpoints, each once.
    pub fn key_for(&self, url: &str) -> String {
        let path = url.split('?').next().unwrap_or_default();
        format!("{}-{}", self.seed, path.rsplit('/').next().unwrap_or_default())
    }

    /// Takes the `Muster-Changed` header of a reply. Only one that the server has kept for repeats has it.
    pub fn hear(&self, header: Option<&[u8]>) {
        if let Some(header) = header {
            self.has_changed.get_or_init(|| header == b"true");
        }
    }

    /// None until the server has answered a write.
    pub fn has_changed(&self) -> Option<bool> {
        self.has_changed.get().copied()
    }
}
