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
