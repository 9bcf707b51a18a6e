import { execSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { Person } from "../support/api";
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
  row,
  submitDialog,
  test,
  toast,
  visit,
} from "../support/browser";

test("settings and the logo are saved, and the trail tells of it", async ({ team, open }) => {
  const page = await open(team.url("/settings"), team.owner);
  await fill(page, {
    Name: "Renamed Co",
    EIN: "98-7654321",
    Website: "sample.example",
    "Agent's name": "Sample Agents",
  });
  await field(page, "Company type").selectOption("LLC");
  await press(page, "Upload a logo");
  const buffer = await page.screenshot({ clip: { x: 0, y: 0, width: 48, height: 48 } });
  await field(page, "Picture").setInputFiles({ name: "logo.png", mimeType: "image/png", buffer });
  await submitDialog(page, "Upload");
  await expect(page.locator(".switcher img")).toHaveJSProperty("naturalWidth", 48);
  await press(page, "Save settings");
  await expect(page.locator(".switcher")).toContainText("Renamed Co");
  expect(await team.call("GET", "")).toMatchObject({
    ein: "98-7654321",
    companyType: "LLC",
    website: "https://sample.example",
  });

  await go(page, "Activity");
  await page.getByText("Olive Sample changed the settings of Renamed Co").click();
  await expect(row(page, "Sample Co")).toHaveText(/Name.*Sample Co.*Renamed Co/);
  await expect(row(page, "Ein")).toContainText("(changed)");
  await inspect(page, "activity-open");
  await field(page, "Action").selectOption("invitation");
  await expect(page.getByText("No change matches.")).toBeVisible();
});

test("documents keep their versions and download as attachments", async ({ muster, team, open }) => {
  const page = await open(team.url("/documents"), team.owner);
  for (const name of ["first", "second"]) {
    await press(page, "Upload the agreement");
    await field(page, "File").setInputFiles({ name: `${name}.html`, mimeType: "text/html", buffer: Buffer.from(name) });
    await submitDialog(page, "Upload");
  }
  await expect(row(page, "second.html")).toContainText("Current");
  const download = page.waitForEvent("download");
  await press(page, "first.html");
  expect(readFileSync(await (await download).path(), "utf8")).toBe("first");
  await choose(page, "version 2 of second.html", "Drop this version");
  await submitDialog(page, "Drop");
  await expect(row(page, "first.html")).toContainText("Current");

  const admin = await Person.fromDemo(muster, "owner");
  await admin.call("PUT", `/admin/organizations/${team.id}/legacy-data-room`, { legacyDataRoom: true });
  await visit(page, page.url());
  await expect(page.getByText("its documents are read-only")).toBeVisible();
  await expect(page.getByRole("button", { name: "Upload the agreement" })).toHaveCount(0);
});

test("Finance keeps the cap table, and a holder sees only their own", async ({ team, open, refusals }) => {
  const ann = await team.join("Ann Example", ["Employee"]);
  const page = await open(team.url("/legends"), await team.join("Farah Specimen", ["Finance"]));
  await press(page, "New legend");
  await submitDialog(page, "Save legend", { Name: "Restricted", Text: "Sample text." });
  await go(page, "Securities");
  await press(page, "New security type");
  await field(dialog(page), "Legend").selectOption({ label: "Restricted" });
  await submitDialog(page, "Save", { Name: "Common Stock", Class: "Common", "Authorized units": "1000" });
  await press(page, "Issue units");
  await dialog(page).getByLabel("Ann Example").check();
  await fill(dialog(page), { Units: "1001", "Amount paid": "12.50", Date: "2024-01-15" });
  refusals.push(422);
  await press(dialog(page), "Save holding");
  await expect(dialog(page).getByRole("alert")).toContainText("exceed the authorized");
  await inspect(page, "holding-dialog");
  await submitDialog(page, "Save holding", { Units: "250" });
  await go(page, "Dashboard");
  await expect(page.getByRole("img", { name: "Ownership by holder: Ann Example 100.00%" })).toBeVisible();

  const own = await open(team.url(), ann);
  await expect(own.getByRole("heading", { name: "Capital" })).toHaveCount(0);
  await go(own, "Your portfolio");
  await expect(row(own, "Common Stock")).toContainText("12.50 USD");
  await go(own, "Your profile");
  await expect(row(own, "View the organization")).toContainText("Employee role");
});

