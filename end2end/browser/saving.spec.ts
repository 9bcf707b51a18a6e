// What is saved is what the admin chose.
import { Team } from "../support/api";
import {
  box,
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
  submitDialog,
  test,
  toast,
  upload,
} from "../support/browser";
import { LOST } from "../support/line";

test("a tick stays with its role when the roles change meanwhile", async ({ team, open, refusals }) => {
  await team.call("POST", "/roles", { name: "Bookkeeper", permissions: [] });
  const { member } = await team.join("Ann Sample");
  const page = await open(team.url(`/member/${member}/edit`), team.owner);
  await box(page, "Bookkeeper").check();
  await team.call("POST", "/roles", { name: "Accountant", permissions: [] });
  await team.call("PATCH", `/members/${member}`, { title: "Theirs" });
  refusals.push(409);
  await press(page, "Save changes");
  await expect(box(page, "Accountant")).not.toBeChecked();
  await press(page, "Save changes");
  await expect(heading(page)).toHaveText("Ann Sample");
  expect(await team.rolesOf(member)).toEqual(["Bookkeeper"]);
});

test("a field that two people changed shows both values", async ({ team, open, refusals }) => {
  const { member } = await team.join("Ann Sample");
  const page = await open(team.url(`/member/${member}/edit`), team.owner);
  await fill(page, { Title: "My title", Phone: "My phone" });
  await team.call("PATCH", `/members/${member}`, { title: "Their title", phone: "Their phone" });
  refusals.push(409);
  await press(page, "Save changes");
  await expect(field(page, "Title")).toHaveAccessibleDescription(/changed to “Their title”/);
  await inspect(page, "clash");
  await press(page.locator(".clash", { hasText: "Their phone" }), "Use that");
  await press(page, "Save changes");
  await expect(heading(page)).toHaveText("Ann Sample");
  expect(await team.call("GET", `/members/${member}`)).toMatchObject({ title: "My title", phone: "Their phone" });
});

test("people on record keep their roles when their addresses are pasted", async ({ team, open }) => {
  const members = [];
  for (const role of ["Finance", "Legal"]) {
    const input = { fullName: role, email: `${role}@example.com`, roles: [await team.roleId(role)] };
    members.push((await team.call("POST", "/members", input)).id);
  }
  const page = await open(team.url("/member/invite"), team.owner);
  await fill(page, { Email: "finance@example.com, legal@example.com" });
  await press(page, "Send invitation");
  await expect(dialog(page).getByRole("heading")).toHaveText("2 invited");
  expect(await Promise.all(members.map((member) => team.rolesOf(member)))).toEqual([["Finance"], ["Legal"]]);
  await inspect(page, "invited-on-record");
});

test("settings left open do not overwrite another admin's", async ({ team, open }) => {
  const page = await open(team.url("/settings"), team.owner);
  await fill(page, { Phone: "111" });
  await field(page, "Admit only the invited email").check();
  await press(page, "Save settings");
  await says(page, "The settings are saved.");
  const theirs = { phone: "222", requireMatchingEmail: false };
  await team.call("PUT", "", theirs);
  await press(page, "Upload a logo");
  await upload(page, "Picture", "logo.png", await page.screenshot({ clip: { x: 0, y: 0, width: 48, height: 48 } }));
  await submitDialog(page, "Upload");
  await fill(page, { Website: "sample.example" });
  await press(page, "Save settings");
  await says(page, "The settings are saved.");
  expect(await team.call("GET", "")).toMatchObject({ ...theirs, website: "https://sample.example" });
});

test("after Back, one organization's settings do not show another's", async ({ muster, team, open }) => {
  const second = await Team.create(muster, "Second Co", team.owner);
  await team.call("PUT", "", { phone: "111" });
  const page = await open(team.url("/settings"), team.owner);
  await page.evaluate((href) => {
    document.body.appendChild(Object.assign(document.createElement("a"), { href })).click();
  }, second.url("/settings"));
  await expect(field(page, "Name")).toHaveValue("Second Co");
  await fill(page, { Phone: "222" });
  await press(page, "Save settings");
  await says(page, "The settings are saved.");
  await page.goBack();
  await expect(field(page, "Name")).toHaveValue("Sample Co");
  await expect(field(page, "Phone")).toHaveValue("111");
});

