// Every page of the sample company, rendered by the server and then hydrated.
import { type Json, Person, Team } from "../support/api";
import { expect, heading, inspect, press, test, visit } from "../support/browser";

test.describe.configure({ mode: "parallel", timeout: 300_000 });

const TOURS: Record<string, [name: string, path: string, title: string][]> = {
  team: [
    ["dashboard", "ORG", "Sample Robotics, Inc."],
    ["members", "ORG/members", "Members"],
    ["member-new", "ORG/member/new", "Add a member"],
    ["member", "ORG/member/MEMBER", "Farah Specimen"],
    ["member-edit", "ORG/member/MEMBER/edit", "Edit Farah Specimen"],
    ["invite", "ORG/member/invite", "Invite people"],
    ["invite-on-record", "ORG/member/invite?from=members", "Invite people"],
    ["invite-file", "ORG/member/invite?from=file", "Invite people"],
    ["roles", "ORG/roles", "Roles"],
    ["role-new", "ORG/role/new", "New role"],
    ["role", "ORG/role/ROLE", "Finance"],
    ["role-edit", "ORG/role/ROLE/edit", "Edit Finance"],
    ["permissions", "ORG/permissions?permission=viewCapTable", "Permissions"],
    ["groups", "ORG/groups", "Groups"],
  ],
  company: [
    ["activity", "ORG/activity", "Activity"],
    ["securities", "ORG/securities", "Securities"],
    ["legends", "ORG/legends", "Legends"],
    ["portfolio", "ORG/portfolio", "Your portfolio"],
    ["documents", "ORG/documents", "Documents"],
    ["settings", "ORG/settings", "Settings"],
    ["plan", "ORG/plan", "Plan"],
    ["tokens", "ORG/tokens", "API tokens"],
    ["directories-empty", "ORG/directories", "Directory sync"],
    ["reviews-empty", "ORG/reviews", "Access reviews"],
  ],
  others: [
    ["home", "/", "Your organizations"],
    ["account", "/account", "Account"],
    ["admin", "/admin", "Platform"],
    ["admin-roles", "/admin/roles", "Platform"],
    ["admin-integrations", "/admin/integrations", "Platform"],
    ["admin-applications", "/admin/apps", "Platform"],
    ["admin-activity", "/admin/activity", "Platform"],
    ["login", "/login", "Sign in"],
    ["login-code", "/login/code", "Two-step sign-in"],
    ["register", "/register", "Create your account"],
    ["forgot-password", "/forgot-password", "Reset your password"],
    ["confirm-email", "/confirm-email/0", "Confirm your email"],
    ["not-found", "/nowhere", "Not found"],
  ],
};

for (const [tour, pages] of Object.entries(TOURS)) {
  test(`the ${tour} pages pass axe, wide and narrow`, async ({ muster, open, refusals }) => {
    const owner = await Person.fromDemo(muster, "owner");
    const team = new Team(muster, owner, (await owner.call("GET", "/organizations")).data[0].id);
    const member: Json = (await team.call("GET", "/members?q=farah")).data[0];
    const page = await open(team.url(), owner);
    for (const [name, path, title] of pages) {
      if (name === "not-found") refusals.push(404);
      const filled = path
        .replace("ORG", `/organization/${team.id}`)
        .replace("MEMBER", member.id)
        .replace("ROLE", member.roles[0]);
      await visit(page, muster.origin + filled);
      await expect(heading(page)).toHaveText(title);
      await expect(page).toHaveTitle(`${title} · Muster`);
      await inspect(page, name);
    }
  });
}

test("on a phone the menu leads everywhere", async ({ team, open }) => {
  const page = await open(team.url(), team.owner, { viewport: { width: 375, height: 700 } });
  await press(page, "Menu");
  if (process.env.SCREENSHOTS) await page.screenshot({ path: "screenshots/menu-narrow.png" });
  await press(page, "Roles");
  await expect(heading(page)).toHaveText("Roles");
  await expect(page.getByRole("navigation", { name: "Main" })).toBeHidden();
});

test("the API reference reads without a script", async ({ muster, open }) => {
  const page = await open(`${muster.origin}/api/v1/docs`, undefined, { javaScriptEnabled: false });
  const route = page.locator("section", { hasText: "POST /api/v1/organizations/{organization}/members/invite" });
  await route.getByRole("link", { name: "InvitationInput" }).click();
  await expect(page.locator("#InvitationInput")).toBeInViewport();
  for (const width of process.env.SCREENSHOTS ? [1280, 375] : []) {
    await page.setViewportSize({ width, height: 800 });
    await route.scrollIntoViewIfNeeded();
    await page.screenshot({ path: `screenshots/reference-${width}.png` });
  }
});
