// Against a mock that behaves as these providers' own documents describe.
import { generateKeyPairSync } from "node:crypto";
import type { Page } from "@playwright/test";
import { Team } from "../support/api";
import { expect, fill, heading, hydrated, inspect, press, test } from "../support/browser";
import { certificateIn } from "../support/certificates";
import { Muster } from "../support/muster";
import { MockProvider, type Quirks } from "../support/provider";

const muster = new Muster();
const provider = new MockProvider();
test.beforeAll(async () => {
  await provider.serve(muster);
  await muster.start();
});
test.afterAll(async () => {
  provider.close();
  await muster.discard();
});

/** The name of the account that a sign-in with these quirks ends in. */
async function signedInAs(page: Page, quirks: Quirks, origin = muster.origin): Promise<string | undefined> {
  provider.quirks = quirks;
  await page.context().clearCookies();
  await page.request.get(`${origin}/sso/work/start`);
  return (await (await page.request.get(`${origin}/api/v1/me`)).json()).fullName;
}

test("what providers really send signs people in", async ({ page }) => {
  const accepted: Record<string, Quirks> = {
    Auth0: { claims: { updated_at: "2026-01-15T09:30:00.000Z" } },
    JumpCloud: { claims: { email_verified: "true" } },
    Zitadel: { claims: { aud: ["project", "muster"], azp: "muster" } },
    "only client_secret_post": { onlyPost: true },
    "other loose types": { claims: { address: "1 Sample St", amr: "pwd", updated_at: "1700000000", locale: 7 } },
    "loose user info": { claims: { email: undefined }, userInfo: { email: "info@example.com", email_verified: 1 } },
    "a name in halves": { claims: { name: " ", given_name: "Worker", family_name: "Example" } },
  };
  for (const [name, quirks] of Object.entries(accepted)) {
    expect.soft(await signedInAs(page, quirks), name).toBe("Worker Example");
  }
  expect(await signedInAs(page, { claims: { name: "", email: "bare@example.com" } })).toBe("bare@example.com");
});

test("a token that is not for us, or not the provider's, signs nobody in", async ({ page }) => {
  const refused: Record<string, Quirks> = {
    "another key": { signingKey: generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey },
    "no signature": { algorithm: "none" },
    "an algorithm that it does not list": { algorithm: "HS256" },
    "another audience": { claims: { aud: "other", azp: "muster" } },
    "a second audience and no azp": { claims: { aud: ["other", "muster"] } },
    "another client": { claims: { azp: "other" } },
    "another issuer": { claims: { iss: "https://other.example" } },
    "another nonce": { claims: { nonce: "other" } },
    "no nonce": { claims: { nonce: undefined } },
    expired: { claims: { exp: 1 } },
    "someone else's user info": { claims: { email: undefined }, userInfo: { sub: "other", email: "o@example.com" } },
  };
  for (const [name, quirks] of Object.entries(refused)) {
    expect.soft(await signedInAs(page, quirks), name).toBeUndefined();
  }
});

for (const javaScriptEnabled of [true, false]) {
  test(`someone without a mailbox is asked for an address, ${javaScriptEnabled ? "with" : "without"} WASM`, async ({
    open,
  }) => {
    const team = await Team.create(muster);
    provider.quirks = { claims: { email: undefined } };
    const page = await open((await team.invite("invited@example.com", ["Employee"])).inviteUrl, undefined, {
      javaScriptEnabled,
    });
    await press(page, "Continue with Work");
    await expect(heading(page)).toHaveText("One more step");
    if (javaScriptEnabled) await hydrated(page).then(() => inspect(page, "sso-address"));
    await fill(page, { Email: `typed.${javaScriptEnabled}@example.com` });
    await press(page, "Create account");
    await expect(heading(page)).toHaveText("Sample Co");
    await muster.mailedLink(`typed.${javaScriptEnabled}@example.com`, "confirm-email");
  });
}

test("a refusal gives people a page, and the log its cause", async ({ open }) => {
  const refusals: [Quirks, string, string][] = [
    [{ refusal: { error: "access_denied", error_description: "Not assigned" } }, "did not let you in", "Not assigned"],
    [{ refusal: { error: "invalid_scope" } }, "refused the request", "invalid_scope"],
    [
      { tokenRefusal: { error: "invalid_client", error_description: "Secret expired" } },
      "not succeed",
      "Secret expired",
    ],
  ];
  const page = await open(`${muster.origin}/login`);
  for (const [quirks, shown, logged] of refusals) {
    provider.quirks = quirks;
    await press(page, "Continue with Work");
    await expect(page.getByRole("alert")).toContainText(shown);
    expect(muster.log).toContain(logged);
  }
});

test("a provider under a company's authority works once that is trusted", async ({ open }) => {
  const own = new Muster();
  const tls = certificateIn(own.folder);
  const secure = await new MockProvider().serve(own, tls);
  try {
    const page = await open(`${(await own.start()).origin}/login`, undefined, { ignoreHTTPSErrors: true });
    await press(page, "Continue with Work");
    await expect(page.getByRole("alert")).toContainText("The provider cannot be reached");
    await hydrated(page).then(() => inspect(page, "sso-unreachable"));
    expect(own.log).toContain("certificate");
    await own.stop();
    own.settings.SSL_CERT_FILE = tls.cert;
    expect(await signedInAs(page, {}, (await own.start()).origin)).toBe("Worker Example");
  } finally {
    secure.close();
    await own.discard();
  }
});
