import { readFileSync } from "node:fs";
import { Team } from "../support/api";
import {
  box,
  choose,
  dialog,
  expect,
  field,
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
  await expect(dialog(page).getByRole("checkbox", { name: /olive.sample/ })).toBeVisible();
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
  await expect(dialog(page)).toContainText(/removes 2 members.*changes the roles of 1 member/);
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

test("a decision covers groups and overrides, reopens as it was, and asks before overruling", async ({
  muster,
  team,
  open,
  refusals,
}) => {
  const [ann, bo] = [await team.join("Ann Sample"), await team.join("Bo Sample")];
  const other = new Team(muster, await team.join("Cy Sample", ["Admin"]), team.id);
  await team.call("POST", "/groups", { name: "Leads", roles: [await team.roleId("Legal")], members: [ann.member] });
  await team.call("PUT", `/members/${ann.member}`, { overrides: { editBilling: true } });
  const finance = await team.roleId("Finance");
  await team.call("POST", `/members/${bo.member}/roles`, { role: finance, endsAt: "2099-01-01T12:00:00Z" });
  await team.call("PUT", `/members/${bo.member}`, { accessEndsAt: "2020-01-01T00:00:00Z" });
  const chosen = await team.call("POST", "/roles", { name: "Chosen", permissions: ["editCapTable"] });
  const { id } = await team.call("POST", "/reviews", {});
  const page = await open(team.url(`/review/${id}`), team.owner);
  await expect(row(page, "Ann Sample")).toContainText(/Legal · via Leads.*Allowed by override/);
  await expect(row(page, "Bo Sample")).toContainText(/Finance until 1 Jan 2099.*has ended/);

  await other.call("POST", `/reviews/${id}/decisions`, { members: [bo.member], decision: "remove", reason: "Left" });
  refusals.push(409);
  await press(row(page, "Bo Sample"), "Keep");
  await expect(question(page)).toContainText("Cy Sample has already decided on Bo Sample: Remove.");
  await inspect(page, "review-overruling");
  await press(question(page), "Replace it");
  await expect(row(page, "Bo Sample")).toContainText("1 earlier decision");

  await choose(page, "Ann Sample", "Change roles");
  await box(dialog(page), "Legal").uncheck();
  await box(dialog(page), "Chosen").check();
  await dialog(page).getByRole("group", { name: "Allowed by an override" }).getByRole("checkbox").uncheck();
  await inspect(page, "review-proposal");
  await submitDialog(page, "Save decision", { Reason: "New job" });
  await expect(row(page, "Ann Sample")).toContainText("Widens access");
  await choose(page, "Ann Sample", "Change roles");
  await expect(box(dialog(page), "Chosen")).toBeChecked();
  await expect(field(dialog(page), "Reason")).toHaveValue("New job");
  await press(dialog(page), "Cancel");

  await team.call("DELETE", `/roles/${chosen.id}`);
  await press(page, "Sign off");
  await expect(dialog(page)).toContainText("deleted since: Chosen");
  await field(dialog(page), "Sign off without them").check();
  await submitDialog(page, "Sign off and apply");
  await expect(row(page, "Ann Sample")).toContainText("Nothing was given");
  await inspect(page, "review-outcomes");
  expect([await team.may(ann.member, "signing"), await team.may(ann.member, "editBilling")]).toEqual([false, false]);
});

test("a member of very many groups is explained in short, and keeps a due review from starting", async ({
  muster,
  team,
  open,
}) => {
  const ann = await team.join("Ann Sample");
  const roles = await Promise.all(
    ["Admin", "Employee", "Finance", "Legal", "Investor"].map((name) => team.roleId(name)),
  );
  muster.sql(`
    INSERT INTO groups (organization_id, id, name) SELECT '${team.id}', gen_random_uuid(), 'Group ' || n FROM generate_series(1, 401) n;
    INSERT INTO groups_members SELECT organization_id, '${ann.member}', id FROM groups WHERE organization_id = '${team.id}';
    INSERT INTO groups_roles SELECT organization_id, id, unnest('{${roles}}'::uuid[]) FROM groups WHERE organization_id = '${team.id}';
    INSERT INTO review_schedules VALUES ('${team.id}', now())`);
  const page = await open(team.url("/reviews"), team.owner);
  await expect(page.getByRole("main")).toContainText(/Ann Sample.*2,?000/);
  await inspect(page, "reviews-obstacle");
  await visit(page, team.url(`/member/${ann.member}`));
  await expect(row(page, "Edit the cap table")).toContainText(/and \d+ more/);
  await expect(page.getByText(/^Admin · via .* and 398 more$/)).toBeVisible();
  await inspect(page, "profile-many-sources");
});
