import { Team } from "../support/api";
import {
  choose,
  dialog,
  expect,
  field,
  go,
  heading,
  inspect,
  press,
  row,
  submitDialog,
  test,
  visit,
} from "../support/browser";

test("a role is edited, assigned, duplicated and deleted with a replacement", async ({ team, open }) => {
  const description = "Votes </textarea> & <b>signs</b>";
  const role = await team.call("POST", "/roles", {
    name: "Voter",
    description,
    permissions: ["fullVoting", "signing"],
  });
  const ann = await team.join("Ann Example");
  const page = await open(team.url(`/role/${role.id}/edit`), team.owner);
  await expect(field(page, "Description")).toHaveValue(description);
  await field(page, "View documents").check();
  await press(page, "Save role");
  await expect(heading(page)).toHaveText("Voter");
  expect(await team.call("GET", `/roles/${role.id}`)).toMatchObject({
    description,
    permissions: ["fullVoting", "signing", "viewDocuments"],
  });

  await press(page, "Assign members");
  await dialog(page).getByLabel("Ann Example").check();
  await submitDialog(page, "Assign");
  await expect(row(page, "Ann Example")).toBeVisible();
  await choose(page, "Voter", "Duplicate");
  await expect(field(page, "Description")).toHaveValue(description);
  await press(page, "Create role");
  await expect(heading(page)).toHaveText("Voter (copy)");

  await go(page, "Roles");
  await choose(page, "Voter", "Delete");
  await expect(dialog(page)).toContainText("1 member loses “Sign documents”");
  await dialog(page).getByRole("combobox").selectOption({ label: "Legal" });
  await expect(dialog(page)).toContainText("1 member gains “View governing documents”");
  await expect(dialog(page)).not.toContainText("Sign documents");
  await inspect(page, "role-deletion");
  await submitDialog(page, "Delete role");
  await expect(page.getByRole("link", { name: "Voter", exact: true })).toHaveCount(0);
  expect([await team.may(ann.member, "signing"), await team.may(ann.member, "fullVoting")]).toEqual([true, false]);

  await go(page, "Permissions");
  await press(page, "Sign documents");
  await expect(page.getByText("Held by 2 members")).toBeVisible();
});

test("a shared role is adopted by its code, and a widening is approved", async ({ muster, team, open }) => {
  const source = await Team.create(muster, "Source", team.owner);
  const shared = await source.call("POST", "/roles", { name: "Auditor", isShared: true });
  const page = await open(source.url(`/role/${shared.id}`), team.owner);
  const code = await field(page, "Sharing code").inputValue();
  await visit(page, team.url("/roles"));
  await press(page, "Adopt a shared role");
  await submitDialog(page, "Adopt", { "Sharing code": code });
  await expect(heading(page)).toHaveText("Auditor");
  await expect(page.getByRole("link", { name: "Edit" })).toHaveCount(0);

  await source.call("PUT", `/roles/${shared.id}`, { permissions: ["viewCapTable"] });
  await visit(page, page.url());
  await inspect(page, "role-approval");
  await press(page, "Approve");
  await expect(page.getByRole("heading", { name: "Cap table" })).toBeVisible();
});

test("what the viewer could not give is disabled, with the reason", async ({ team, open }) => {
  await team.call("POST", "/roles", {
    name: "Recruiter",
    permissions: ["viewMembers", "editMembers", "viewOrganization", "viewSelf"],
  });
  const page = await open(team.url("/members"), await team.join("Rae Example", ["Recruiter"]));
  await press(page, "Actions for Olive Sample");
  await expect(page.getByRole("button", { name: /They hold more than you do/ })).toBeDisabled();
  await page.keyboard.press("Escape");
  await press(page, "Invite");
  await expect(dialog(page).getByLabel(/^Finance/)).toBeDisabled();
  await expect(dialog(page).getByLabel(/^Employee/)).toBeEnabled();
});

test("a new role starts useful, and suggestions can be declined", async ({ team, open }) => {
  const page = await open(team.url("/role/new"), team.owner);
  const ticked = () =>
    page.locator("[name=permissions]:checked").evaluateAll((all) => all.map((one) => one.getAttribute("value")));
  expect(await ticked()).toEqual(["viewOrganization", "viewSelf"]);
  await field(page, "Start from").selectOption("Investor");
  expect(await ticked()).toEqual(["viewOrganization", "viewSelf", "viewCapTable", "viewGoverningDocuments"]);
  await field(page, "Start from").selectOption("The basics");
  await field(page, "Edit the cap table").check();
  await field(page, "View the cap table").setChecked(false);
  await field(page, "Manage members, invitations and roles").check();
  await press(page, "All or none of Incentive plans");
  await field(page, "Name").fill("Mixed");
  await press(page, "Create role");
  await expect(heading(page)).toHaveText("Mixed");
  expect((await team.call("GET", `/roles/${await team.roleId("Mixed")}`)).permissions.join(" ")).toBe(
    "editCapTable editIncentivePlan editMembers viewIncentivePlan viewMembers viewOrganization viewSelf",
  );
});

test("the matrix is edited in place, after saying who gains what", async ({ team, open }) => {
  const ann = await team.join("Ann Example", ["Employee"]);
  const page = await open(team.url("/permissions"), team.owner, { viewport: { width: 1280, height: 600 } });
  const box = field(page, "Employee: Sign documents");
  await box.click();
  await expect(dialog(page)).toContainText("1 member gains “Sign documents”");
  await submitDialog(page, "Cancel");
  await expect(box).not.toBeChecked();
  await expect(page.getByRole("columnheader", { name: "Employee" })).toBeInViewport();
  await box.click();
  await inspect(page, "matrix-change");
  await submitDialog(page, "Save and apply");
  await expect(box).toBeChecked();
  expect([await team.may(ann.member, "signing"), await team.may(ann.member, "viewDocuments")]).toEqual([true, true]);
  await expect(page.getByRole("checkbox", { name: /^Owner/ })).toHaveCount(0);
});

test("someone who holds a role through a group is counted, listed and found", async ({ team, open }) => {
  const [ann, legal] = [await team.join("Ann Example"), await team.roleId("Legal")];
  await team.call("POST", "/groups", { name: "Counsel", roles: [legal], members: [ann.member] });
  const page = await open(team.url("/roles"), team.owner);
  await expect(row(page, "Legal")).toContainText("1 by group");
  await press(page, "Legal");
  await expect(row(page, "Ann Example")).toContainText("Through the group Counsel");
  await inspect(page, "role-through-group");
  await visit(page, team.url(`/members?role=${legal}`));
  await expect(page.locator("tbody tr")).toHaveText([/Ann Example.*Legal · via Counsel/]);
  await go(page, "Groups");
  await press(page, "1 member");
  await expect(field(page, "Group").locator("option:checked")).toHaveText("Counsel");
});
