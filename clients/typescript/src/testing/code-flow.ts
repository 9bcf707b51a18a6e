// Plays a browser and an application through the OpenID Connect code flow.
import { errorFrom } from "../errors.js";

export type Application = { clientId: string; clientSecret: string };
export type Tokens = { accessToken: string; idToken: string; memberId: string };

/** Never visited: the code is read from the redirect. */
export const REDIRECT_URI = "http://127.0.0.1/callback";

export async function codeFlow(
  url: string,
  { clientId, clientSecret }: Application,
  credentials: { email: string; password: string },
  organization: string,
): Promise<Tokens> {
  async function send(path: string, init: RequestInit): Promise<Response> {
    const reply = await fetch(url + path, { ...init, redirect: "manual" });
    if (reply.status >= 400) throw await errorFrom(reply);
    return reply;
  }

  const login = await send("/api/v1/auth/login", { method: "POST", body: JSON.stringify(credentials) });
  const cookies = login.headers.getSetCookie().map((line) => line.split(";")[0]);
  const client = { client_id: clientId, redirect_uri: REDIRECT_URI };
  const scope = "openid email profile organization";
  const query = new URLSearchParams({ ...client, response_type: "code", scope, organization_id: organization });
  const redirect = await send(`/oauth/authorize?${query}&prompt=none`, { headers: { cookie: cookies.join("; ") } });
  const answer = new URL(redirect.headers.get("location") ?? "", url).searchParams;
  const code = answer.get("code");
  if (!code) throw new Error(`Muster gave no code: ${answer.get("error_description") ?? redirect.status}`);

  const body = new URLSearchParams({ ...client, client_secret: clientSecret, grant_type: "authorization_code", code });
  const tokens = await (await send("/oauth/token", { method: "POST", body })).json();
  const headers = { authorization: `Bearer ${tokens.access_token}` };
  const claims = await (await send("/oauth/userinfo", { headers })).json();
  return { accessToken: tokens.access_token, idToken: tokens.id_token, memberId: claims.member_id };
}
