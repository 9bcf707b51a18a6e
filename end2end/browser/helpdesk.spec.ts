// A real application on an unmodified openid-client. It is on another site than Muster, as it would be.
import type { Page } from "@playwright/test";
import { TOTP } from "otpauth";
import { PASSWORD } from "../support/api";
import {
  choose,
  dialog,
  expect,
  field,
  fill,
  go,
  heading,
  hydrated,
  inspect,
  press,
  says,
  signIn,
  submitDialog,
  test as base,
} from "../support/browser";
import { type Helpdesk, startHelpdesk } from "../support/helpdesk";

const test = base.extend<object, { desk: Helpdesk }>({
  desk: [
    async ({}, use) => {
      const desk = await startHelpdesk();
      await use(desk);
      await desk.stop();
    },
    { scope: "worker", timeout: 90_000 },
  ],
});

const address = (name: string) => `${name}.${crypto.randomUUID().slice(0, 6)}@example.com`;

async function api(page: Page, desk: Helpdesk, method: string, path: string, data?: object) {
  const reply = await page.request.fetch(`${desk.muster}/api/v1${path}`, { method, data });
  expect(reply.ok(), await reply.text()).toBe(true);
  return reply.json();
}

/** Signs this browser in to Muster, and makes organizations. Returns their ids. */
async function ownerOf(page: Page, desk: Helpdesk, email: string, ...names: string[]): Promise<string[]> {
  await api(page, desk, "POST", "/auth/register", { email, fullName: "Olive Sample", password: PASSWORD });
  const ids = [];
  for (const name of names) ids.push((await api(page, desk, "POST", "/organizations", { name })).id);
  return ids;
}

test("sign up, invite a colleague, take a permission, and the next click is refused", async ({
  desk,
  open,
  refusals,
}) => {
  const owner = await open(`${desk.muster}/login`);
  await owner.goto(desk.origin);
  await press(owner, "Sign up");
  await hydrated(owner);
  await expect(owner).toHaveTitle("Create your account · Sample Helpdesk");
  await inspect(owner, "desk-register");
  await fill(owner, { "Full name": "Olive Sample", Email: address("olive"), Password: PASSWORD });
  await press(owner, "Create account");
  await expect(heading(owner)).toHaveText("Create your organization");
  await hydrated(owner);
  await inspect(owner, "desk-first-organization");
  await field(owner, "Organization name").fill("Smith & O'Neil");
  await press(owner, "Create and continue");
  await expect(heading(owner)).toHaveText("Tickets of Smith & O'Neil");
  for (const subject of ["First", "Second"]) {
    await field(owner, "Subject").fill(subject);
    await press(owner, "Open a ticket");
    await expect(owner.getByText(subject)).toBeVisible();
  }
  await inspect(owner, "desk-tickets");

  await press(owner, "Team");
  await hydrated(owner);
  await press(owner, "Invite");
  await field(dialog(owner), "Email").fill(address("cole"));
  await press(dialog(owner), "Send invitation");
  const colleague = await open(await field(owner, "Invitation link").inputValue());
  await submitDialog(owner, "Done");
  await fill(colleague, { "Full name": "Cole League", Password: PASSWORD });
  await press(colleague, "Create account and join");
  await expect(colleague.getByText("Signed in as Cole League")).toBeVisible();
  await expect(heading(colleague)).toHaveText("Tickets of Smith & O'Neil");
  await colleague.getByRole("button", { name: "Close" }).first().click();
  await expect(colleague.getByRole("listitem").first()).toContainText("Closed");

  await go(owner, "Roles");
  await press(owner, "Agent");
  await press(owner, "Edit");
  await field(owner, "Close tickets").uncheck();
  await inspect(owner, "desk-role-editor");
  await press(owner, "Save role");
  await dialog(owner).getByRole("button").last().click();
  await expect(heading(owner)).toHaveText("Agent");
  refusals.push(403, 401);
  await press(colleague, "Close");
  await expect(heading(colleague)).toHaveText("Not allowed");

  await go(owner, "Members");
  await choose(owner, "Cole League", "Suspend");
  await submitDialog(owner, "Suspend");
  await press(colleague, "Back to the tickets");
  await expect(colleague.getByText("Your session or your access has ended.")).toBeVisible();

  await go(owner, "Back to Sample Helpdesk");
  await press(owner, "Sign out");
  await press(owner, "Sign in");
  await expect(heading(owner)).toHaveText("Sign in");
});

