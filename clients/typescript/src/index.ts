export {
  ConflictError,
  type ErrorCode,
  ForbiddenError,
  InvalidError,
  MusterError,
  NotFoundError,
  RateLimitedError,
  UnauthenticatedError,
  UnavailableError,
} from "./errors.js";
export { type FeedOptions, followFeed, readFeed } from "./feed.js";
export type * as models from "./generated/types.gen.js";
export { type Api, Muster, type MusterOptions } from "./muster.js";
export { type Page, paginate } from "./paging.js";
export { verifyWebhook, WebhookVerificationError } from "./webhooks.js";
