import type { Code, Error as Problem } from "./generated/types.gen.js";

/** `UNEXPECTED_REPLY` is for one that Muster did not write, such as a proxy's. */
export type ErrorCode = Code | "UNEXPECTED_REPLY";

type Facts = Partial<Pick<Problem, "errors" | "limit" | "used">> & {
  code: ErrorCode;
  detail: string;
  status?: number;
  retryAfter?: number;
};

/** Whatever keeps a call from succeeding. Its subclasses go by status, and `code` says more. */
export class MusterError extends Error {
  readonly code: ErrorCode;
  /** Missing where no reply came. */
  readonly status?: number;
  /** A message for each field at fault. */
  readonly errors: Record<string, string>;
  /** In seconds. */
  readonly retryAfter?: number;
  /** Of the limit that was reached, such as a plan's seats. */
  readonly limit?: number;
  readonly used?: number;

  constructor(facts: Facts, options?: ErrorOptions) {
    super(facts.detail, options);
    this.name = new.target.name;
    this.code = facts.code;
    this.status = facts.status;
    this.errors = facts.errors ?? {};
    this.retryAfter = facts.retryAfter;
    this.limit = facts.limit ?? undefined;
    this.used = facts.used ?? undefined;
  }
}

export class InvalidError extends MusterError {}
export class UnauthenticatedError extends MusterError {}
export class ForbiddenError extends MusterError {}
export class NotFoundError extends MusterError {}
export class ConflictError extends MusterError {}
export class RateLimitedError extends MusterError {}
/** A timeout, a 5xx, or no reply at all. */
export class UnavailableError extends MusterError {}

const BY_STATUS: Record<number, typeof MusterError> = {
  400: InvalidError,
  401: UnauthenticatedError,
  403: ForbiddenError,
  404: NotFoundError,
  408: UnavailableError,
  409: ConflictError,
  422: InvalidError,
  429: RateLimitedError,
};

export async function errorFrom(reply: Response): Promise<MusterError> {
  const { status } = reply;
  const body: Partial<Problem> | null = await reply.json().catch(() => null);
  const problem = typeof body?.code === "string" ? body : {};
  const Kind = status >= 500 ? UnavailableError : (BY_STATUS[status] ?? MusterError);
  return new Kind({
    ...problem,
    code: problem.code ?? (status >= 500 ? "UNAVAILABLE" : "UNEXPECTED_REPLY"),
    detail: problem.detail ?? `The reply had the status ${status}.`,
    status,
    retryAfter: secondsIn(reply.headers.get("retry-after")),
  });
}

/** Muster sends seconds, and a proxy may send a date. */
function secondsIn(retryAfter: string | null): number | undefined {
  if (!retryAfter) return undefined;
  const seconds = /^\d+$/.test(retryAfter) ? Number(retryAfter) : (Date.parse(retryAfter) - Date.now()) / 1000;
  return Number.isNaN(seconds) ? undefined : Math.max(seconds, 0);
}