test("an agent gets one queue and a guest another, each sees only theirs, and it is taken back", async ({
  desk,
  open,
  refusals,
}) => {
  const owner = await open(`${desk.muster}/login`);
  const [organization] = await ownerOf(owner, desk, address("olive"), "Sample Support");
  await owner.goto(`${desk.origin}/sign-in`);
  const queue = (page: Page, name: string) => page.getByRole("region", { name });
  const queuesOf = (page: Page) => page.getByRole("heading", { level: 2 });
  for (const name of ["Billing", "Returns"]) {
    await field(owner, "Queue").fill(name);
    await press(owner, "Create a queue");
    await field(queue(owner, name), "Subject").fill(`About ${name}`);
    await press(queue(owner, name), "Open a ticket");
    await expect(queue(owner, name)).toContainText(`About ${name}`);
  }
  await inspect(owner, "desk-queues");
  const join = async (link: string, name: string) => {
    const page = await open(link);
    await fill(page, { "Full name": name, Password: PASSWORD });
    await press(page, "Create account and join");
    await expect(page.getByText(`Signed in as ${name}`)).toBeVisible();
    return page;
  };
  const invited = await api(owner, desk, "POST", `/organizations/${organization}/members/invite`, {
    email: address("cole"),
  });
  const agent = await join(invited.inviteUrl, "Cole League");
  await expect(agent.getByText("You may not view any queue.")).toBeVisible();

  await press(queue(owner, "Returns"), "Share");
  await hydrated(owner);
  await press(owner, "Invite a guest");
  await fill(dialog(owner), { Email: address("gil") });
  await dialog(owner)
    .getByRole("radio", { name: /^Reader/ })
    .check();
  await press(dialog(owner), "Send invitation");
  const guest = await join(await field(owner, "Invitation link").inputValue(), "Gil Visitor");
  await submitDialog(owner, "Done");

  await go(owner, "Resources");
  await press(owner, "Billing");
  await press(owner, "Share");
  await dialog(owner)
    .getByRole("radio", { name: /^Cole League/ })
    .check();
  await dialog(owner)
    .getByRole("radio", { name: /^Agent/ })
    .check();
  await submitDialog(owner, "Share");
  await says(owner, "Cole League has Agent here.");

  await agent.reload();
  await expect(queuesOf(agent)).toHaveText(["Billing"]);
  await expect(queuesOf(guest)).toHaveText(["Returns"]);
  await press(agent, "Close");
  await expect(agent.getByRole("listitem")).toContainText("Closed");
  refusals.push(403);
  await press(guest, "Close");
  await expect(heading(guest)).toHaveText("Not allowed");

  await choose(owner, "Cole League, Agent", "End grant");
  await submitDialog(owner, "End grant");
  await field(agent, "Subject").fill("Too late");
  await press(agent, "Open a ticket");
  await expect(heading(agent)).toHaveText("Not allowed");
  await press(agent, "Back to the tickets");
  await expect(queuesOf(agent)).toHaveCount(0);
});

test("its customers see its name, and no cap table, documents or company type", async ({ desk, open }) => {
  const page = await open(`${desk.muster}/login`);
  await inspect(page, "desk-login");
  await ownerOf(page, desk, address("olive"));
  await page.goto(desk.muster);
  await hydrated(page);
  await press(page.getByRole("main"), "New organization");
  await expect(dialog(page).locator("input, select")).toHaveCount(1);
  await submitDialog(page, "Create organization", { Name: "Sample Support" });
  const { data } = await api(page, desk, "GET", "/organizations");
  await api(page, desk, "PATCH", `/organizations/${data[0].id}`, { ein: "12-3456789" });

  const unwanted = /muster|cap table|document|legend|securities|portfolio|holding|company type|incentive|equity/i;
  for (const name of ["Members", "Roles", "Permissions", "Activity", "Your profile", "Dashboard", "Settings"]) {
    await go(page, name);
    await expect(page.getByRole("link", { name, exact: true }).first()).toHaveAttribute("aria-current", "page");
    await expect(page.locator(".busy.on")).toHaveCount(0);
    expect(await page.locator("body").innerText(), name).not.toMatch(unwanted);
    if (["Dashboard", "Settings"].includes(name)) await inspect(page, `desk-${name.toLowerCase()}`);
  }
  await expect(page.getByRole("button", { name: "Save settings" })).toHaveCSS("background-color", "rgb(15, 118, 110)");
  await field(page, "Phone").fill("555 0100");
  await press(page, "Save settings");
  await expect(page.locator(".toast")).toHaveText("The settings are saved.");
  expect(await api(page, desk, "GET", `/organizations/${data[0].id}`)).toMatchObject({
    phone: "555 0100",
    ein: "12-3456789",
  });
});

