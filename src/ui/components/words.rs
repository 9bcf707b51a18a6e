//! Times and devices as people read them. Server and browser share these, so both write them alike.

use super::zone;
use crate::model::*;
use chrono::Timelike;

pub use crate::model::words::*;

/// A date is the same everywhere, and a time falls on a day in the viewer's zone.
pub trait OnADay {
    fn date(self) -> Date;
}

impl OnADay for Date {
    fn date(self) -> Date {
        self
    }
}

impl OnADay for Time {
    fn date(self) -> Date {
        zone::on_the_clock(self).date()
    }
}

pub fn day(when: impl OnADay) -> String {
    date_in_words(when.date())
}

pub fn time_of_day(time: Time) -> String {
    let clock = zone::on_the_clock(time);
    let hour = format!("{:02}", clock.hour());
    let minute = format!("{:02}", clock.minute());
    say!("words.time_of_day", hour, minute)
}

pub fn moment(time: Time) -> String {
    say!("words.moment", date = day(time), time = time_of_day(time), zone = zone::offset_label(time))
}

/// The value of a `datetime-local` input.
pub fn input_time(time: Time) -> String {
    let clock = zone::on_the_clock(time);
    format!("{}T{:02}:{:02}", clock.date(), clock.hour(), clock.minute())
}

pub fn now() -> Time {
    #[cfg(feature = "ssr")]
    return chrono::Utc::now();
    #[cfg(not(feature = "ssr"))]
    Time::from_timestamp_millis(js_sys::Date::now() as i64).unwrap_or_default()
}

pub fn seconds_since(time: Time) -> i64 {
    now().timestamp() - time.timestamp()
}

pub fn ago(time: Time) -> String {
    match seconds_since(time) / 60 {
        ..2 => say!("words.just_now").to_owned(),
        minutes @ ..60 => say!("words.minutes_ago", count = minutes),
        minutes @ ..1440 => say!("words.hours_ago", count = minutes / 60),
        minutes @ ..10_080 => say!("words.days_ago", count = minutes / 1440),
        _ => day(time),
    }
}

pub fn ago_or_never(time: Option<Time>) -> String {
    time.map_or_else(|| say!("label.never").to_owned(), ago)
}

/// "Firefox on Linux", from a user agent.
pub fn device(user_agent: Option<&str>) -> String {
    let agent = user_agent.unwrap_or(say!("words.unknown_device"));
    let find =
        |known: &[(&str, &'static str)]| known.iter().find(|(mark, _)| agent.contains(mark)).map(|(_, name)| *name);
    let browser = find(&[("Edg/", "Edge"), ("Firefox/", "Firefox"), ("Chrome/", "Chrome"), ("Safari/", "Safari")]);
    let system = find(&[
        ("Android", "Android"),
        ("iPhone", "iPhone"),
        ("iPad", "iPad"),
        ("Windows", "Windows"),
        ("Mac OS", "macOS"),
        ("Linux", "Linux"),
    ]);
    match browser.zip(system) {
        Some((browser, system)) => say!("words.device", browser, system),
        None => agent.chars().take(40).collect(),
    }
}
