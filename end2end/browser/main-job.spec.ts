import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { PASSWORD, Person } from "../support/api";
import {
  box,
  closeAll,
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
  visit,
} from "../support/browser";
import { Muster } from "../support/muster";

test("an owner builds a team, and permissions are enforced", async ({ muster, open, refusals }) => {
  const owner = await open(`${muster.origin}/`);
  await owner.evaluate(() => Object.assign(window, { isFirstLoad: true }));
  await press(owner, "Create an account");
  await fill(owner, { "Full name": "Olive Sample", Email: "olive@example.com", Password: PASSWORD });
  await press(owner, "Create account");
  await press(owner.getByRole("main"), "New organization");
  await inspect(owner, "new-organization");
  await submitDialog(owner, "Create organization", { Name: "Smith & O'Neil" });
  await expect(heading(owner)).toHaveText("Smith & O'Neil");
  await expect(owner.getByRole("heading", { name: "Next steps" })).toBeVisible();
  await inspect(owner, "dashboard-new");
  const home = owner.url();
  const id = home.split("/").pop();

  await go(owner, "Roles");
  await press(owner, "New role");
  await expect(owner.locator("input[name=permissions]")).toHaveCount(15);
  await field(owner, "Name").fill("Bookkeeper");
  await field(owner, "View the cap table").check();
  await press(owner, "Create role");
  await expect(heading(owner)).toHaveText("Bookkeeper");

  await go(owner, "Members");
  await press(owner, "Invite");
  await field(dialog(owner), "Email").fill("colleague@example.com");
  await dialog(owner).getByLabel("Employee").uncheck();
  await dialog(owner).getByLabel("Bookkeeper").check();
  await inspect(owner, "invite-dialog");
  await press(dialog(owner), "Send invitation");
  const link = await muster.mailedLink("colleague@example.com", "invitations");
  await expect(field(owner, "Invitation link")).toHaveValue(link);
  await submitDialog(owner, "Done");
  await expect(row(owner, "colleague@example.com")).toContainText("Invited");

  const colleague = await open(link);
  await expect(heading(colleague)).toHaveText("Join Smith & O'Neil");
  await inspect(colleague, "invitation-newcomer");
  await fill(colleague, { "Full name": "Cole League", Password: PASSWORD });
  await press(colleague, "Create account and join");
  await expect(colleague).toHaveURL(home);
  await expect(colleague.getByRole("navigation", { name: "Main" }).getByRole("link")).toHaveText([
    "Dashboard",
    "Activity",
    "Securities",
    "Legends",
    "Settings",
    "Your profile",
    "Your portfolio",
    "API tokens",
  ]);
  await go(colleague, "Securities");
  await expect(heading(colleague)).toHaveText("Securities");
  await expect(colleague.getByRole("button", { name: "New security type" })).toHaveCount(0);
  refusals.push(403, 422);
  await visit(colleague, `${home}/members`);
  await expect(heading(colleague)).toHaveText("You do not have permission");
  await inspect(colleague, "forbidden");

  const admin = await Person.signUp(muster, "Platform");
  expect((await muster.run("admin", "grant", admin.email)).code).toBe(0);
  await admin.call("PUT", `/admin/organizations/${id}/plan`, { memberLimit: 2 });
  await press(owner, "Invite");
  await field(dialog(owner), "Email").fill("third@example.com");
  await press(dialog(owner), "Send invitation");
  await expect(dialog(owner).getByRole("alert")).toContainText("2 of 2 seats");
  await expect(dialog(owner).getByRole("link", { name: "Upgrade" })).toHaveAttribute(
    "href",
    `https://billing.example/upgrade/${id}`,
  );
  await expect(field(dialog(owner), "Email")).toHaveValue("third@example.com");
  await inspect(owner, "member-limit");
  await submitDialog(owner, "Cancel");

  const may = async (permission: string) => {
    const reply = await colleague.request.post(`${muster.origin}/api/v1/organizations/${id}/check`, {
      data: { permission },
    });
    return (await reply.json()).allowed;
  };
  expect([await may("viewCapTable"), await may("editCapTable")]).toEqual([true, false]);
  await go(owner, "Roles");
  await press(owner, "Bookkeeper");
  await press(owner, "Edit");
  await field(owner, "View the cap table").uncheck();
  await press(owner, "Save role");
  await expect(dialog(owner)).toContainText("1 member loses “View the cap table”");
  await submitDialog(owner, "Save and apply");
  expect(await may("viewCapTable")).toBe(false);

  expect(await owner.evaluate(() => "isFirstLoad" in window), "every step was client-side").toBe(true);
});

test("from an empty start, a full team makes room for a newcomer", async ({ browser, open, line, refusals }) => {
  const muster = new Muster({ MUSTER_DEFAULT_PLAN: "pair" });
  writeFileSync((muster.settings.MUSTER_PLANS_FILE = join(muster.folder, "plans.toml")), "[pair]\nmember_limit = 2\n");
  try {
    const owner = await open(`${(await muster.start()).origin}/register`, undefined, line.options);
    await fill(owner, { "Full name": "Olive Sample", Email: "olive@example.com", Password: PASSWORD });
    await press(owner, "Create account");
    await press(owner.getByRole("main"), "New organization");
    await submitDialog(owner, "Create organization", { Name: "Sample Co" });
    await go(owner, "Roles");
    await press(owner, "New role");
    await field(owner, "Name").fill("Bookkeeper");
    await field(owner, "View the cap table").check();
    await press(owner, "Create role");
    await expect(heading(owner)).toHaveText("Bookkeeper");
    await go(owner, "Members");
    await press(owner, "Add a member");
    await field(owner, "Full name").fill("Ann Sample");
    await press(owner, "Add member");
    await expect(heading(owner)).toHaveText("Ann Sample");

    await go(owner, "Members");
    await press(owner, "Invite");
    await field(dialog(owner), "Email").fill("bo@example.com");
    await box(dialog(owner), "Bookkeeper").check();
    refusals.push(422);
    await press(dialog(owner), "Send invitation");
    await expect(dialog(owner).locator(".refusal")).toContainText("2 of 2 seats");
    await field(dialog(owner), "Find any member to remove").fill("ann");
    await press(dialog(owner).locator(".seat"), "Remove");
    await press(question(owner), "Remove");
    await expect(dialog(owner)).toContainText("Ann Sample is removed.");
    await press(dialog(owner), "Send invitation");

    const newcomer = await open(await muster.mailedLink("bo@example.com", "invitations"), undefined, line.options);
    await fill(newcomer, { "Full name": "Bo Sample", Password: PASSWORD });
    await press(newcomer, "Create account and join");
    await go(newcomer, "Your profile");
    await expect(row(newcomer, "View the cap table")).toContainText("Bookkeeper role");
  } finally {
    await closeAll(browser);
    await muster.discard();
  }
});