test("before the WASM, signing in, choosing, creating and accepting all end in the application", async ({
  desk,
  open,
}) => {
  const [email, withoutScripts] = [address("olive"), { javaScriptEnabled: false }];
  const owner = await open(desk.origin, undefined, withoutScripts);
  const [first] = await ownerOf(owner, desk, email, "First Co", "Second Co");
  const invite = () => api(owner, desk, "POST", `/organizations/${first}/members/invite`, { email: address("new") });

  const page = await open(desk.origin, undefined, withoutScripts);
  await press(page, "Sign in");
  await signIn(page, email, "a wrong password");
  await expect(page.getByRole("alert")).toContainText("The email or the password is wrong");
  await signIn(page, email);
  await press(page, "Second Co");
  await expect(heading(page)).toHaveText("Tickets of Second Co");
  await press(page, "Switch organization");
  await page.getByText("New organization").click();
  await field(page, "Organization name").fill("Third Co");
  await press(page, "Create and continue");
  await expect(heading(page)).toHaveText("Tickets of Third Co");

  // The second starts at the application, and opens the invitation from its sign-in page.
  for (const start of ["/", "/sign-in"]) {
    const invitee = await open(desk.origin + start, undefined, withoutScripts);
    await invitee.goto((await invite()).inviteUrl);
    await fill(invitee, { "Full name": "Cole League", Password: PASSWORD });
    await press(invitee, "Create account and join");
    await expect(heading(invitee)).toHaveText("Tickets of First Co");
  }

  await page.goto(`${desk.muster}/oauth/logout`);
  await expect(heading(page)).toHaveText("Sign out?");
  await press(page, "Sign out");
  await expect(heading(page)).toHaveText("Sign in");
});

test("an organization's second-factor rule leads to the set-up, and on", async ({ desk, open, refusals }) => {
  const [owner, page] = [await open(`${desk.muster}/login`), await open(`${desk.muster}/login`)];
  const [strict] = await ownerOf(owner, desk, address("olive"), "Strict Co");
  await ownerOf(page, desk, address("cole"), "Own Co");
  const invited = await api(owner, desk, "POST", `/organizations/${strict}/members/invite`, { email: address("x") });
  await api(page, desk, "POST", `${new URL(invited.inviteUrl).pathname}/accept`);
  const { secret } = await api(owner, desk, "POST", "/me/second-factor", { currentPassword: PASSWORD });
  await api(owner, desk, "POST", "/me/second-factor/confirm", { code: new TOTP({ secret }).generate() });
  await api(owner, desk, "PATCH", `/organizations/${strict}`, { requireSecondFactor: true });

  await page.goto(`${desk.origin}/sign-in`);
  await hydrated(page);
  await inspect(page, "desk-choice");
  refusals.push(401);
  await press(page, "Cancel, and go back to Sample Helpdesk");
  await expect(page.getByText("The person cancelled.")).toBeVisible();
  await press(page, "Sign in");
  await press(page, "Strict Co");
  await expect(heading(page)).toHaveText("Set up two-step sign-in");
  await hydrated(page);
  await inspect(page, "desk-second-factor");
  await press(page, "Set it up");
  await press(page, "Set up");
  await field(page, "Current password").fill(PASSWORD);
  await press(dialog(page), "Continue");
  const totp = new TOTP({ secret: await field(page, "Key").inputValue() });
  await field(page, "Code from the app").fill(totp.generate());
  await press(page, "Turn on");
  await submitDialog(page, "Done");
  await inspect(page, "desk-account");
  await press(page, "Continue");
  await expect(heading(page)).toHaveText("Tickets of Strict Co");
});

test("a sign-in in a pop-up keeps its opener", async ({ desk, open }) => {
  const page = await open(`${desk.muster}/login`);
  const email = address("olive");
  await ownerOf(page, desk, email, "Sample Co");
  await page.context().clearCookies();
  await page.goto(desk.origin);
  const [popup] = await Promise.all([page.waitForEvent("popup"), page.evaluate(() => void window.open("/sign-in"))]);
  await hydrated(popup);
  await signIn(popup, email);
  await expect(heading(popup)).toHaveText("Tickets of Sample Co");
  expect(await popup.evaluate(() => window.opener?.location.origin)).toBe(desk.origin);
});

test("neither Cancel, nor Back, nor a second tab signs anyone out", async ({ desk, open }) => {
  const page = await open(desk.origin, undefined, { javaScriptEnabled: false });
  await ownerOf(page, desk, address("olive"), "First Co", "Second Co");
  const second = await page.context().newPage();
  await second.goto(desk.origin);
  for (const tab of [page, second]) await press(tab, "Sign in");
  const callback = page.waitForRequest(/\/callback\?/);
  await press(page, "First Co");
  await expect(heading(page)).toHaveText("Tickets of First Co");
  await press(second, "Second Co");
  await expect(heading(second)).toHaveText("Tickets of Second Co");

  await page.goto((await callback).url());
  await expect(heading(page)).toHaveText("Tickets of Second Co");
  await press(page, "Switch organization");
  await press(page, "Cancel, and go back to Sample Helpdesk");
  await expect(heading(page)).toHaveText("Tickets of Second Co");
});
