import { Person, Team } from "../support/api";
import {
  choose,
  dialog,
  expect,
  field,
  fill,
  go,
  heading,
  inspect,
  press,
  question,
  row,
  submitDialog,
  test,
  toast,
  visit,
} from "../support/browser";

test("the nine-field form keeps its input through a refusal and a stale write", async ({ team, open, refusals }) => {
  const page = await open(team.url("/members"), team.owner);
  await press(page, "Add a member");
  await fill(page, {
    "Full name": "Sample Trust",
    Email: team.owner.email,
    Phone: "555",
    "Date of birth": "1990-04-23",
    City: "Sampleton",
  });
  await field(page, "Type").selectOption("organization");
  await page.getByLabel("Investor").check();
  refusals.push(409);
  await press(page, "Add member");
  await expect(field(page, "Email")).toHaveAccessibleDescription("A member already has this email.");
  await expect(field(page, "Email")).toBeFocused();
  await field(page, "Email").fill("trust@example.com");
  await press(page, "Add member");
  await expect(heading(page)).toHaveText("Sample Trust");
  for (const text of ["Entity", "23 Apr 1990", "Sampleton", "Investor role"])
    await expect(page.getByRole("main")).toContainText(text);

  const member = page.url().split("/").pop();
  await press(page, "Edit");
  await field(page, "Title").fill("Typed here");
  await team.call("PATCH", `/members/${member}`, { phone: "Changed elsewhere" });
  await press(page, "Save changes");
  await expect(page.getByRole("alert")).toContainText("Someone else changed this");
  await expect(field(page, "Title")).toHaveValue("Typed here");
  await expect(field(page, "Phone")).toHaveValue("Changed elsewhere");
  await press(page, "Save changes");
  await expect(heading(page)).toHaveText("Sample Trust");
  expect(await team.call("GET", `/members/${member}`)).toMatchObject({
    title: "Typed here",
    phone: "Changed elsewhere",
    isIndividual: false,
  });
});

test("search, filters and paging live in the URL", async ({ team, open }) => {
  const people = Array.from({ length: 30 }, (_, index) => `Person ${index + 10},`);
  await team.call("POST", "/members/import", ["Name,Roles", "Zoë Müller,Legal", ...people].join("\n"));
  const page = await open(team.url("/members"), team.owner);
  const rows = page.locator("tbody tr");
  await press(page, "Next");
  await expect(rows).toHaveCount(7);
  await field(page, "Search members").pressSequentially("muller", { delay: 120 });
  await expect(rows).toHaveText([/Zoë Müller/]);
  await expect(page).toHaveURL(team.url("/members?q=muller"));
  await expect(field(page, "Search members")).toBeFocused();

  await field(page, "Search members").clear();
  await expect(rows).toHaveCount(25);
  await field(page, "Sort by").selectOption("-fullName");
  await expect(rows.first()).toContainText("Zoë");
  await press(page.getByRole("navigation", { name: "Status" }), "Active");
  await expect(rows).toHaveText([/Olive Sample/]);
  await page.goBack();
  await expect(rows).toHaveCount(25);
  await field(page, "Role").selectOption({ label: "Legal" });
  await expect(rows).toHaveText([/Zoë Müller/]);
  await visit(page, page.url());
  await expect(rows).toHaveText([/Zoë Müller/]);
});

test("the row menu and actions on several rows", async ({ team, open }) => {
  const ann = await team.join("Ann Example");
  await team.join("Bob Example");
  const page = await open(team.url("/members"), team.owner);
  await press(page, "Actions for Olive Sample");
  await expect(page.getByRole("button", { name: /^Leave.*The last owner must stay/ })).toBeDisabled();
  await inspect(page, "row-menu");
  await page.keyboard.press("Escape");

  await field(page, "Select Ann Example").check();
  await field(page, "Select Bob Example").check();
  await inspect(page, "selection");
  await press(page, "Add a role");
  await field(dialog(page), "Role").selectOption({ label: "Legal" });
  await submitDialog(page, "Add a role");
  await expect(row(page, "Legal")).toHaveCount(2);
  await expect(field(page, "Select Ann Example")).not.toBeChecked();

  await choose(page, "Ann Example", "Suspend");
  await submitDialog(page, "Suspend");
  await expect(row(page, "Ann Example")).toContainText("Suspended");
  await choose(page, "Ann Example", "Reactivate");
  await expect(row(page, "Ann Example")).not.toContainText("Suspended");
  await choose(page, "Ann Example", "Change roles");
  await dialog(page)
    .getByLabel(/^Owner/)
    .check();
  await submitDialog(page, "Save roles");
  expect(await team.may(ann.member, "fullVoting")).toBe(true);
  await choose(page, "Bob Example", "Remove");
  await submitDialog(page, "Remove");
  await expect(row(page, "Bob Example")).toHaveCount(0);
  await choose(page, "Olive Sample", "Leave");
  await submitDialog(page, "Leave");
  await expect(page.getByText("You are not in an organization yet")).toBeVisible();
});

test("inviting works by keyboard alone", async ({ team, open }) => {
  const page = await open(team.url("/members"), team.owner);
  await page.getByRole("button", { name: "Invite", exact: true }).focus();
  await page.keyboard.press("Enter");
  await expect(field(dialog(page), "Email")).toBeFocused();
  await page.keyboard.type("keys@example.com\n\n");
  await expect(field(page, "Invitation link")).toBeFocused();
  await page.keyboard.press("Escape");
  await expect(page.getByRole("button", { name: "Invite", exact: true })).toBeFocused();
});

