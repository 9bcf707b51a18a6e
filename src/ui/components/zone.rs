//! The viewer's time zone. The server does not know it, so a page arrives in UTC, says so, and is drawn again in the
//! browser's zone once the WASM runs.

use crate::model::{Date, Time};
use chrono::{NaiveDateTime, NaiveTime, TimeDelta};
use std::sync::OnceLock;
use wasm_bindgen::JsValue;

/// Never set on the server.
static NAME: OnceLock<String> = OnceLock::new();

/// Returns whether that changes anything.
pub fn adopt_the_browsers() -> bool {
    let options = js_sys::Intl::DateTimeFormat::new(&js_sys::Array::new(), &js_sys::Object::new()).resolved_options();
    let name = js_sys::Reflect::get(&options, &"timeZone".into()).ok().and_then(|name| name.as_string());
    name.filter(|name| name != "UTC").is_some_and(|name| NAME.set(name.replace('_', " ")).is_ok())
}

/// "America/Los Angeles".
pub fn name() -> &'static str {
    NAME.get().map_or("UTC", String::as_str)
}

fn minutes_ahead(time: Time) -> i64 {
    let behind = || js_sys::Date::new(&JsValue::from_f64(time.timestamp_millis() as f64)).get_timezone_offset();
    NAME.get().map_or(0, |_| -behind() as i64)
}

/// "UTC-8", as it was at that time.
pub fn offset_label(time: Time) -> String {
    let minutes = minutes_ahead(time);
    let sign = if minutes < 0 { '-' } else { '+' };
    match (minutes.abs() / 60, minutes.abs() % 60) {
        (0, 0) => "UTC".to_owned(),
        (hours, 0) => format!("UTC{sign}{hours}"),
        (hours, minutes) => format!("UTC{sign}{hours}:{minutes:02}"),
    }
}

pub fn on_the_clock(time: Time) -> NaiveDateTime {
    time.naive_utc().checked_add_signed(TimeDelta::minutes(minutes_ahead(time))).unwrap_or_default()
}

/// The browser decides what a time means that the clocks skip or repeat.
pub fn moment_of(clock: NaiveDateTime) -> Option<Time> {
    if NAME.get().is_none() {
        return Some(clock.and_utc());
    }
    let milliseconds = js_sys::Date::parse(&format!("{}T{}", clock.date(), clock.time()));
    Time::from_timestamp_millis(milliseconds as i64).filter(|_| milliseconds.is_finite())
}

/// For an export that gives times as the viewer's clock shows them.
pub fn as_query(now: Time) -> [(String, String); 2] {
    [("timeZone".to_owned(), name().replace(' ', "_")), ("utcOffset".to_owned(), minutes_ahead(now).to_string())]
}

pub fn start_of(day: Date) -> Option<Time> {
    moment_of(day.and_time(NaiveTime::MIN))
}
