//! Every organization's events in one order, which never changes once it has been read.

use super::visibility;
use crate::server::prelude::*;
use sqlx::types::Json;

/// An event's place: its batch's number, and its position in its organization's chain.
#[derive(Clone, Copy, Default)]
pub struct Cursor(i64, i64);

impl std::str::FromStr for Cursor {
    type Err = ();

    fn from_str(text: &str) -> Result<Self, ()> {
        let (number, position) = text.split_once('-').ok_or(())?;
        Ok(Self(number.parse().map_err(drop)?, position.parse().map_err(drop)?))
    }
}

impl std::fmt::Display for Cursor {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{}-{}", self.0, self.1)
    }
}

/// Gives what has been committed its place. It must be a transaction of its own.
pub async fn number_events(pool: &Pool) -> Result<()> {
    query!("SELECT FROM number_events()").execute(pool).await?;
    Ok(())
}

#[derive(Debug, serde::Deserialize)]
struct Unnumbered {
    #[serde(rename = "type")]
    kind: String,
    timestamp: String,
    data: EventData,
}

impl Unnumbered {
    fn at(self, place: Cursor) -> FeedEvent {
        FeedEvent { id: place.to_string(), kind: self.kind, timestamp: self.timestamp, data: self.data }
    }
}

pub async fn events_after(db: &mut Db, after: Cursor, limit: i64) -> Result<Vec<FeedEvent>> {
    let rows = query!(
        r#"SELECT b.number AS "number!", e.position, e.event AS "event!: Json<Unnumbered>"
           FROM event_batches b,
               LATERAL (
                   SELECT position, event_of(e) AS event
                   FROM audit_entries e
                   WHERE e.organization_id = b.organization_id
                     AND position BETWEEN b.first_position AND b.last_position
                     AND position > CASE WHEN b.number = $1 THEN $2::bigint ELSE 0 END
                     AND topic_of(action) = ANY ($3)
                   ORDER BY position
                   LIMIT $4
               ) e
           WHERE b.number >= $1
           ORDER BY b.number, e.position
           LIMIT $4"#,
        after.0,
        after.1,
        &column(Topic::ALL, |topic| topic.name()) as _,
        limit
    );
    let rows = rows.fetch_all(&mut *db).await?.into_iter();
    let mut events = Vec::from_iter(rows.map(|row| row.event.0.at(Cursor(row.number, row.position))));
    visibility::apply_to_events(db, &mut events).await?;
    Ok(events)
}
