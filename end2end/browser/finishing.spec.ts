// A job that meets an obstacle can still be finished from where it began.
import { readFileSync } from "node:fs";
import { Person, type Team } from "../support/api";
import {
  box,
  choose,
  dialog,
  expect,
  field,
  fill,
  inspect,
  press,
  question,
  says,
  submitDialog,
  test,
} from "../support/browser";
import { LOST } from "../support/line";

async function limit(team: Team, memberLimit: number): Promise<void> {
  const operator = await Person.fromDemo(team.muster, "owner");
  await operator.call("PUT", `/admin/organizations/${team.id}/plan`, { plan: "enterprise", memberLimit });
}

const people = (count: number): string =>
  ["Name", ...Array.from({ length: count }, (_, index) => `Person ${index + 100}`)].join("\n");

test("the refused stay in the form, and go out once a seat is freed", async ({ team, open }) => {
  await team.join("Ann Sample");
  await limit(team, 3);
  const page = await open(team.url("/members"), team.owner);
  await press(page, "Invite");
  await fill(dialog(page), { Email: "bo@example.com, cy@example.com", "Personal message": "Welcome" });
  await box(dialog(page), "Legal").check();
  await press(dialog(page), "Send invitation");
  await expect(dialog(page).locator(".outcomes")).toContainText("1 invited, 1 refused");
  await expect(dialog(page).locator(".chip")).toHaveText(/^cy@example.com/);
  await expect(field(dialog(page), "Personal message")).toHaveValue("Welcome");
  await inspect(page, "invite-refused");

  await fill(dialog(page), { "Find any member to remove": "ann" });
  await press(dialog(page).locator(".seat", { hasText: "Ann Sample" }), "Remove");
  await inspect(page, "free-a-seat");
  await press(question(page), "Remove");
  await expect(dialog(page)).toContainText("Ann Sample is removed.");
  await expect(dialog(page).getByRole("button", { name: "Send invitation" })).toBeFocused();
  await press(dialog(page), "Send invitation");
  await expect(dialog(page).getByRole("heading", { level: 2 })).toHaveText(["2 invited"]);
  const [cy] = (await team.call("GET", "/members?q=cy@")).data;
  expect(await team.rolesOf(cy.id)).toEqual(["Employee", "Legal"]);
});

test("the member limit offers every idle seat, and spares someone on record", async ({ team, open }) => {
  await team.call("DELETE", `/members/${(await team.invite("revoked@example.com")).id}/invitation`);
  await team.owner.call("POST", `${new URL((await team.invite("declined@example.com")).inviteUrl).pathname}/decline`);
  await team.call("PATCH", `/members/${(await team.join("Ann Sample")).member}`, {
    accessEndsAt: "2020-01-01T00:00:00Z",
  });
  await limit(team, 4);
  const page = await open(team.url("/member/invite"), team.owner);
  await expect(page.locator(".seat")).toHaveText([/Ann Sample no longer has/, /declined the invitation/, /revoked/]);
  await inspect(page, "idle-seats");
  await fill(page, { Email: "revoked@example.com" });
  await expect(page.getByText("They are on record already")).toBeVisible();
  await expect(page.getByRole("alert")).toHaveCount(0);
});

test("searching on a slow line shows the results for the latest text", async ({ team, open, line }) => {
  await team.call("POST", "/members/import", "Name\nAnn Sample\nAnnika Sample\nAnton Sample\n");
  const page = await open(team.url("/members"), team.owner, line.options);
  await field(page, "Search members").pressSequentially("annika", { delay: 260 });
  await expect(page).toHaveURL(/q=annika$/);
  await expect(page.locator("tbody tr")).toHaveText([/Annika Sample/]);
  await expect(field(page, "Search members")).toHaveValue("annika");
  await expect(field(page, "Search members")).toBeFocused();
});

test("any member of a large group can be found and taken out", async ({ team, open }) => {
  await limit(team, 300);
  await team.call("POST", "/members/import", people(201));
  const ids = team.muster.sql(
    `SELECT id FROM members WHERE organization_id = '${team.id}' AND full_name LIKE 'Person%' ORDER BY full_name`,
  );
  const members = ids.split("\n");
  const { id } = await team.call("POST", "/groups", { name: "Everyone", members: members.slice(0, 200) });
  const page = await open(team.url("/groups"), team.owner);
  await choose(page, "Everyone", "Edit");
  for (const last of [149, 199]) {
    await expect(box(dialog(page), `Person ${last}`)).toBeChecked();
    await press(dialog(page), "Show more");
  }
  await box(dialog(page), "Person 240").uncheck();
  for (const name of ["Person 299", "Person 300"]) {
    await fill(dialog(page), { "Search by name": name });
    await expect(dialog(page).locator(".picker").first().getByRole("checkbox")).toHaveCount(1);
    await expect(box(dialog(page), name)).toBeInViewport();
    await box(dialog(page), name).click();
  }
  await inspect(page, "large-group");
  await submitDialog(page, "Save group");
  const expected = members.filter((_, index) => index !== 140 && index !== 199);
  expect((await team.call("GET", `/groups/${id}`)).members.sort()).toEqual(expected.sort());
});

test("a date is typed into Activity digit by digit", async ({ team, open }) => {
  const page = await open(team.url("/activity"), team.owner, { locale: "en-US" });
  await field(page, "From").pressSequentially("01152024", { delay: 250 });
  await expect(page).toHaveURL(/from=2024-01-15$/);
  await expect(page.locator("summary").getByText("Olive Sample created Sample Co")).toBeVisible();
});

