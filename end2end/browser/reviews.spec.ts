import { readFileSync } from "node:fs";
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
  toast,
} from "../support/browser";

test("a review is started, decided, signed off and exported", async ({ muster, team, open }) => {
  test.setTimeout(180_000);
  const people = [];
  for (const name of ["Ann", "Bo", "Cy", "Di", "Ed"]) people.push(await team.join(`${name} Sample`, ["Finance"]));
  const [, bo, cy, di, ed] = people;
  muster.sql(`UPDATE members SET last_active_at = now() - interval '200 days' WHERE id = '${bo.member}'`);
  const page = await open(team.url(), team.owner);
  await go(page, "Access reviews");
  await press(page, "Turn on");
  await expect(page.getByText(/The next starts on 1 /)).toBeVisible();
  await press(page, "Start a review");
  await expect(dialog(page).getByText("Ann Sample")).toBeVisible();
  await inspect(page, "review-start");
  await submitDialog(page, "Start review", { Name: "Sample review" });
  await expect(heading(page)).toHaveText("Sample review");
  await expect(row(page, "Bo Sample")).toContainText("Removal suggested");

  await team.call("PUT", `/members/${di.member}`, { roles: [await team.roleId("Admin")] });
  await press(row(page, "Ann Sample"), "Keep");
  await expect(page.getByText("1 of 6")).toBeVisible();
  await expect(row(page, "Di Sample")).toContainText("Changed since the freeze");
  await choose(page, "Cy Sample", "Change roles");
  await dialog(page)
    .getByRole("checkbox", { name: /^Finance/ })
    .uncheck();
  await dialog(page)
    .getByRole("checkbox", { name: /^Employee/ })
    .check();
  await inspect(page, "review-change");
  await submitDialog(page, "Save decision", { Reason: "Moved to sales" });
  for (const name of ["Bo Sample", "Di Sample"]) await field(page, `Select ${name}`).check();
  await press(page.locator(".selection"), "Remove");
  await submitDialog(page, "Save decision", { Reason: "Left the company" });
  await press(row(page, "olive.sample"), "Keep");
  await submitDialog(page, "Save decision", { Reason: "The only owner" });
  await expect(row(page, "olive.sample")).toContainText("Self-review");
  await inspect(page, "review");
  expect(await team.may(bo.member, "viewCapTable")).toBe(true);

  await press(page, "Sign off");
  await expect(dialog(page)).toContainText("removes 2 members and changes the roles of 1 member");
  await field(dialog(page), "Sign off without them").check();
  await inspect(page, "review-sign-off");
  await submitDialog(page, "Sign off and apply");
  await expect(toast(page)).toHaveText("The review is signed off.");
  const held = await Promise.all([bo, cy, ed].map(({ member }) => team.may(member, "viewCapTable")));
  expect(held).toEqual([false, false, true]);
  await inspect(page, "review-signed");

  const [download] = await Promise.all([page.waitForEvent("download"), press(page, "Export as CSV")]);
  const { hash } = await team.call("GET", "/audit/head");
  expect(readFileSync(await download.path(), "utf8")).toMatch(new RegExp(`Bo Sample,.*Left the company,.*${hash}`));
  await go(page, "Access reviews");
  await expect(row(page, "Sample review")).toContainText("Signed off");
  await inspect(page, "reviews");
});
