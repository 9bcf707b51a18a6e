// Records what a release stores and offers, for the tests in src/tests/releases. Run it once per release:
//   MUSTER_BINARY=path/to/muster npx tsx tools/record-release.ts ../src/tests/releases/VERSION
import { mkdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { TOTP } from "otpauth";
import { type Json, Person, Team } from "../support/api";
import { eventually, Muster } from "../support/muster";
import { integrate } from "./record-integrations";

const SAMPLE_KEY = "1".padStart(64, "0");
const OWN_PATHS = ["/me", "/me/account", "/me/sessions", "/organizations"];
const PLATFORM_PATHS = ["organizations", "audit", "keys", "roles", "webhooks", "webhook-deliveries", "apps", "domains"];
const TEAM_PATHS = [
  ...["", "/dashboard", "/seats", "/members", "/roles", "/groups", "/tokens", "/audit", "/audit/head"],
  ...["/documents", "/templates", "/security-types", "/legends", "/holdings", "/members/me/access-log"],
  ...["/domains", "/single-sign-on", "/directories", "/reviews"],
];

/** Adds what the sample company lacks, and returns the secrets that it was given. */
async function enrich(team: Team): Promise<Record<string, string>> {
  const { owner, muster } = team;
  const webhook = await owner.call("POST", "/admin/webhooks", { url: "http://127.0.0.1:9/sample" });
  const key = await owner.call("POST", "/admin/keys", { name: "Sample key", scope: "check" });
  const offered = await owner.call("POST", "/admin/roles", { name: "Sample offer", permissions: ["signing"] });
  await team.call("POST", "/roles/adopt", { role: offered.id });

  const address = { street1: "2 Sample Lane", city: "Sampleton" };
  const personal = { phone: "+1 555 0100", dateOfBirth: "1980-02-03", address };
  await team.call("POST", "/members", { fullName: "Sample Private", email: "private@sample.example", ...personal });
  const former = await team.call("POST", "/members", { fullName: "Sample Former", ...personal });
  await team.call("DELETE", `/members/${former.id}`);

  const token = await team.call("POST", "/tokens", {
    name: "Sample token",
    permissions: ["viewMembers", "editMembers"],
  });
  const invited = await fetch(`${muster.origin}/api/v1/organizations/${team.id}/members/invite`, {
    method: "POST",
    headers: { authorization: `Bearer ${token.token}` },
    body: JSON.stringify({ email: "invited@sample.example" }),
  });

  const { secret } = await owner.call("POST", "/me/second-factor", { currentPassword: "sample-password" });
  const { codes } = await owner.call("POST", "/me/second-factor/confirm", { code: new TOTP({ secret }).generate() });
  return {
    organization: team.id,
    cookie: owner.cookie,
    token: token.token,
    tokenId: token.id,
    key: key.token,
    invitation: (await invited.json()).inviteUrl.split("/").pop(),
    totpSecret: secret,
    recoveryCode: codes[0],
    webhookSecret: webhook.secret,
  };
}

/** The tests must pass on any later day, and nothing may move between the replies and the backup. */
async function stopTheClocks(muster: Muster): Promise<void> {
  const untried =
    "SELECT FROM webhook_deliveries WHERE reason IS NULL UNION SELECT FROM mails WHERE sealed IS NOT NULL";
  await eventually("the outbox to rest", () => muster.sql(`SELECT EXISTS (${untried})`) === "f");
  muster.sql(`
    UPDATE sessions SET expires_at = '2999-01-01Z';
    UPDATE sso_proofs SET expires_at = '2999-01-01Z';
    UPDATE access_tokens SET expires_at = '2999-01-01Z';
    UPDATE invitations SET expires_at = '2999-01-01Z';
    UPDATE webhook_deliveries SET next_attempt_at = '2999-01-01Z'`);
  await sleep(2000);
}

async function replies(team: Team, review: string): Promise<Record<string, Json>> {
  const paths = [
    ...OWN_PATHS,
    ...PLATFORM_PATHS.map((rest) => `/admin/${rest}`),
    ...[...TEAM_PATHS, `/reviews/${review}`, `/reviews/${review}/items`].map(
      (rest) => `/organizations/${team.id}${rest}`,
    ),
  ].map((path) => `${path}?limit=100`);
  paths.push(`/organizations/${team.id}/members?status=removed`);
  const found: Record<string, Json> = {};
  for (const path of paths) found[path] = await team.owner.call("GET", path);
  return found;
}

/** The flags, variables and arguments of each command, without those that its parent has too. */
async function commands(muster: Muster, path: string[] = [], inherited: string[] = []): Promise<object> {
  const { output } = await muster.run(...path, "--help");
  const words = [...new Set(output.match(/--[a-z-]+|(?<=\[env: )[A-Z_]+|(?<=^ {2})<[A-Z_]+>/gm))];
  const found = { [path.join(" ")]: words.filter((word) => !inherited.includes(word)) };
  const children = /^Commands:\n(.*?)\n\n/ms.exec(output)?.[1].match(/(?<=^ {2})[a-z-]+/gm) ?? [];
  for (const child of children.filter((name) => name !== "help")) {
    Object.assign(found, await commands(muster, [...path, child], [...inherited, ...words]));
  }
  return found;
}

async function errorStatuses(muster: Muster): Promise<Record<string, number>> {
  const reference = await (await fetch(`${muster.origin}/api/v1/docs`)).text();
  const listed = reference.matchAll(/<dt id="([A-Z_]+)">.*?<i>(\d+)<\/i>/g);
  return Object.fromEntries([...listed].map(([, code, status]) => [code, Number(status)]));
}

const folder = resolve(process.argv[2]);
const save = (name: string, content: object): void => writeFileSync(join(folder, name), `${JSON.stringify(content)}\n`);
const muster = new Muster({ MUSTER_SECRET_KEY: SAMPLE_KEY, MUSTER_PROVIDER_NETWORKS: "127.0.0.1" });
try {
  mkdirSync(folder, { recursive: true });
  const owner = await Person.fromDemo(await muster.start("--demo"), "owner");
  const team = new Team(muster, owner, (await owner.call("GET", "/organizations")).data[0].id);
  const integrations = await integrate(team);
  const secrets = await enrich(team);
  await stopTheClocks(muster);
  const recorded = await replies(team, integrations.review.id);
  save("stored.json", { origin: muster.origin, secrets, integrations, replies: recorded });
  const backup = await muster.run("backup", join(folder, "backup.dump"));
  if (backup.code !== 0) throw new Error(backup.output);
  const openapi = await owner.call("GET", "/openapi.json");
  save("offered.json", { commands: await commands(muster), errors: await errorStatuses(muster), openapi });
} finally {
  await muster.discard();
}