test("Activity finds changes to people's roles, and a holding under whoever lost it", async ({ team, open }) => {
  const [ann, bo] = [await team.join("Ann Sample"), await team.join("Bo Sample")];
  await team.call("PUT", `/members/${bo.member}`, { roles: [await team.roleId("Legal")] });
  const stock = await team.call("POST", "/security-types", { name: "Stock", class: "Common", authorizedUnits: "9" });
  const units = { securityTypeId: stock.id, units: "1", amountPaid: "1", currency: "USD", date: "2024-01-15" };
  const { id } = await team.call("POST", "/holdings", { ...units, memberId: ann.member });
  await team.call("PUT", `/holdings/${id}`, { ...units, memberId: bo.member });
  const page = await open(team.url(`/activity?member=${ann.member}`), team.owner, { timezoneId: "Asia/Tokyo" });
  await expect(page.getByText("moved a holding from Ann Sample to Bo Sample")).toBeVisible();
  await press(page, "Show everyone");
  await field(page, "Action").selectOption("Role changes");
  await expect(page.getByText("moved a holding")).toHaveCount(0);
  await expect(page.getByText(/gave Bo Sample .*Legal/)).toBeVisible();

  const [download] = await Promise.all([page.waitForEvent("download"), press(page, "Export as CSV")]);
  const file = readFileSync(await download.path(), "utf8");
  const [, utc, local] = /,(\S+Z),member.*,([-\d]+ [:\d]+),Olive Sample gave Bo Sample the role Legal/.exec(file) ?? [];
  expect(Date.parse(`${local}Z`) - Date.parse(utc)).toBe(9 * 3_600_000);
});

test("the matrix goes on after someone else has changed the role", async ({ team, open, refusals }) => {
  const { id } = await team.call("POST", "/roles", { name: "Bookkeeper", permissions: [] });
  const page = await open(team.url("/permissions"), team.owner);
  await team.call("PATCH", `/roles/${id}`, { permissions: ["viewCapTable"] });
  refusals.push(409);
  await field(page, "Bookkeeper: View the organization").click();
  await says(page, "The role Bookkeeper gains “View the organization”.");
  await expect(field(page, "Bookkeeper: View the cap table")).toBeChecked();
  expect((await team.call("GET", `/roles/${id}`)).permissions.sort()).toEqual(["viewCapTable", "viewOrganization"]);
});

test("cancelling after a lost reply shows what was done", async ({ team, open, line, refusals }) => {
  const page = await open(team.url("/groups"), team.owner, line.options);
  await press(page, "New group");
  await fill(dialog(page), { Name: "Counsel" });
  line.loseNextChange();
  refusals.push(LOST);
  await press(dialog(page), "Save group");
  await expect(dialog(page).getByRole("alert")).toBeVisible();
  await press(dialog(page), "Cancel");
  await expect(page.locator("tbody tr")).toHaveText([/Counsel/]);
  await expect(page.getByText("may have been carried out")).toBeVisible();
});

test("while a form is on its way, Escape leaves it open and older good news is gone", async ({ team, open, line }) => {
  const page = await open(team.url("/groups"), team.owner, line.options);
  await press(page, "New group");
  await fill(dialog(page), { Name: "Counsel" });
  await submitDialog(page, "Save group");
  await expect(page.locator(".toast")).toHaveCount(1);
  await choose(page, "Counsel", "Edit");
  line.latency = 1500;
  await press(dialog(page), "Save group");
  await page.keyboard.press("Escape");
  expect(await page.locator(".toast").count()).toBe(0);
  await page.waitForTimeout(300);
  await expect(dialog(page).getByRole("progressbar")).toBeVisible();
});

test("a newer group is shown before its impact is asked about", async ({ team, open, refusals }) => {
  const [ann, bo] = [await team.join("Ann Sample"), await team.join("Bo Sample")];
  const { id } = await team.call("POST", "/groups", { name: "Counsel", members: [ann.member] });
  const page = await open(team.url("/groups"), team.owner);
  await choose(page, "Counsel", "Edit");
  await box(dialog(page), "Legal").check();
  await team.call("PUT", `/groups/${id}`, { addMembers: [bo.member] });
  refusals.push(409);
  await press(dialog(page), "Save group");
  await expect(dialog(page).getByRole("alert")).toBeVisible();
  await expect(question(page)).toBeHidden();
  await expect(box(dialog(page), "Bo Sample")).toBeChecked();
});

test("a role that was deleted meanwhile is named, and leaves the form", async ({ team, open, refusals }) => {
  const { id } = await team.call("POST", "/roles", { name: "Bookkeeper", permissions: [] });
  const page = await open(team.url("/member/invite"), team.owner);
  await fill(page, { Email: "ann@example.com" });
  await box(page, "Bookkeeper").check();
  await team.call("DELETE", `/roles/${id}`);
  refusals.push(400);
  await press(page, "Send invitation");
  await expect(page.getByText("Bookkeeper has been deleted, and is no longer ticked.")).toBeVisible();
  await expect(box(page, "Bookkeeper")).toHaveCount(0);
});

test("a comma out of place is explained in the page's own terms", async ({ team, open }) => {
  const page = await open(team.url("/securities"), team.owner);
  await press(page, "New security type");
  await fill(dialog(page), { Name: "Stock", Class: "Common", "Authorized units": "12,50" });
  await press(dialog(page), "Save");
  await expect(field(dialog(page), "Authorized units")).toHaveAccessibleDescription(/1,250\.50/);
});

test("the list does not call someone active whom the second factor keeps out", async ({ team, open }) => {
  await team.join("Ann Sample");
  await team.owner.enrol();
  await team.call("PATCH", "", { requireSecondFactor: true });
  const page = await open(team.url("/members"), team.owner);
  await expect(page.locator("tbody tr", { hasText: "Ann Sample" })).toContainText("Needs two-step sign-in");
  await inspect(page, "blocked-member");
});
