import { setTimeout as sleep } from "node:timers/promises";
import { errorFrom, MusterError, UnavailableError } from "./errors.js";

export type Patience = {
  /** Tries after the first. 3 unless given. */
  retries?: number;
  /** For each try. 35 unless given, since Muster holds a repeat for up to 30 while the first is running. */
  timeoutSeconds?: number;
  /** A longer `Retry-After` is not waited for, and the error is thrown at once. 30 unless given. */
  longestWaitSeconds?: number;
};

const PASSING_STATUSES = [408, 429, 502, 503, 504];

/** A `fetch` that tries again where that may help, and throws a `MusterError` for anything but a 2xx. */
export function retryingFetch({ retries = 3, timeoutSeconds = 35, longestWaitSeconds = 30 }: Patience): typeof fetch {
  return async (input, init) => {
    const request = new Request(input, init);
    if (request.method === "POST" && !request.headers.has("idempotency-key")) {
      request.headers.set("idempotency-key", crypto.randomUUID());
    }
    for (let failures = 0; ; failures++) {
      const outcome = await tryOnce(request, timeoutSeconds);
      if (!(outcome instanceof MusterError)) return outcome;
      const mayPass = outcome.status === undefined || PASSING_STATUSES.includes(outcome.status);
      const wait = outcome.retryAfter ?? Math.min(backoff(failures), longestWaitSeconds);
      if (!mayPass || failures >= retries || wait > longestWaitSeconds) throw outcome;
      await sleep(wait * 1000, undefined, { signal: request.signal });
    }
  };
}

/** Partly random, so that callers who failed together do not return together. */
const backoff = (failures: number): number => 0.25 * 2 ** failures * (0.5 + Math.random() / 2);

export const isFile = ({ headers }: Response): boolean =>
  headers.has("content-disposition") || !headers.get("content-type")?.startsWith("application/json");

async function tryOnce(request: Request, timeoutSeconds: number): Promise<Response | MusterError> {
  const timeout = new AbortController();
  const timer = setTimeout(() => timeout.abort(), timeoutSeconds * 1000);
  try {
    const signal = AbortSignal.any([request.signal, timeout.signal]);
    const reply = await fetch(request.clone(), { signal, redirect: "manual" });
    if (!reply.ok) return await errorFrom(reply);
    // JSON is read here, so that a reply which breaks off counts as lost. A download may take its time.
    return isFile(reply) || !reply.body ? reply : new Response(await reply.arrayBuffer(), reply);
  } catch (cause) {
    request.signal.throwIfAborted();
    return new UnavailableError({ code: "UNAVAILABLE", detail: "Muster did not answer." }, { cause });
  } finally {
    clearTimeout(timer);
  }
}
