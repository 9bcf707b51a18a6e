//! Sending a file to an API route, which takes its bytes as they are. A server function would have to encode them.

use crate::ui::attempts::Attempt;
use crate::ui::basics::*;
use crate::ui::calls::unreachable_server;
use serde::de::DeserializeOwned;
use wasm_bindgen::{JsCast, JsValue, closure::Closure};
use web_sys::{File, ProgressEvent, XmlHttpRequest};

/// A reply's lines of progress all come before this many bytes, so the rest need not be looked at as it arrives.
const PROGRESS_WITHIN: f64 = 8192.0;

pub enum Transfer<'a> {
    /// The share of the file that has left, from 0 to 1.
    Sent(f64),
    /// The latest whole line of the reply.
    Line(&'a str),
}

pub async fn upload<T: DeserializeOwned>(method: &str, url: &str, file: &File) -> Result<T> {
    upload_watched(method, url, file, |_| {}).await
}

/// The result is the reply's last line. `fetch` could not tell how much of the file has left.
pub async fn upload_watched<T: DeserializeOwned>(
    method: &str,
    url: &str,
    file: &File,
    watch: impl Fn(Transfer) + Copy + 'static,
) -> Result<T> {
    let (status, text) = exchange(method, url, file, watch).await.map_err(|_| unreachable_server())?;
    let last_line = text.lines().next_back().unwrap_or_default();
    match status {
        200..300 => serde_json::from_slice(last_line.as_bytes()).map_err(|_| unreachable_server()),
        _ => Err(serde_json::from_slice(last_line.as_bytes()).unwrap_or_else(|_| unreachable_server())),
    }
}

async fn exchange(
    method: &str,
    url: &str,
    file: &File,
    watch: impl Fn(Transfer) + Copy + 'static,
) -> Result<(u16, String), JsValue> {
    let request = XmlHttpRequest::new()?;
    request.open(method, url)?;
    let attempt = Attempt::current();
    if let Some(attempt) = &attempt {
        request.set_request_header(headers::IDEMPOTENCY_KEY, &attempt.key_for(url))?;
    }
    let on_sent = Closure::<dyn Fn(ProgressEvent)>::new(move |event: ProgressEvent| {
        watch(Transfer::Sent(event.loaded() / event.total().max(1.0)));
    });
    let reply = request.clone();
    let on_received = Closure::<dyn Fn(ProgressEvent)>::new(move |event: ProgressEvent| {
        if event.loaded() < PROGRESS_WITHIN
            && let Ok(Some(text)) = reply.response_text()
            && let Some(line) = text.rsplit('\n').nth(1)
        {
            watch(Transfer::Line(line));
        }
    });
    request.upload()?.set_onprogress(Some(on_sent.as_ref().unchecked_ref()));
    request.set_onprogress(Some(on_received.as_ref().unchecked_ref()));
    let ended = js_sys::Promise::new(&mut |resolve, _| request.set_onloadend(Some(&resolve)));
    request.send_with_opt_blob(Some(file))?;
    wasm_bindgen_futures::JsFuture::from(ended).await?;
    if let Some(attempt) = attempt {
        attempt.hear(request.get_response_header(headers::CHANGED)?.as_deref().map(str::as_bytes));
    }
    Ok((request.status()?, request.response_text()?.unwrap_or_default()))
}
