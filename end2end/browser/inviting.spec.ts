import { dialog, expect, field, inspect, press, row, submitDialog, test } from "../support/browser";

test("addresses become chips, seats are counted, and the default role is ticked", async ({ muster, team, open }) => {
  muster.sql(`UPDATE member_limits SET member_limit = 3 WHERE organization_id = '${team.id}'`);
  const page = await open(team.url("/members"), team.owner);
  await press(page, "Invite");
  await field(dialog(page), "Email").pressSequentially("Sample, Ann <ann@example.com>, bo@example.com ");
  await expect(page.locator(".chip")).toContainText(["Sample, Ann · ann@example.com", "bo@example.com"]);
  await expect(dialog(page)).toContainText("Takes 2 of the 2 seats still free");
  await page.keyboard.type("cy@example.com\n");
  await expect(dialog(page)).toContainText("This needs 3 seats, and there is room for 2");
  await inspect(page, "invite-chips");
  await press(dialog(page), "Remove bo@example.com");
  await expect(dialog(page)).toContainText("Takes 2");
  await press(dialog(page), "Send invitation");
  await expect(dialog(page).getByRole("heading")).toHaveText("2 invited");
  await submitDialog(page, "Done");
  await expect(row(page, "Employee")).toContainText(["cy@example.com", "Sample, Ann"]);
});

test("sending with no role takes a deliberate step", async ({ team, open }) => {
  const page = await open(team.url("/members"), team.owner);
  await press(page, "Invite");
  await field(dialog(page), "Email").fill("bare@example.com");
  await dialog(page).getByLabel("Employee").uncheck();
  await press(dialog(page), "Send invitation");
  await expect(field(page, "Invite without a role")).toBeFocused();
  expect((await team.call("GET", "/seats")).used).toBe(1);
  await field(page, "Invite without a role").check();
  await press(dialog(page), "Send invitation");
  await submitDialog(page, "Done");
  await expect(row(page, "bare@example.com")).toContainText("No role");
});

test("with no seat free the dialog opens on that, with whom to ask", async ({ muster, team, open }) => {
  await team.call("POST", "/roles", { name: "HR", permissions: ["viewOrganization", "viewMembers", "editMembers"] });
  const page = await open(team.url("/members"), await team.join("Rae Example", ["HR"]));
  await team.call("POST", `/members/${(await team.join("Sid Example")).member}/suspend`);
  muster.sql(`UPDATE member_limits SET member_limit = 3 WHERE organization_id = '${team.id}'`);
  await press(page, "Invite");
  await expect(dialog(page).getByRole("alert")).toContainText(
    /3 of 3 seats.*Sid Example is suspended.*ask Olive Sample/,
  );
  await inspect(page, "invite-full");
});

test("forty roles are searched, sorted and folded", async ({ team, open }) => {
  const roles: string[] = [];
  for (let n = 44; n > 9; n--) roles.push((await team.call("POST", "/roles", { name: `Desk ${n}` })).id);
  await team.call("POST", "/members", { fullName: "Many Hats", roles: roles.slice(0, 14) });
  const page = await open(team.url("/members"), team.owner);
  await expect(row(page, "Many Hats").locator(".badge")).toHaveText(["Desk 31", "Desk 32", "+12", "Not invited"]);
  await press(page, "Invite");
  await expect(dialog(page).locator(".tick").nth(1)).toHaveText("Desk 10");
  await expect(dialog(page).getByRole("button", { name: "Send invitation" })).toBeInViewport();
  await expect(dialog(page)).toContainText("Ticked: Employee");
  await inspect(page, "invite-many-roles");
  await field(dialog(page), "Search roles").fill("desk 2");
  await expect(dialog(page).getByRole("checkbox")).toHaveCount(10);
});
