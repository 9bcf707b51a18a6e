//! The feed: the webhooks' events, for a backend that would rather ask.

use crate::server::prelude::*;
use crate::server::records::audit::feed::{self, Cursor};

pub async fn list(caller: &Caller, position: FeedPosition) -> Result<Feed> {
    let key = caller.manage().await?;
    let window = Paging { limit: position.limit, ..Paging::default() }.window::<Cursor>()?;
    let unknown = |()| Error::invalid("after", phrase!("trail.unknown_event_cursor"));
    let after = position.after.map_or(Ok(Cursor::default()), |cursor| cursor.parse()).map_err(unknown)?;

    feed::number_events(key.db()).await?;
    let mut data = feed::events_after(&mut *key.db().acquire().await?, after, window.fetch()).await?;
    let has_more = data.len() as i64 == window.fetch();
    if has_more {
        data.pop();
    }
    let next_cursor = data.last().map_or_else(|| after.to_string(), |event| event.id.clone());
    Ok(Feed { data, meta: FeedMeta { next_cursor, has_more } })
}
