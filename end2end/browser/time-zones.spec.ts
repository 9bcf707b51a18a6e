import { dialog, expect, field, go, inspect, press, submitDialog, test, visit } from "../support/browser";

// At 06:19 UTC it is still the day before in the first, and at 22:19 UTC already the day after in the second.
const ZONES = [
  { zone: "America/Los_Angeles", label: "UTC-8", utc: "2031-01-16T07:30:00Z", sameDay: "2021-01-16T06:19:00Z" },
  { zone: "Pacific/Kiritimati", label: "UTC+14", utc: "2031-01-15T09:30:00Z", sameDay: "2021-01-14T22:19:00Z" },
];

for (const { zone, label, utc, sameDay } of ZONES) {
  test(`times are shown and taken in ${zone}`, async ({ team, open }) => {
    const ann = await team.join("Ann Example", ["Legal"]);
    const page = await open(team.url(`/member/${ann.member}`), team.owner, { timezoneId: zone });
    await press(page, "Edit limits");
    await expect(dialog(page)).toContainText(zone.replace("_", " "));
    await submitDialog(page, "Save limits", { "Access ends": "2031-01-15T23:30" });
    expect((await team.call("GET", `/members/${ann.member}`)).accessEndsAt).toBe(utc);
    await visit(page, page.url());
    await expect(page.getByRole("main")).toContainText(`15 Jan 2031, 23:30 ${label}`);
    await press(page, "Edit limits");
    await expect(field(page, "Access ends")).toHaveValue("2031-01-15T23:30");
  });

  test(`a day of activity is a day in ${zone}`, async ({ muster, team, open }) => {
    await team.call("POST", "/members", { fullName: "Dated Sample" });
    muster.sql(`SET session_replication_role = replica;
      UPDATE audit_entries SET at = '${sameDay}' WHERE organization_id = '${team.id}' AND target_name = 'Dated Sample'`);
    const page = await open(team.url("/activity?from=2021-01-15&to=2021-01-15"), team.owner, { timezoneId: zone });
    await expect(page.locator(".timeline > *")).toContainText(["15 Jan 2021", "added Dated Sample"]);
    const exported = await page.getByRole("link", { name: "Export as CSV" }).getAttribute("href");
    expect(await (await page.request.get(muster.origin + exported)).text()).toContain("Dated Sample");
    await field(page, "From").fill("2021-01-16");
    await expect(page.getByText("No change matches.")).toBeVisible();
  });
}

test("an end that has passed is saved only on purpose, and then counts as ended", async ({ team, open }) => {
  const ann = await team.join("Ann Example", ["Legal"]);
  const page = await open(team.url(`/member/${ann.member}`), team.owner, { timezoneId: "Asia/Kolkata" });
  await press(page, "Edit limits");
  await field(page, "Access ends").fill("2020-03-03T09:00");
  await expect(dialog(page)).toContainText("saving ends their access at once");
  await inspect(page, "limits-past");
  await press(dialog(page), "Save limits");
  await expect(field(page, "End it now")).toBeFocused();
  expect(await team.may(ann.member, "signing")).toBe(true);
  await field(page, "End it now").check();
  await submitDialog(page, "Save limits");
  await expect(page.getByText("Olive Sample ended the access of Ann Example on 3 Mar 2020")).toBeVisible();

  await go(page, "Members");
  await press(page, "Active 1");
  await expect(page.locator("tbody tr")).toHaveText([/Olive Sample/]);
  await press(page, "Ended or not begun 1");
  await expect(page.locator("tbody tr")).toHaveText([/Ann Example/]);
});
