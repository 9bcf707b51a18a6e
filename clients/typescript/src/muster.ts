import { InvalidError, MusterError } from "./errors.js";
import { createClient } from "./generated/client/index.js";
import * as operations from "./generated/sdk.gen.js";
import type { Check } from "./generated/types.gen.js";
import { isFile, type Patience, retryingFetch } from "./retries.js";

export type MusterOptions = Patience & {
  /** Where Muster is served, without `/api/v1`. */
  url: string;
  /** A platform key, a member's token or an access token. */
  token?: string;
};

export type Api = typeof operations;

export class Muster {
  /** A function for each operation of the OpenAPI document. It returns the reply's body, or throws a `MusterError`. */
  readonly api: Api;
  readonly #options: MusterOptions;

  constructor(options: MusterOptions) {
    this.#options = options;
    const client = createClient({
      baseUrl: options.url.replace(/\/+$/, ""),
      headers: options.token === undefined ? {} : { authorization: bearer(options.token) },
      fetch: retryingFetch(options),
      requestValidator: async (call) => refuseDotSegments((call as { path?: object }).path),
      throwOnError: true,
    });
    client.interceptors.response.use((reply, _request, call) => {
      // Left to itself, the generated client goes by a file's own type, and gives text where its types say Blob.
      if (call.parseAs === "auto" && isFile(reply)) call.parseAs = "blob";
      return reply;
    });
    const bound = Object.entries(operations).map(([name, operation]) => [
      name,
      (call?: object) => operation({ ...call, client } as never),
    ]);
    this.api = Object.fromEntries(bound);
  }

  /** The same Muster, called with another credential. */
  withToken(token: string): Muster {
    return new Muster({ ...this.#options, token });
  }

  /** True only for a clear yes. A refusal of the question itself is thrown. */
  async may(organization: string, check: Check, signal?: AbortSignal): Promise<boolean> {
    const { allowed } = await this.api.check({ path: { organization }, body: check, signal });
    if (typeof allowed === "boolean") return allowed;
    throw new MusterError({ code: "UNEXPECTED_REPLY", detail: "The reply is neither a yes nor a no." });
  }
}

/** Checked here, since the error of `Headers` would quote the secret. */
function bearer(token: string): string {
  if (!isWellFormed(token)) throw new TypeError("The token is empty, or holds a space or a character outside ASCII.");
  return `Bearer ${token}`;
}

export const isWellFormed = (token: string): boolean => /^[!-~]+$/.test(token);

/** URLs resolve these, so taking the role ".." from a member would be a request about the member. */
function refuseDotSegments(path: object = {}): void {
  if (Object.values(path).some((value) => ["", ".", ".."].includes(value))) {
    throw new InvalidError({ code: "VALIDATION_FAILED", detail: 'A part of the path is empty, "." or "..".' });
  }
}