test("a profile explains overrides and groups, and sets limits", async ({ team, open }) => {
  const ann = await team.join("Ann Example", ["Legal"]);
  const page = await open(team.url("/groups"), team.owner);
  await press(page, "New group");
  await field(dialog(page), "Search by name").fill("ann");
  await dialog(page).getByLabel("Ann Example").check();
  await dialog(page).getByLabel("Investor").check();
  await inspect(page, "group-dialog");
  await fill(dialog(page), { Name: "Board" });
  await press(dialog(page), "Save group");
  await press(question(page), "Save and apply");
  await press(page, "1 member");
  await press(page, "Ann Example");
  await expect(row(page, "View the cap table")).toContainText("Investor role, through the group Board");

  await press(page, "Edit overrides");
  await field(dialog(page), "Sign documents").selectOption("Deny");
  await inspect(page, "overrides-dialog");
  await submitDialog(page, "Save overrides");
  await expect(row(page, "Sign documents")).toContainText("Denied by an override");

  await press(page, "Edit limits");
  await inspect(page, "limits-dialog");
  await submitDialog(page, "Save limits", {
    "Access ends": "2999-01-02T03:04",
    "Legal role ends": "2998-01-01T00:00",
    "Allowed networks": "127.0.0.0/8",
  });
  await expect(page.getByRole("main")).toContainText("Legal ends 1 Jan 2998");
  expect(await team.call("GET", `/members/${ann.member}`)).toMatchObject({
    accessEndsAt: "2999-01-02T03:04:00Z",
    allowedNetworks: ["127.0.0.0/8"],
  });

  await go(page, "Groups");
  await choose(page, "Board", "Edit");
  await dialog(page).getByLabel("Ann Example").uncheck();
  await press(dialog(page), "Save group");
  await press(question(page), "Save and apply");
  await expect(page.locator("dialog[open]")).toHaveCount(0);
  expect(await team.may(ann.member, "viewCapTable")).toBe(false);
});

test("two tabs on two organizations do not disturb each other", async ({ muster, team, open }) => {
  const other = await Team.create(muster, "Other Co", team.owner);
  const first = await open(team.url("/member/new"), team.owner);
  const second = await first.context().newPage();
  await visit(second, team.url());
  await second.getByRole("button", { name: "Switch organization" }).click();
  await press(second, "Other Co");
  await expect(heading(second)).toHaveText("Other Co");

  await field(first, "Full name").fill("In the first");
  await press(first, "Add member");
  await expect(toast(first)).toHaveText("In the first is saved.");
  expect([(await team.call("GET", "/seats")).used, (await other.call("GET", "/seats")).used]).toEqual([2, 1]);
  await go(second, "Roles");
  await expect(heading(second)).toHaveText("Roles");
  await visit(second, `${muster.origin}/team`);
  await expect(second).toHaveURL(other.url("/members"));
});

test("a bulk change names everyone, and so do its refusals", async ({ team, open }) => {
  await team.join("Ann Example");
  await team.call("POST", "/members", { fullName: "Only Listed" });
  const page = await open(team.url("/members"), team.owner);
  await field(page, "Select all on this page").check();
  await press(page, "Suspend");
  await expect(dialog(page)).toContainText("Ann Example, Olive Sample (you) and Only Listed.");
  await inspect(page, "bulk-confirmation");
  await press(dialog(page), "Suspend");
  await expect(dialog(page)).toContainText(/1 done, 2 refused.*RefusedOnly Listed.*RefusedOlive Sample/);
});

test("menus take arrow keys", async ({ team, open }) => {
  const page = await open(team.url("/members"), team.owner);
  await press(page, "Actions for Olive Sample");
  for (const [key, item] of [
    ["ArrowDown", "View profile"],
    ["ArrowDown", "Edit"],
    ["End", "Change roles"],
    ["ArrowDown", "View profile"],
    ["ArrowUp", "Change roles"],
  ]) {
    await page.keyboard.press(key);
    await expect(page.locator(":focus")).toHaveText(item);
  }
});

test("a phone's first screen shows the organization and four members", async ({ muster, open }) => {
  const owner = await Person.fromDemo(muster, "owner");
  const team = new Team(muster, owner, (await owner.call("GET", "/organizations")).data[0].id);
  const page = await open(team.url("/members"), owner, { viewport: { width: 375, height: 667 } });
  await expect(page.locator(".top-bar")).toContainText("Sample Robotics");
  await expect(page.locator("tbody tr").nth(3)).toBeInViewport({ ratio: 1 });
  await expect(field(page, "Select all on this page")).toBeInViewport();
});

test("an open menu stays with its row when the list arrives anew", async ({ team, open }) => {
  for (const fullName of ["Ann Sample", "Bo Sample", "Cy Example"]) await team.call("POST", "/members", { fullName });
  const page = await open(team.url("/members"), team.owner);
  // After the first search, another member is in that row. After the second, the row is gone.
  for (const [search, name, rows] of [
    ["o sample", "Bo Sample", 2],
    ["olive", "Olive Sample", 1],
  ] as const) {
    let release = () => {};
    const held = new Promise<void>((resolve) => (release = resolve));
    await page.route("**/ui/**", (route) => held.then(() => route.continue()));
    await page.getByRole("searchbox").fill(search);
    await press(page, `Actions for ${name}`);
    release();
    await expect(page.locator("tbody tr")).toHaveCount(rows);
    await expect(row(page, name).locator(".menu:popover-open")).toBeVisible();
    await page.keyboard.press("Escape");
  }
});