test("under the one-role policy, adding a role warns that it replaces", async ({ team, open }) => {
  const { member } = await team.join("Ann Sample", ["Employee"]);
  await team.call("PUT", `/members/${member}`, { roles: [await team.roleId("Owner")] });
  await team.call("PUT", "", { oneRolePerMember: true });
  const page = await open(team.url("/members"), team.owner);
  await field(page, "Select Ann Sample").check();
  await press(page, "Add a role");
  await field(dialog(page), "Role").selectOption("Legal");
  await press(dialog(page), "Add a role");
  await expect(dialog(page)).toContainText("An owner stops being one");
  await inspect(page, "replace-role");
  expect(await team.rolesOf(member)).toEqual(["Owner"]);
  await field(dialog(page), "Replace their role").check();
  await press(dialog(page), "Add a role");
  await expect(dialog(page)).toContainText(/1 done.*replace.*Owner/);
  expect(await team.rolesOf(member)).toEqual(["Legal"]);
});

test("Enter in a picker's search box only searches", async ({ team, open }) => {
  await team.join("Ann Sample");
  const page = await open(team.url("/groups"), team.owner);
  await press(page, "New group");
  await fill(dialog(page), { Name: "Board", "Search by name": "ann" });
  await field(dialog(page), "Search by name").press("Enter");
  await expect(box(dialog(page), "Olive Sample")).toHaveCount(0);
  await expect(box(dialog(page), "Ann Sample")).toBeVisible();
  expect((await team.call("GET", "/groups")).data).toEqual([]);
});

test("three ticks in the matrix on a slow line are all saved", async ({ team, open, line }) => {
  const { id } = await team.call("POST", "/roles", { name: "Bookkeeper", permissions: [] });
  const page = await open(team.url("/permissions"), team.owner, line.options);
  for (const permission of ["View documents", "View the cap table", "View the organization"]) {
    await field(page, `Bookkeeper: ${permission}`).click();
    await page.waitForTimeout(300);
  }
  const saved = async () => (await team.call("GET", `/roles/${id}`)).permissions.sort();
  await expect.poll(saved).toEqual(["viewCapTable", "viewDocuments", "viewOrganization"]);
  await expect(page.locator(".toast.error")).toHaveCount(0);
});

test("what is typed and ticked before the WASM has loaded is saved", async ({ team, open }) => {
  const page = await open(team.url(), team.owner);
  // Held up until the route is taken away.
  await page.route("**/*.wasm", () => {});
  await page.goto(team.url("/member/new"), { waitUntil: "commit" });
  await fill(page, { "Full name": "Early Trust", City: "Sampleton" });
  await field(page, "Type").selectOption("organization");
  await box(page, "Legal").check();
  await expect(page.locator("body[data-hydrated]")).toHaveCount(0);
  await page.unroute("**/*.wasm");
  await hydrated(page);
  await press(page, "Add member");
  await expect(heading(page)).toHaveText("Early Trust");
  expect((await team.call("GET", "/members?q=early")).data).toMatchObject([
    { isIndividual: false, address: { city: "Sampleton" }, roles: [await team.roleId("Legal")] },
  ]);
});

test("a double click on Restore or Invite acts once, and reports success", async ({ muster, team, open, line }) => {
  await team.call("POST", "/members", { fullName: "Ann Sample", email: "ann@example.com" });
  await team.call("DELETE", "", { name: "Sample Co" });
  const page = await open(`${muster.origin}/`, team.owner, line.options);
  await page.getByRole("button", { name: "Restore" }).dblclick();
  await expect(heading(page)).toHaveText("Sample Co");
  await expect(toast(page)).toHaveText("Sample Co is restored.");
  await go(page, "Members");
  await field(page, "Select Ann Sample").check();
  await page.locator(".selection").getByRole("button", { name: "Invite" }).dblclick();
  await expect(page.locator(".busy.on")).toHaveCount(0);
  await expect(dialog(page).getByRole("heading")).toHaveText("1 invited");
});

test("a button whose reply was lost can be pressed again", async ({ muster, team, open, line, refusals }) => {
  await team.call("DELETE", "", { name: "Sample Co" });
  const page = await open(`${muster.origin}/`, team.owner, line.options);
  refusals.push(LOST);
  line.loseNextChange();
  await press(page, "Restore");
  await says(page, /The server cannot be reached/);
  await press(page, "Restore");
  await expect(heading(page)).toHaveText("Sample Co");
  await says(page, "Sample Co is restored.");
});

test("suspending a member takes three requests at most", async ({ team, open, line }) => {
  await team.join("Ann Sample");
  const page = await open(team.url("/members"), team.owner, line.options);
  await choose(page, "Ann Sample", "Suspend");
  line.calls = [];
  await submitDialog(page, "Suspend");
  expect(line.calls.sort()).toEqual(["/ui/get_own_access", "/ui/get_roster", "/ui/suspend_member"]);
});
