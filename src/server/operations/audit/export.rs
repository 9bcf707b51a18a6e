//! The trail as CSV.

use crate::model::sentences::Reader;
use crate::server::foundation::content::{
    sheet::{Sheet, text},
    spool::Spooled,
};
use crate::server::prelude::*;
use crate::server::records::{audit, catalogue::Catalogue};
use chrono::{NaiveDateTime, SubsecRound};

/// Postgres has the world's time zones, so the server need not.
struct Zone {
    name: String,
    /// Where the zone is only an offset from UTC.
    minutes_ahead: Option<i16>,
}

impl Zone {
    async fn find(db: &mut Db, ReadersZone { time_zone, utc_offset }: ReadersZone) -> Result<Self> {
        if let Some(name) = time_zone {
            let known = query!("SELECT name FROM pg_timezone_names WHERE name = $1", name).fetch_optional(db).await?;
            if known.is_some() {
                return Ok(Self { name, minutes_ahead: None });
            }
            if utc_offset.is_none() {
                return Err(Error::invalid("timeZone", phrase!("trail.unknown_time_zone")));
            }
        }
        let minutes = utc_offset.unwrap_or(0);
        let offset = chrono::FixedOffset::east_opt(i32::from(minutes) * 60)
            .ok_or_else(|| Error::invalid("utcOffset", phrase!("trail.offset_out_of_range")))?;
        let name = if minutes == 0 { "UTC".to_owned() } else { format!("UTC{offset}") };
        Ok(Self { name, minutes_ahead: Some(minutes) })
    }

    /// What the clocks there show at each of these times.
    async fn clocks(&self, db: &mut Db, times: Vec<Time>) -> Result<BTreeMap<Time, NaiveDateTime>> {
        let clocks = query_scalar!(
            r#"SELECT CASE WHEN $3::smallint IS NULL THEN moment AT TIME ZONE $2
                          ELSE moment AT TIME ZONE 'UTC' + $3 * interval '1 minute' END AS "clock!"
               FROM unnest($1::timestamptz[]) WITH ORDINALITY moments (moment, place)
               ORDER BY place"#,
            &times,
            self.name,
            self.minutes_ahead
        );
        let clocks = clocks.fetch_all(db).await?;
        Ok(times.into_iter().zip(clocks).collect())
    }
}

/// When each was written, and the starts and ends that it set.
fn times_in(entries: &[AuditEntry]) -> Vec<Time> {
    let details = entries.iter().filter_map(|entry| entry.after.as_ref());
    let set = details.flat_map(|after| {
        let role_ends = after["roleExpiries"].as_object().into_iter().flat_map(|ends| ends.values());
        role_ends.chain([&after["accessStartsAt"], &after["accessEndsAt"]])
    });
    distinct(set.filter_map(|time| time.as_str()?.parse().ok()).chain(entries.iter().map(|entry| entry.at)))
}

pub async fn spool_audit_trail(caller: &Caller, organization: Uuid, filter: AuditFilter) -> Result<Spooled> {
    spool_audit_trail_in(caller, organization, filter, ReadersZone::default()).await
}

/// What the caller may read of the trail, newest first. A reader of the whole trail also gets its head, as the first
/// row.
pub async fn spool_audit_trail_in(
    caller: &Caller,
    organization: Uuid,
    filter: AuditFilter,
    zone: ReadersZone,
) -> Result<Spooled> {
    const BATCH: i64 = 1_000;
    let (mut export, spool) = caller.export(organization, Need::Membership).await?;
    let access = &export.access;
    let db = &mut *export.db;
    let scope = audit::admit_reader(access)?;
    let zone = Zone::find(db, zone).await?;
    let catalogue = Catalogue::load(db, organization).await?.0;
    let local_time = format!("Local time ({})", zone.name);
    let mut sheet = Sheet::new(
        spool,
        [
            "Position",
            "Time",
            "Action",
            "Actor",
            "Target",
            "Description",
            "Before",
            "After",
            "Address",
            "User agent",
            "Hash",
            &local_time,
            "Sentence",
        ],
    )?;
    let head = audit::load_head(db, organization).await?;
    if audit::reads_all(access) {
        let length = head.length.to_string();
        sheet.row([&length, "", "", "", "", "Head of the chain", "", "", "", "", &head.hash, "", ""])?;
    }
    let mut before = head.length + 1;
    loop {
        let entries = scope.entries(db, &filter, Some(before), 0, BATCH).await?;
        let Some(last) = entries.last() else { return sheet.finish("activity.csv") };
        before = last.position;
        let clocks = zone.clocks(db, times_in(&entries)).await?;
        let clock = |time: Time| clocks.get(&time).copied().unwrap_or(time.naive_utc());
        let reader = Reader { catalogue: &catalogue, day: &|time| words::date_in_words(clock(time).date()) };
        for entry in entries {
            let [old, new] = [&entry.before, &entry.after].map(|state| state.as_ref().map(Value::to_string));
            let position = entry.position.to_string();
            let time = entry.at.to_rfc3339_opts(chrono::SecondsFormat::Secs, true);
            let actor = &entry.actor.name;
            let target = &entry.target.name;
            let sentence = entry.sentence();
            sheet.row([
                &position,
                &time,
                &entry.action,
                actor,
                target,
                &sentence,
                text(&old),
                text(&new),
                text(&entry.ip_address),
                text(&entry.user_agent),
                &entry.hash,
                &clock(entry.at).trunc_subsecs(0).to_string(),
                &sentences::sentence(&reader, &Act { entries: vec![entry.clone()], members: 1 }),
            ])?;
        }
    }
}
