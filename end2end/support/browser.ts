// Fixtures for the browser tests. Any console error fails the test that it happens in.
import AxeBuilder from "@axe-core/playwright";
import {
  type Browser,
  type BrowserContextOptions,
  type Locator,
  type Page,
  test as base,
  expect,
} from "@playwright/test";
import { PASSWORD, type Person, Team } from "./api";
import { Line } from "./line";
import { Muster } from "./muster";
import { WITH_STUDIO } from "./studio";

type Fixtures = {
  /** Opens a browser of its own, signed in as `person` if one is given, and waits for the WASM. */
  open: (url: string, person?: Person, options?: BrowserContextOptions) => Promise<Page>;
  /** Statuses of refusals that the test provokes. Chromium logs each one as an error. */
  refusals: number[];
  team: Team;
  /** For a browser that is opened with its `options`. */
  line: Line;
};

export const closeAll = (browser: Browser): Promise<unknown> =>
  Promise.all(browser.contexts().map((context) => context.close()));

export const test = base.extend<Fixtures, { muster: Muster }>({
  muster: [
    async ({}, use) => {
      const muster = new Muster({
        ...WITH_STUDIO,
        MUSTER_UPGRADE_URL: "https://billing.example/upgrade/{organization}",
      });
      await use(await muster.start("--demo"));
      await muster.discard();
    },
    { scope: "worker" },
  ],
  team: async ({ muster }, use) => use(await Team.create(muster)),
  line: async ({ browser }, use) => {
    const line = await new Line().open();
    await use(line);
    await closeAll(browser);
    line.close();
  },
  refusals: async ({}, use) => use([]),
  open: async ({ browser, refusals }, use) => {
    const errors: string[] = [];
    await use(async (url, person, options) => {
      const context = await browser.newContext({ timezoneId: "UTC", ...options });
      context.on("weberror", (error) => errors.push(String(error.error())));
      context.on("console", (message) => {
        const status = /^Failed to load resource: .* status of (\d+)/.exec(message.text())?.[1];
        const isProblem = message.type() === "error" || /reactive|hydrat/i.test(message.text());
        if (isProblem && !refusals.includes(Number(status)))
          errors.push(`${message.text()} (${message.location().url})`);
      });
      if (person) {
        const [name, value] = person.cookie.split("=");
        await context.addCookies([{ name, value, url: new URL(url).origin }]);
      }
      const page = await context.newPage();
      await (options?.javaScriptEnabled === false ? page.goto(url) : visit(page, url));
      return page;
    });
    await closeAll(browser);
    expect(errors).toEqual([]);
  },
});

export { expect };

export async function hydrated(page: Page): Promise<void> {
  await page.locator("body[data-hydrated]").waitFor();
}

export async function visit(page: Page, url: string): Promise<void> {
  await page.goto(url);
  await hydrated(page);
}

export const heading = (page: Page): Locator => page.getByRole("heading", { level: 1 });
export const dialog = (page: Page): Locator => page.getByRole("dialog");
/** What is asked above a form while it is being sent. */
export const question = (page: Page): Locator => page.locator("dialog.question[open]");
export const toast = (page: Page): Locator => page.locator(".toast");
export const row = (scope: Page | Locator, text: string): Locator => scope.getByRole("row").filter({ hasText: text });
export const field = (scope: Page | Locator, label: string): Locator => scope.getByLabel(label, { exact: true });

/** A checkbox whose label starts with `name`. */
export const box = (scope: Page | Locator, name: string): Locator =>
  scope.getByRole("checkbox", { name: new RegExp(`^${name}`) });

export const says = (page: Page, text: string | RegExp): Promise<void> => expect(toast(page)).toHaveText(text);

export async function upload(page: Page, label: string, name: string, content: string | Buffer): Promise<void> {
  await field(page, label).setInputFiles({ name, mimeType: "application/octet-stream", buffer: Buffer.from(content) });
}

export async function press(scope: Page | Locator, name: string): Promise<void> {
  await scope
    .getByRole("button", { name, exact: true })
    .or(scope.getByRole("link", { name, exact: true }))
    .click();
}

export async function fill(scope: Page | Locator, values: Record<string, string>): Promise<void> {
  for (const [label, value] of Object.entries(values)) await field(scope, label).fill(value);
}

/** Fills in the dialog, presses its button, and waits for it to close and the page to reload. */
export async function submitDialog(page: Page, button: string, values: Record<string, string> = {}): Promise<void> {
  await fill(dialog(page), values);
  await press(dialog(page), button);
  await expect(dialog(page)).toBeHidden();
  await expect(page.locator(".busy.on")).toHaveCount(0);
}

export async function choose(page: Page, subject: string, item: string): Promise<void> {
  await press(page, `Actions for ${subject}`);
  await press(page.locator(".menu:popover-open"), item);
}

/** Goes to a page by the sidebar. */
export async function go(page: Page, name: string): Promise<void> {
  await press(page.getByRole("navigation", { name: "Main" }), name);
}

export async function signIn(page: Page, email: string, password = PASSWORD, button = "Sign in"): Promise<void> {
  await fill(page, { Email: email, Password: password });
  await page.getByRole("button", { name: button, exact: true }).click();
}

/**
 * Checks what is on screen with axe, wide and light, then narrow and dark, and that nothing sticks out sideways.
 * With SCREENSHOTS=1 it also saves both views to screenshots/. SCREENSHOTS=all adds the other two combinations.
 */
export async function inspect(page: Page, name: string): Promise<void> {
  const views = [
    { label: "narrow-light", width: 375, colorScheme: "light" },
    { label: "wide-dark", width: 1280, colorScheme: "dark" },
    { label: "narrow", width: 375, colorScheme: "dark" },
    { label: "wide", width: 1280, colorScheme: "light" },
  ] as const;
  for (const { label, width, colorScheme } of views.slice(process.env.SCREENSHOTS === "all" ? 0 : 2)) {
    await page.setViewportSize({ width, height: 800 });
    await page.emulateMedia({ colorScheme });
    if (process.env.SCREENSHOTS) {
      await page.screenshot({ path: `screenshots/${name}-${label}.png`, fullPage: (await dialog(page).count()) === 0 });
    }
    const { violations } = await new AxeBuilder({ page }).setLegacyMode().analyze();
    const found = violations.map(({ id, nodes }) => `${id}: ${nodes[0].html} ${nodes[0].failureSummary}`);
    expect.soft(found, `${name}, ${label}`).toEqual([]);
    expect
      .soft(await page.evaluate(() => document.documentElement.scrollWidth), `${name}, ${label}`)
      .toBeLessThanOrEqual(width);
    const overflowing = await page
      .locator(".button")
      .evaluateAll((all) => all.filter((one) => one.scrollWidth > one.clientWidth).map((one) => one.textContent));
    expect.soft(overflowing, `${name}, ${label}`).toEqual([]);
  }
}