test("an owner deletes, restores and hands over", async ({ team, open, refusals }) => {
  await team.join("Heir Example");
  const page = await open(team.url("/settings"), team.owner);
  await press(page, "Delete organization");
  refusals.push(400);
  await dialog(page).getByRole("textbox").fill("Sample");
  await press(dialog(page), "Delete organization");
  await expect(dialog(page).getByRole("alert")).toContainText("exactly");
  await submitDialog(page, "Delete organization", { "Type “Sample Co” to confirm": "Sample Co" });
  await expect(page.getByRole("heading", { name: "Recently deleted" })).toBeVisible();
  await inspect(page, "home-deleted");
  await press(page, "Restore");
  await expect(heading(page)).toHaveText("Sample Co");

  await go(page, "Settings");
  await press(page, "Transfer ownership");
  await dialog(page).getByLabel("Heir Example").check();
  await submitDialog(page, "Transfer ownership");
  await expect(toast(page)).toHaveText("Heir Example is now an owner.");
  expect((await team.call("GET", "/access")).isOwner).toBe(false);
});

test("tokens and platform keys are shown once, and revoked", async ({ muster, team, open }) => {
  const page = await open(team.url("/tokens"), team.owner);
  const check = async (token: string) => {
    const body = JSON.stringify({ permission: "signing", user: team.owner.id });
    const headers = { authorization: `Bearer ${token}` };
    return (await fetch(`${muster.origin}/api/v1/organizations/${team.id}/check`, { method: "POST", body, headers }))
      .status;
  };
  const admin = await open(`${muster.origin}/admin/integrations`, await Person.fromDemo(muster, "owner"));
  for (const [browser, kind, label] of [
    [page, "token", "Token"],
    [admin, "key", "Key"],
  ] as const) {
    await press(browser, `New ${kind}`);
    await field(dialog(browser), "Name").fill("Script");
    if (kind === "token") await field(dialog(browser), "View the organization").check();
    await press(dialog(browser), `Create ${kind}`);
    const secret = await field(dialog(browser), label).inputValue();
    await submitDialog(browser, "Done");
    expect(await check(secret)).toBe(200);
    await inspect(browser, `${kind}-list`);
    await press(row(browser, "Script"), "Revoke");
    await submitDialog(browser, "Revoke");
    expect(await check(secret)).toBe(401);
  }

  await press(admin, "Shared roles");
  await press(admin, "Publish a role");
  await field(dialog(admin), "Sign documents").check();
  await submitDialog(admin, "Publish", { Name: "Signatory" });
  await go(page, "Roles");
  await press(page, "Adopt a shared role");
  await dialog(page).getByLabel("Signatory").check();
  await submitDialog(page, "Adopt");
  await expect(page.getByRole("listitem")).toHaveText("Sign documents");
});

test("a token expires by default, needs a permission, and comes with a command that works", async ({ team, open }) => {
  const page = await open(team.url("/tokens"), team.owner);
  await press(page, "New token");
  await field(dialog(page), "Name").fill("Script");
  await press(dialog(page), "Create token");
  await expect(dialog(page).getByRole("alert")).toHaveText("Tick at least one permission.");
  await field(dialog(page), "Sign documents").check();
  await inspect(page, "token-dialog");
  await press(dialog(page), "Create token");
  const command = await field(page, "Command").inputValue();
  await inspect(page, "token-made");
  expect(JSON.parse(execSync(`${command} --silent`, { encoding: "utf8" })).permissions).toEqual(["signing"]);
  const { expiresAt } = (await team.call("GET", "/tokens")).data[0];
  expect(Math.round((Date.parse(expiresAt) - Date.now()) / 86_400_000)).toBe(30);
});

test("the plan page shows a limit of the organization's own", async ({ muster, team, open }) => {
  muster.sql(`UPDATE member_limits SET plan = 'enterprise', member_limit = 15 WHERE organization_id = '${team.id}'`);
  const page = await open(team.url("/plan"), team.owner);
  await expect(row(page, "Your plan")).toContainText("15 members");
  await inspect(page, "plan-own-limit");
  await go(page, "Your profile");
  await expect(row(page, "Sign documents")).toBeVisible();
  await expect(page.getByRole("main")).not.toContainText(/Vote on|the site/);
});
