"""The event feed, which needs a `manage` key. `after` is the `id` of the last event that was dealt with."""

import asyncio
import time
from collections.abc import AsyncIterator, Iterator

from .errors import RateLimitedError, UnavailableError, unwrap
from .generated.api.management_by_a_backend import list_events
from .generated.models.feed_event import FeedEvent
from .generated.types import UNSET, Unset
from .muster import Muster

_LARGEST_PAGE = 100

Cursor = str | Unset | None


def read_feed(muster: Muster, after: Cursor = None) -> Iterator[FeedEvent]:
    """The events up to now, oldest first."""
    while True:
        page = unwrap(list_events.sync(client=muster.client, after=after or UNSET, limit=_LARGEST_PAGE))
        yield from page.data
        if not page.meta.has_more:
            return
        after = page.meta.next_cursor


async def read_feed_async(muster: Muster, after: Cursor = None) -> AsyncIterator[FeedEvent]:
    while True:
        page = unwrap(await list_events.asyncio(client=muster.client, after=after or UNSET, limit=_LARGEST_PAGE))
        for event in page.data:
            yield event
        if not page.meta.has_more:
            return
        after = page.meta.next_cursor


def follow_feed(muster: Muster, after: Cursor = None, *, poll_seconds: float = 1) -> Iterator[FeedEvent]:
    """Like `read_feed`, but waits for more and outlasts outages."""
    while True:
        wait = poll_seconds
        try:
            for event in read_feed(muster, after):
                after = event.id
                yield event
        except (UnavailableError, RateLimitedError) as error:
            wait = max(wait, error.retry_after or 0)
        time.sleep(wait)


async def follow_feed_async(
    muster: Muster, after: Cursor = None, *, poll_seconds: float = 1
) -> AsyncIterator[FeedEvent]:
    while True:
        wait = poll_seconds
        try:
            async for event in read_feed_async(muster, after):
                after = event.id
                yield event
        except (UnavailableError, RateLimitedError) as error:
            wait = max(wait, error.retry_after or 0)
        await asyncio.sleep(wait)
