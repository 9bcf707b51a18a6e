import { Webhook } from "standardwebhooks";
import type { FeedEvent } from "./generated/types.gen.js";

export { WebhookVerificationError } from "standardwebhooks";

/**
 * The event in a delivery, whose `id` is the one it has in the feed. `body` must be as it arrived, not parsed.
 * Throws `WebhookVerificationError` if the signature is wrong, or more than five minutes old.
 */
export function verifyWebhook(
  secret: string,
  body: string | Uint8Array,
  headers: Headers | Record<string, string | string[] | undefined>,
): FeedEvent {
  if (typeof body !== "string" && !(body instanceof Uint8Array)) {
    throw new TypeError("A webhook is verified from its raw body. In Express, put express.raw() before the route.");
  }
  const entries = headers instanceof Headers ? [...headers] : Object.entries(headers);
  const texts = Object.fromEntries(entries.map(([name, value]) => [name, String(value ?? "")]));
  return new Webhook(secret).verify(Buffer.from(body), texts) as FeedEvent;
}
