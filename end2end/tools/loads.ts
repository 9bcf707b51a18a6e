// An organization of a given size, and the requests that the benchmark sends about it.
import { type Json, type Person, Team } from "../support/api";
import type { Muster } from "../support/muster";
import type { Load } from "./measuring";
import { fillTeam } from "./seed";

const ALLOWED = '{"allowed":true}';
const PERMISSION = "viewCapTable";

export type Sample = {
  team: Team;
  checks: Record<"cookie" | "key" | "access token", Load>;
  list: Load;
  page: Load;
  reads: Record<string, Load>;
};

/** Signs `person` in to a new application. The token is made to outlast the run. */
async function accessToken({ muster }: Team, person: Person): Promise<string> {
  const redirect_uri = "http://127.0.0.1/unused";
  const application = await muster.run("app", "create", "Sample", "--redirect-uri", redirect_uri);
  const { clientId: client_id, clientSecret: client_secret } = JSON.parse(application.output);
  const query = new URLSearchParams({ client_id, redirect_uri, response_type: "code", scope: "openid organization" });
  const { headers } = await fetch(`${muster.origin}/oauth/authorize?${query}`, {
    headers: { cookie: person.cookie },
    redirect: "manual",
  });
  const code = new URL(headers.get("location") ?? "").searchParams.get("code") ?? "";
  const body = new URLSearchParams({ grant_type: "authorization_code", code, redirect_uri, client_id, client_secret });
  const tokens = await (await fetch(`${muster.origin}/oauth/token`, { method: "POST", body })).json();
  muster.sql("UPDATE access_tokens SET expires_at = now() + interval '1 day'");
  return tokens.access_token;
}

async function checks(team: Team, analyst: Person, url: string): Promise<Sample["checks"]> {
  const key = (await team.muster.run("key", "create", "Sample", "--scope", "check")).output.trim();
  const holders: Json[] = (await team.call("GET", `/permissions/${PERMISSION}/holders?limit=100`)).data;
  const own = { url, bodies: [{ permission: PERMISSION }], expected: ALLOWED };
  return {
    cookie: { ...own, cookie: analyst.cookie },
    key: { ...own, bearer: key, bodies: holders.map(({ userId }) => ({ permission: PERMISSION, user: userId })) },
    "access token": { ...own, bearer: await accessToken(team, analyst) },
  };
}

export async function teamOfSize(muster: Muster, size: number): Promise<Sample> {
  const team = await Team.create(muster);
  const analyst = await team.join("Analyst", ["Employee", "Finance"]);
  fillTeam(team, size);
  const [api, cookie] = [`${muster.origin}/api/v1/organizations/${team.id}`, team.owner.cookie];
  const middle = await team.call("GET", `/members?limit=50&page=${size / 100}`);
  if (middle.data.length !== 50 || !middle.data.every((member: Json) => member.roles.length > 0))
    throw new Error("a page is not 50 members with roles");
  const paths = {
    "First page": "/members?limit=50",
    "A page by cursor": `/members?limit=50&cursor=${middle.meta.nextCursor}`,
    "Sorted by email": "/members?limit=50&sort=email",
    "Sorted by last active": "/members?limit=50&sort=-lastActiveAt",
    "Filtered by role": `/members?limit=50&role=${await team.roleId("Finance")}`,
    "Filtered by status": "/members?limit=50&status=suspended",
    "Search for one name": `/members?limit=50&q=${encodeURIComponent(middle.data[0].fullName)}`,
    "Search for one letter": "/members?limit=50&q=k",
    Roles: "/roles",
    Holders: `/permissions/${PERMISSION}/holders?limit=50`,
    Audit: "/audit?limit=50",
    "Audit by action": "/audit?limit=50&action=member.added",
  };
  const reads: Record<string, Load> = {};
  for (const [name, path] of Object.entries(paths)) {
    const { total } = (await team.call("GET", path)).meta;
    if (!total) throw new Error(`${path} finds nothing`);
    reads[name] = { url: api + path, cookie, expected: `"total":${total},` };
  }
  const page = { url: team.url("/members"), cookie, expected: `Page 1 of ${size / 25}` };
  return { team, checks: await checks(team, analyst, `${api}/check`), list: reads["First page"], page, reads };
}
