// The part of a release's recording that other systems hold: applications, a provider, a directory, and an auditor.
import { createHash } from "node:crypto";
import type { Json, Team } from "../support/api";
import { Directory } from "../support/directory";
import { MockProvider } from "../support/provider";

type Secrets = Record<string, string>;

const CALLBACK = "https://app.example/callback";
const VERIFIER = "a-sample-verifier".repeat(3);

/** Follows redirects with a browser's cookies, as far as one of Muster's pages. Returns the session's cookie. */
async function browse(start: string, cookie?: string): Promise<string> {
  const jar = new Map(cookie ? [[cookie.split("=")[0], cookie]] : []);
  for (let url = new URL(start); /^\/(sso|portal|authorize)/.test(url.pathname);) {
    const headers = { cookie: [...jar.values()].join("; "), referer: `${new URL(start).origin}/` };
    const response = await fetch(url, { headers, redirect: "manual" });
    for (const set of response.headers.getSetCookie()) jar.set(set.split("=")[0], set.split(";")[0]);
    url = new URL(response.headers.get("location") ?? "/login", url);
    if (url.pathname === "/login") throw new Error(`${start} led to ${url}`);
  }
  return jar.get("muster_session") ?? "";
}

/** Signs the owner in, and refreshes once, so that a spent refresh token is stored too. */
async function application({ owner, muster }: Team, kind: "confidential" | "public"): Promise<Secrets> {
  const input = { name: `Sample ${kind} application`, redirectUris: [CALLBACK], isPublic: kind === "public" };
  const { clientId, clientSecret } = await owner.call("POST", "/admin/apps", input);
  const request = new URLSearchParams({
    client_id: clientId,
    redirect_uri: CALLBACK,
    response_type: "code",
    scope: "openid organization offline_access",
    code_challenge: createHash("sha256").update(VERIFIER).digest("base64url"),
    code_challenge_method: "S256",
  });
  const options = { headers: { cookie: owner.cookie }, redirect: "manual" } as const;
  const back = (await fetch(`${muster.origin}/oauth/authorize?${request}`, options)).headers.get("location");
  const exchange = async (form: Secrets): Promise<Json> => {
    const client = { client_id: clientId, ...(clientSecret && { client_secret: clientSecret }) };
    const body = new URLSearchParams({ ...client, ...form });
    const response = await fetch(`${muster.origin}/oauth/token`, { method: "POST", body });
    if (!response.ok) throw new Error(await response.text());
    return response.json();
  };
  const code = new URL(back ?? "").searchParams.get("code") ?? "";
  const first = await exchange({
    grant_type: "authorization_code",
    code,
    redirect_uri: CALLBACK,
    code_verifier: VERIFIER,
  });
  const second = await exchange({ grant_type: "refresh_token", refresh_token: first.refresh_token });
  return { clientId, clientSecret, firstRefreshToken: first.refresh_token, ...second };
}

/** Connects a provider, through which one of the directory's users then joins. Returns their cookie. */
async function provider(team: Team): Promise<string> {
  const domain = await team.call("POST", "/domains", { name: "example.com" });
  await team.owner.call("POST", `/admin/organizations/${team.id}/domains/${domain.id}/vouch`);
  const mock = await new MockProvider().listen();
  try {
    mock.secret = "a sample client secret";
    const input = { issuer: mock.issuer, clientId: "muster", clientSecret: mock.secret };
    const { trialUrl } = await team.call("PUT", "/single-sign-on/untried", input);
    await browse(trialUrl, team.owner.cookie);
    mock.quirks.claims = { sub: "subject of worker", email: "worker@example.com", name: "Sample Worker" };
    return await browse(`${team.muster.origin}/sso/organizations/${team.id}/start`);
  } finally {
    mock.close();
  }
}

async function directory(team: Team): Promise<Secrets> {
  const directory = await Directory.of(team, { roles: [await team.roleId("Employee")] });
  const add = (name: string, active: boolean): Promise<Json> =>
    directory.call("POST", "/Users", { userName: `${name}@example.com`, displayName: `Sample ${name}`, active });
  const worker = await add("worker", true);
  await add("leaver", false);
  await directory.call("POST", "/Groups", { displayName: "Sample synced group", members: [{ value: worker.id }] });
  return { id: directory.url.split("/").pop() ?? "", token: directory.token, worker: worker.id };
}

/** A vouched member, and the cookie of their portal session. */
async function backend(team: Team): Promise<Secrets> {
  const { token } = await team.owner.call("POST", "/admin/keys", { name: "Sample backend", scope: "manage" });
  const call = async (method: string, path: string, body: object): Promise<Json> => {
    const request = { method, headers: { authorization: `Bearer ${token}` }, body: JSON.stringify(body) };
    return (await fetch(`${team.muster.origin}/api/v1${path}`, request)).json();
  };
  const person = { email: "vouched@sample.example", fullName: "Sample Vouched" };
  const user = await call("PUT", "/admin/users/sample-1", person);
  await call("POST", `/organizations/${team.id}/members`, { ...person, user: user.id });
  const link = await call("POST", "/admin/users/sample-1/portal-link", { organization: team.id });
  return { key: token, portalCookie: await browse(link.url) };
}

async function signedOffReview(team: Team): Promise<Secrets> {
  const { id } = await team.call("POST", "/reviews", { name: "Sample review" });
  const decide = async (search: string, decision: object): Promise<void> => {
    const members = [(await team.call("GET", `/members?q=${search}`)).data[0].id];
    await team.call("POST", `/reviews/${id}/decisions`, { members, reason: "A sample reason", ...decision });
  };
  await decide("worker@", { decision: "keep" });
  await decide("vouched@", { decision: "change", roles: [await team.roleId("Investor")] });
  await team.call("POST", `/reviews/${id}/sign-off`, {});
  const exported = await team.owner.fetch("GET", `/organizations/${team.id}/reviews/${id}/export`);
  return { id, evidence: await exported.text() };
}

/** Returns what each of them was given. */
export async function integrate(team: Team): Promise<Json> {
  return {
    applications: [await application(team, "confidential"), await application(team, "public")],
    directory: await directory(team),
    providerCookie: await provider(team),
    backend: await backend(team),
    review: await signedOffReview(team),
  };
}
