// What the dashboard and the activity page tell.
import { Person, Team } from "../support/api";
import { expect, field, go, inspect, press, test } from "../support/browser";

test("activity says what happened, one row for each act", async ({ team, open }) => {
  const ann = await team.join("Ann Example");
  const [legal, member] = [await team.roleId("Legal"), `/members/${ann.member}`];
  await team.call("PUT", member, { roles: [legal] });
  await team.call("PUT", member, { title: "Counsel", overrides: { signing: false } });
  await team.call("PUT", `/roles/${legal}`, {
    permissions: ["viewOrganization", "viewSelf", "viewDocuments", "signing"],
  });
  await team.invite("bo@example.com", ["Finance"]);
  await team.call("POST", "/members/import", Array.from({ length: 300 }, (_, n) => `Person ${n},Legal`).join("\n"));
  const page = await open(team.url("/activity"), team.owner);
  await expect(page.locator(".timeline .day")).toContainText(["Today"]);
  expect((await page.locator("summary > span:not(.avatar)").allTextContents()).slice(0, 6)).toEqual([
    "Olive Sample added 300 members",
    "Olive Sample invited bo@example.com as Finance",
    "Olive Sample took “Upload and replace documents” and “View governing documents” from the role Legal",
    "Olive Sample changed the title of Ann Example and denied Ann Example “Sign documents”",
    "Olive Sample gave Ann Example the role Legal",
    "Ann Example accepted an invitation and joined",
  ]);
  await inspect(page, "activity-acts");

  await press(page, "About anything");
  await field(page.locator(".menu:popover-open"), "Search by name").fill("person 150");
  await expect(page.getByRole("link", { name: "Person 150" })).toBeVisible();
  await inspect(page, "activity-filter");
  await press(page, "Person 150");
  await expect(page.locator("summary")).toContainText(["added Person 150"]);
  await expect(page.getByRole("button", { name: "About Person 150" })).toBeVisible();
});

test("an admin's dashboard leads with what needs attention, and keeps each step until it is done", async ({
  muster,
  team,
  open,
}) => {
  const soon = new Date(Date.now() + 3 * 86_400_000).toISOString();
  await team.call("PUT", `/members/${(await team.join("Ann Example")).member}`, { accessEndsAt: soon });
  const [late, gone] = [await team.invite("late@example.com"), await team.invite("gone@example.com")];
  muster.sql(`UPDATE invitations SET expires_at = now() WHERE member_id = '${late.id}';
    UPDATE invitations SET status = 4 WHERE member_id = '${gone.id}';
    UPDATE member_limits SET member_limit = 4 WHERE organization_id = '${team.id}'`);
  const page = await open(team.url(), team.owner);
  await expect(page.locator("main h2").first()).toHaveText("Needs attention");
  await expect(page.locator(".concern")).toHaveText([
    /4 of 4 seats/,
    /Ann.*Access ends/,
    /late.*expired/,
    /gone.*bounced/,
  ]);
  const steps = page.locator(".card", { hasText: "Next steps" }).getByRole("link");
  await expect(steps).toHaveText([/Shape the roles/, /Fill in the details/, /Record who owns what/]);
  await inspect(page, "dashboard-attention");
  await team.call("POST", "/roles", { name: "Support" });
  await go(page, "Roles");
  await go(page, "Dashboard");
  await expect(steps).toHaveText([/Fill in the details/, /Record who owns what/]);
});

test("an employee's dashboard leads with their holdings and roles", async ({ muster, open }) => {
  const employee = await Person.fromDemo(muster, "employee");
  const team = new Team(muster, employee, (await employee.call("GET", "/organizations")).data[0].id);
  const page = await open(team.url(), employee);
  expect((await page.locator("main h2").allTextContents()).slice(0, 2)).toEqual(["Your holdings", "Your roles"]);
  await expect(page.locator(".card", { hasText: "Your roles" })).toContainText("Employee");
  await inspect(page, "dashboard-employee");
});
