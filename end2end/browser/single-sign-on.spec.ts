// Against a real OpenID provider on loopback.
import { writeFileSync } from "node:fs";
import type { Server } from "node:http";
import { join } from "node:path";
import type { Page } from "@playwright/test";
import { Person, Team } from "../support/api";
import { dialog, expect, field, heading, hydrated, inspect, press, row, test } from "../support/browser";
import { freePort, Muster } from "../support/muster";
import { serveProvider, signInAtProvider } from "../support/real-provider";

const muster = new Muster();
let server: Server;

test.beforeAll(async () => {
  const issuer = `http://127.0.0.1:${await freePort()}`;
  const file = (muster.settings.MUSTER_OIDC_FILE = join(muster.folder, "providers.toml"));
  writeFileSync(
    file,
    `[[providers]]\nname = "work"\nlabel = "Work"\nissuer = "${issuer}"\nclient_id = "muster"\nclient_secret = "sample"\n`,
  );
  await muster.start();

  server = serveProvider(issuer, `${muster.origin}/sso/work/callback`);
});

test.afterAll(async () => {
  server.close();
  await muster.discard();
});

async function through(page: Page, button: string, account: string): Promise<void> {
  await press(page, button);
  await signInAtProvider(page, account);
  await hydrated(page);
}

test("a newcomer joins from an invitation, and comes back to the same account", async ({ open }) => {
  const team = await Team.create(muster);
  const page = await open((await team.invite("worker@example.com", ["Employee"])).inviteUrl);
  await inspect(page, "invitation-sso");
  await through(page, "Continue with Work", "worker@example.com");
  await expect(heading(page)).toHaveText("Sample Co");

  const later = await open(team.url("/portfolio"));
  await through(later, "Continue with Work", "worker@example.com");
  await expect(heading(later)).toHaveText("Your portfolio");
});

test("a matching address joins no account until its signed-in owner connects it", async ({ open }) => {
  const ann = await Person.signUp(muster, "Ann Example");
  const stranger = await open(`${muster.origin}/login`);
  await through(stranger, "Continue with Work", ann.email);
  await expect(stranger.getByRole("alert")).toContainText("An account already uses that email");

  const own = await open(`${muster.origin}/account`, ann);
  await through(own, "Connect Work", "another.address@example.com");
  await expect(row(own, "Work")).toBeVisible();
  await inspect(own, "account-sso");
  const page = await open(`${muster.origin}/account`);
  await through(page, "Continue with Work", "another.address@example.com");
  await expect(page.getByRole("main")).toContainText(ann.email);
});

test("an account without a password signs in again before it is deleted", async ({ open, refusals }) => {
  const page = await open(`${muster.origin}/account`);
  await through(page, "Continue with Work", "leaver@example.com");
  muster.sql("UPDATE sessions SET created_at = now() - interval '1 hour'");
  await page.reload();
  await hydrated(page);
  await expect(page.getByRole("main")).toContainText("first confirm that it is you");
  await inspect(page, "account-stale");
  refusals.push(403);
  await press(page, "Delete account");
  await press(dialog(page), "Delete my account");
  await expect(dialog(page).getByRole("alert")).toContainText("within 10 minutes");
  await inspect(page, "account-stale-refusal");

  await press(dialog(page), "Sign in again");
  await expect(heading(page)).toHaveText("Sign in again");
  await inspect(page, "sign-in-again");
  // The provider still knows this browser, and asks all the same.
  await through(page, "Continue with Work", "leaver@example.com");
  await press(page, "Delete account");
  await press(dialog(page), "Delete my account");
  await expect(heading(page)).toHaveText("Sign in");
  expect(muster.sql("SELECT count(*) FROM users WHERE email = 'leaver@example.com'")).toBe("0");
});

test("an answer counts only in the browser that asked, with its own state", async ({ open }) => {
  const page = await open(`${muster.origin}/login`);
  await press(page, "Continue with Work");
  await expect(field(page, "Account")).toBeVisible();
  const flows = async () => (await page.context().cookies()).filter(({ name }) => name.startsWith("muster_sign_in_"));
  const [own] = await flows();
  // Leaves a browser that has begun a sign-in, but not the one that is answered.
  await page.request.get(`${muster.origin}/sso/work/start`, { maxRedirects: 0 });
  await page.context().clearCookies({ name: own.name });
  expect(await flows()).toHaveLength(1);
  await field(page, "Account").fill("forged@example.com");
  await page.keyboard.press("Enter");
  await expect(page.getByRole("alert")).toContainText("did not succeed");
  expect(muster.sql("SELECT count(*) FROM users WHERE email = 'forged@example.com'")).toBe("0");
});
