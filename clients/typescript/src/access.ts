// The decision behind `require`, apart from any web framework.
import { ForbiddenError, InvalidError, MusterError, NotFoundError, UnauthenticatedError } from "./errors.js";
import type { Check } from "./generated/types.gen.js";
import { isWellFormed, type Muster } from "./muster.js";

/** A person's own token, or your id for them, which is asked about with the client's key. */
export type Caller = { token?: string } | { externalId?: string };

const REASONS = {
  401: "Sign in first.",
  403: "You are not allowed to do that.",
  503: "Your access cannot be checked just now.",
};

/** Express answers with its `status` and `headers`. `cause` is Muster's refusal, if there was one. */
export class AccessDenied extends Error {
  override readonly name = "AccessDenied";
  readonly headers: Record<string, string> = {};

  constructor(
    readonly status: keyof typeof REASONS,
    cause?: unknown,
  ) {
    super(REASONS[status], { cause });
    if (status === 401) this.headers["WWW-Authenticate"] = "Bearer";
    if (status === 503) {
      this.headers["Retry-After"] = String(Math.ceil((cause instanceof MusterError && cause.retryAfter) || 1));
    }
  }
}

const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;

/** Returns for a yes, and throws `AccessDenied` for anything else. */
export async function demand(
  muster: Muster,
  caller: Caller,
  organization: string,
  check: Pick<Check, "permission" | "resource">,
  timeoutSeconds: number,
): Promise<void> {
  const { token, externalId }: { token?: string; externalId?: string } = caller;
  // Without a subject, Muster would answer about the key itself.
  if (token ? !isWellFormed(token) : !externalId) throw new AccessDenied(401);
  // One spelling only, since the application keeps its data under this text.
  if (!UUID.test(organization)) throw new AccessDenied(403);
  const asker = token ? muster.withToken(token) : muster;
  const isAllowed = await asker
    .may(organization, { ...check, externalId }, AbortSignal.timeout(timeoutSeconds * 1000))
    .catch((error: unknown) => {
      throw new AccessDenied(statusFor(error, Boolean(token)), error);
    });
  if (!isAllowed) throw new AccessDenied(403);
}

function statusFor(error: unknown, isOwnToken: boolean): AccessDenied["status"] {
  if (error instanceof MusterError && error.code === "UNEXPECTED_REPLY") return 503;
  if (error instanceof NotFoundError || error instanceof InvalidError) return 403;
  // A refusal of the application's key is no fault of the person's.
  if (isOwnToken && error instanceof UnauthenticatedError) return 401;
  return isOwnToken && error instanceof ForbiddenError ? 403 : 503;
}
