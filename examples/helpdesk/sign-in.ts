// Signing in and out with openid-client, and keeping the access token fresh.
import * as openid from "openid-client";

export type Settings = { issuer: string; clientId: string; clientSecret: string; origin: string };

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

const refreshTime = (tokens: openid.TokenEndpointResponse): number =>
  Date.now() + ((tokens.expires_in ?? 0) - 30) * 1000;

export class Provider {
  private constructor(
    private readonly settings: Settings,
    private readonly configuration: openid.Configuration,
  ) {}

  static async discover(settings: Settings): Promise<Provider> {
    const { issuer, clientId, clientSecret } = settings;
    // The first is for http on loopback. The second checks each ID token's signature.
    const options = { execute: [openid.allowInsecureRequests, openid.enableNonRepudiationChecks] };
    return new Provider(settings, await openid.discovery(new URL(issuer), clientId, clientSecret, undefined, options));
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

  async accessToken(signIn: SignIn): Promise<string> {
    if (Date.now() > signIn.refreshAt) {
      // Requests that come together share one refresh.
      await (signIn.refreshing ??= this.refresh(signIn).finally(() => delete signIn.refreshing));
    }
    return signIn.tokens.access_token;
  }

  private async refresh(signIn: SignIn): Promise<void> {
    signIn.tokens = await openid
      .refreshTokenGrant(this.configuration, signIn.tokens.refresh_token!)
      .catch((error: unknown) => {
        const hasEnded = error instanceof openid.ResponseBodyError && error.error === "invalid_grant";
        throw hasEnded ? new SignedOut() : error;
      });
    signIn.refreshAt = refreshTime(signIn.tokens);
  }

  signOutUrl(signIn: SignIn): URL {
    return openid.buildEndSessionUrl(this.configuration, {
      id_token_hint: signIn.tokens.id_token!,
      post_logout_redirect_uri: `${this.settings.origin}/`,
    });
  }
}
