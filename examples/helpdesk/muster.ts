// All that the application knows of Muster: signing in with openid-client, registering queues, and asking before each
// action.
import * as openid from "openid-client";

/** `key` has the `manage` scope, which registering a queue needs. */
export type Settings = { issuer: string; clientId: string; clientSecret: string; key: string; origin: string };

type QueuesPage = { data: { id: string }[]; meta: { nextCursor: string | null } };

/** Kept from sending someone to sign in until they are back. */
export type Attempt = { verifier: string; state: string };

export type SignIn = {
  name: string;
  organizationId: string;
  organizationName: string;
  tokens: openid.TokenEndpointResponse;
  refreshAt: number;
  refreshing?: Promise<void>;
};

/** The session has ended, or the person no longer has access to the organization. */
export class SignedOut extends Error {}

/** A sign-in was cancelled, refused or already over. It says nothing of an earlier one. */
export class NotCompleted extends Error {}

/** Muster found fault with what the person entered. */
export class Refused extends Error {}

const refreshTime = (tokens: openid.TokenEndpointResponse): number =>
  Date.now() + ((tokens.expires_in ?? 0) - 30) * 1000;

export class Muster {
  private constructor(
    private readonly settings: Settings,
    private readonly configuration: openid.Configuration,
  ) {}

  static async discover(settings: Settings): Promise<Muster> {
    const { issuer, clientId, clientSecret } = settings;
    // The first is for http on loopback. The second checks each ID token's signature.
    const options = { execute: [openid.allowInsecureRequests, openid.enableNonRepudiationChecks] };
    return new Muster(settings, await openid.discovery(new URL(issuer), clientId, clientSecret, undefined, options));
  }

  async beginSignIn(more: Record<string, string>): Promise<{ url: URL; attempt: Attempt }> {
    const attempt = { verifier: openid.randomPKCECodeVerifier(), state: openid.randomState() };
    const url = openid.buildAuthorizationUrl(this.configuration, {
      ...more,
      redirect_uri: `${this.settings.origin}/callback`,
      scope: "openid profile organization offline_access",
      code_challenge: await openid.calculatePKCECodeChallenge(attempt.verifier),
      code_challenge_method: "S256",
      state: attempt.state,
    });
    return { url, attempt };
  }

  async finishSignIn(callback: URL, attempt: Attempt): Promise<SignIn> {
    const checks = { pkceCodeVerifier: attempt.verifier, expectedState: attempt.state };
    const tokens = await openid.authorizationCodeGrant(this.configuration, callback, checks).catch((error: unknown) => {
      const isRefusal = error instanceof openid.AuthorizationResponseError || error instanceof openid.ResponseBodyError;
      throw isRefusal ? new NotCompleted(error.error_description) : error;
    });
    const { name, org_id, org_name } = tokens.claims()!;
    const organization = { organizationId: String(org_id), organizationName: String(org_name) };
    return { name: String(name), ...organization, tokens, refreshAt: refreshTime(tokens) };
  }

  /** On one queue, or without one across the organization. */
  async may(signIn: SignIn, permission: string, queue?: string): Promise<boolean> {
    const resource = queue === undefined ? undefined : { type: "queue", id: queue };
    return (await this.ask<{ allowed: boolean }>(signIn, "check", { permission, resource })).allowed;
  }

  /** The ids of all the queues on which they hold a permission. */
  async queuesWith(signIn: SignIn, permission: string): Promise<Set<string>> {
    const ids = new Set<string>();
    let cursor: string | null = null;
    do {
      const page: QueuesPage = await this.ask(signIn, "check/resources", { permission, type: "queue", cursor });
      for (const { id } of page.data) ids.add(id);
      cursor = page.meta.nextCursor;
    } while (cursor);
    return ids;
  }

  /** Safe to repeat. Returns the address of the page on which the queue is shared. */
  async registerQueue(organizationId: string, id: string, name: string): Promise<string> {
    const reply = await fetch(`${this.api(organizationId)}/resources/queue/${encodeURIComponent(id)}`, {
      method: "PUT",
      headers: { authorization: `Bearer ${this.settings.key}` },
      body: JSON.stringify({ name }),
    });
    if (reply.status === 400) throw new Refused(((await reply.json()) as { detail: string }).detail);
    if (!reply.ok) throw new Error(`registering a queue failed with ${reply.status}`);
    return ((await reply.json()) as { sharingUrl: string }).sharingUrl;
  }

  private api(organizationId: string): string {
    return `${this.settings.issuer}/api/v1/organizations/${organizationId}`;
  }

  /** Asked at every click and never remembered, so a change in Muster counts at once. */
  private async ask<Answer>(signIn: SignIn, route: string, question: object): Promise<Answer> {
    if (Date.now() > signIn.refreshAt) {
      // Requests that come together share one refresh.
      await (signIn.refreshing ??= this.refresh(signIn).finally(() => delete signIn.refreshing));
    }
    const reply = await fetch(`${this.api(signIn.organizationId)}/${route}`, {
      method: "POST",
      headers: { authorization: `Bearer ${signIn.tokens.access_token}` },
      body: JSON.stringify(question),
    });
    if ([401, 403, 404].includes(reply.status)) throw new SignedOut("Your session or your access has ended.");
    if (!reply.ok) throw new Error(`the check failed with ${reply.status}`);
    return (await reply.json()) as Answer;
  }

  private async refresh(signIn: SignIn): Promise<void> {
    signIn.tokens = await openid
      .refreshTokenGrant(this.configuration, signIn.tokens.refresh_token!)
      .catch((error: unknown) => {
        const hasEnded = error instanceof openid.ResponseBodyError && error.error === "invalid_grant";
        throw hasEnded ? new SignedOut("Your session or your access has ended.") : error;
      });
    signIn.refreshAt = refreshTime(signIn.tokens);
  }

  teamPage(signIn: SignIn): string {
    return `${this.settings.issuer}/organization/${signIn.organizationId}/members`;
  }

  signOutUrl(signIn: SignIn): URL {
    return openid.buildEndSessionUrl(this.configuration, {
      id_token_hint: signIn.tokens.id_token!,
      post_logout_redirect_uri: `${this.settings.origin}/`,
    });
  }
}
