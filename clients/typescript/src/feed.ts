import { setTimeout as sleep } from "node:timers/promises";
import { RateLimitedError, UnavailableError } from "./errors.js";
import type { FeedEvent } from "./generated/types.gen.js";
import type { Muster } from "./muster.js";

export type FeedOptions = {
  /** The `id` of the last event that was dealt with. From the start unless given. */
  after?: string;
  signal?: AbortSignal;
};

const LARGEST_PAGE = 100;

/** The events up to now, oldest first. Needs a `manage` key. */
export async function* readFeed(muster: Muster, { after, signal }: FeedOptions = {}): AsyncGenerator<FeedEvent, void> {
  for (;;) {
    const { data, meta } = await muster.api.listEvents({ query: { after, limit: LARGEST_PAGE }, signal });
    yield* data;
    if (!meta.hasMore) return;
    after = meta.nextCursor;
  }
}

/** Like `readFeed`, but waits for more and outlasts outages. It ends quietly when `signal` is aborted. */
export async function* followFeed(
  muster: Muster,
  { after, signal, pollSeconds = 1 }: FeedOptions & { pollSeconds?: number } = {},
): AsyncGenerator<FeedEvent, void> {
  while (!signal?.aborted) {
    let wait = pollSeconds;
    try {
      for await (const event of readFeed(muster, { after, signal })) {
        if (signal?.aborted) return;
        after = event.id;
        yield event;
      }
    } catch (error) {
      if (signal?.aborted) return;
      if (!(error instanceof UnavailableError || error instanceof RateLimitedError)) throw error;
      wait = Math.max(wait, error.retryAfter ?? 0);
    }
    // Only the signal makes it fail, and that ends the loop.
    await sleep(wait * 1000, undefined, { signal }).catch(() => undefined);
  }
}
