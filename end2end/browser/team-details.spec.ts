import { Person, Team } from "../support/api";
import { choose, dialog, expect, field, go, inspect, press, row, submitDialog, test, toast } from "../support/browser";

test("someone who may only invite gets those controls and no others", async ({ muster, open }) => {
  const owner = await Person.signUp(muster, "Olive Sample");
  const team = new Team(
    muster,
    owner,
    (await owner.call("POST", "/organizations", { name: "Co", preset: "invoicing" })).id,
  );
  const permissions = [
    "viewOrganization",
    "viewSelf",
    "viewMembers",
    "inviteMembers",
    "invoices.view",
    "customers.view",
  ];
  await team.call("POST", "/roles", { name: "Recruiter", permissions });
  const page = await open(team.url("/members"), await team.join("Rae Example", ["Recruiter"]));
  await expect(page.getByRole("link", { name: "Add a member" })).toBeHidden();
  await press(page, "Invite");
  await expect(dialog(page).getByRole("checkbox", { name: "Accountant" })).toBeDisabled();
  await dialog(page).getByRole("checkbox", { name: "Viewer" }).check();
  await field(dialog(page), "Email").fill("new@example.com");
  await press(dialog(page), "Send invitation");
  await submitDialog(page, "Done");
  await press(page, "Actions for new@example.com");
  await expect(page.locator(".menu:popover-open > *")).toHaveText(["View profile", /Resend/, /Revoke/]);
  await inspect(page, "members-inviter");
  await press(page.locator(".menu:popover-open"), "Revoke invitation");
  await submitDialog(page, "Revoke");
  await expect(row(page, "new@example.com")).toContainText("Not invited");
});

test("an organization chooses the language of its mail, and turns notices off", async ({ team, open }) => {
  const page = await open(team.url("/settings"), team.owner);
  await field(page, "Language of mail").selectOption("Português (Brasil)");
  await field(page, "Tell members about changes").uncheck();
  await inspect(page, "settings-mail");
  await press(page, "Save settings");
  await expect(toast(page)).toHaveText("The settings are saved.");
  expect(await team.call("GET", "")).toMatchObject({ mailLanguage: "pt-BR", notifyMembers: false });
});

test("saving the settings keeps a mail language that the operator has taken away", async ({ muster, team, open }) => {
  muster.sql(`UPDATE organizations SET mail_language = 'eo' WHERE id = '${team.id}'`);
  const page = await open(team.url("/settings"), team.owner);
  await field(page, "Website").fill("https://example.com");
  await press(page, "Save settings");
  await expect(toast(page)).toHaveText("The settings are saved.");
  expect(await team.call("GET", "")).toMatchObject({ mailLanguage: "eo" });
});

test("a profile shows holdings, a badge its role's description, and activity the most active", async ({
  muster,
  open,
}) => {
  const owner = await Person.fromDemo(muster, "owner");
  const team = new Team(muster, owner, (await owner.call("GET", "/organizations")).data[0].id);
  const page = await open(team.url("/members"), owner);
  await expect(row(page, "Ivan Testcase").getByTitle("Follows their investment.")).toHaveText("Investor");
  await choose(page, "Olive Sample", "Change roles");
  await expect(dialog(page).getByRole("checkbox", { name: /^Owner You are the last owner/ })).toBeDisabled();
  await inspect(page, "last-owner-roles");
  await press(dialog(page), "Cancel");
  await press(page, "Ivan Testcase");
  await expect(row(page, "Series Seed").first()).toContainText("450,000");
  await inspect(page, "profile-holdings");
  await go(page, "Activity");
  await expect(page.locator(".card", { hasText: "Most active members" }).getByRole("link").first()).toHaveText(
    "Olive Sample",
  );
  await inspect(page, "activity-most-active");
});

test("the last owner takes another role and stays an owner", async ({ team, open }) => {
  const page = await open(team.url("/members"), team.owner);
  await choose(page, "Olive Sample", "Change roles");
  await dialog(page)
    .getByRole("checkbox", { name: /^Finance/ })
    .check();
  await submitDialog(page, "Save roles");
  await expect(row(page, "Olive Sample").locator(".badge")).toContainText(["Owner", "Finance"]);
});
