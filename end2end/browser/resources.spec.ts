import type { Team } from "../support/api";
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
  row,
  says,
  submitDialog,
  test,
  visit,
} from "../support/browser";
import { project, share, sharingPage, studio } from "../support/studio";

async function design(team: Team, members: string[]): Promise<string> {
  const { id } = await team.call("POST", "/groups", { name: "Design", members });
  await share(team, "website", "Editor", { group: id });
  return id;
}

test("an owner finds a resource, sees who has what from where, and stops inheriting", async ({ muster, open }) => {
  const team = await studio(muster);
  const ann = await team.join("Ann Sample");
  await team.join("Bo Sample", ["Viewer"]);
  await design(team, [ann.member]);
  const grants = [{ resource: project("launch"), role: await team.roleId("Viewer") }];
  await team.call("POST", "/members/invite", { email: "visitor@example.com", isGuest: true, grants });
  await share(team, "launch", "Lead", { member: ann.member, endsAt: "2999-01-01T12:00:00Z" });
  await team.call("PUT", `/resources/project/${encodeURIComponent("50% / café")}`, { parent: project("launch") });
  const page = await open(team.url(), team.owner);
  await go(page, "Resources");
  await expect(page.getByRole("row")).toHaveText([/Name/, /Payroll/, /Website/]);
  await inspect(page, "resources");
  await field(page, "Search by name or ID").fill("CAFE");
  await press(page, "50% / café");
  await expect(heading(page)).toHaveText("50% / café");
  await page.reload();
  await press(page.getByRole("navigation", { name: "Where this resource stands" }), "Launch");
  await expect(heading(page)).toHaveText("Launch");
  await expect(row(page, "Design")).toContainText("Website");
  await expect(row(page, "visitor@example.com")).toContainText(/Guest · .* · No access now/);
  await expect(page.getByText("across the organization: Viewer.")).toBeVisible();
  await inspect(page, "sharing");
  await press(page, "Share");
  await expect(dialog(page).getByRole("radio", { name: /^Design/ })).toBeVisible();
  await inspect(page, "sharing-dialog");
  await press(dialog(page), "Cancel");
  await press(page, "Invite a guest");
  await inspect(page, "sharing-guest");
  await press(dialog(page), "Cancel");

  await press(page, "Stop inheriting");
  await submitDialog(page, "Stop inheriting");
  await expect(row(page, "Design")).toHaveCount(0);
  await go(page, "Activity");
  await expect(page.getByText("Olive Sample stopped Launch from inheriting grants")).toBeVisible();
  await page.getByText("gave Design the role Editor on Website").click();
  await inspect(page, "resources-activity");

  await visit(page, sharingPage(team, encodeURIComponent("50% / café")));
  await expect(heading(page)).toHaveText("50% / café");
});

test("a guest finds what is shared with them, and shares no more than they hold", async ({
  muster,
  open,
  refusals,
}) => {
  const team = await studio(muster);
  const [gil, ann] = [await team.join("Gil Visitor"), await team.join("Ann Sample")];
  await team.call("PUT", `/members/${gil.member}`, { isGuest: true });
  await share(team, "launch", "Lead", { member: gil.member });
  const page = await open(team.url(), gil);
  await expect(row(page, "Launch")).toContainText("Lead");
  await inspect(page, "home-of-a-guest");
  await go(page, "Resources");
  await expect(heading(page)).toHaveText("Resources");
  await inspect(page, "resources-of-a-guest");
  await press(page, "Launch");
  await press(page, "Share");
  await expect(dialog(page).getByRole("radio", { name: /^Editor/ })).toBeDisabled();
  await dialog(page).getByRole("searchbox").fill(ann.email);
  await dialog(page)
    .getByRole("radio", { name: /^Ann Sample/ })
    .check();
  await inspect(page, "sharing-dialog-of-a-guest");
  await submitDialog(page, "Share");
  await says(page, "Ann Sample has Viewer here.");
  await expect(page.getByRole("main")).not.toContainText("Website");

  refusals.push(404);
  await visit(page, sharingPage(team, "payroll"));
  await expect(page.getByText("There is no such resource, or you have no access to it.")).toBeVisible();
});

test("a member's, a group's and a role's page list grants, and the profile explains one", async ({ muster, open }) => {
  const team = await studio(muster);
  const ann = await team.join("Ann Sample");
  await design(team, [ann.member]);
  await share(team, "payroll", "Viewer", { everyone: true });
  const page = await open(team.url(`/member/${ann.member}`), team.owner);
  await expect(row(page, "Payroll")).toContainText("Everyone");
  await inspect(page, "profile-grants");
  await press(page, "Explain on a resource");
  await dialog(page)
    .getByRole("radio", { name: /^Press kit/ })
    .check();
  await expect(row(dialog(page), "Edit any task")).toContainText("Editor on Website, through the group Design");
  await expect(row(dialog(page), "Share a project")).toContainText("Not held");
  await inspect(page, "profile-explained");
  await submitDialog(page, "Done");

  await press(page, "Edit");
  await field(page, "Guest").check();
  await press(page, "Save changes");
  await expect(heading(page)).toHaveText("Ann Sample");
  await expect(row(page, "Payroll")).toHaveCount(0);
  await press(page, "Design");
  await expect(heading(page)).toHaveText("Design");
  await expect(row(page, "Website")).toContainText("Editor");
  await inspect(page, "group");
  await visit(page, team.url(`/role/${await team.roleId("Editor")}`));
  await expect(row(page, "Website")).toContainText("Design");
  await inspect(page, "role-grants");
  await team.call("POST", "/roles", { name: "Helper", permissions: ["projects.view", "tasks.edit"] });
  await share(team, "payroll", "Helper", { member: ann.member });
  await visit(page, team.url("/roles"));
  await choose(page, "Helper", "Delete");
  await expect(dialog(page)).toContainText("No longer given there: View a project · Edit any task.");
  await inspect(page, "role-grants-impact");
  await press(dialog(page), "Cancel");
  await go(page, "Groups");
  await choose(page, "Design", "Delete");
  await expect(dialog(page)).toContainText("This affects 1 grant on a resource");
});

test("a reviewer sees a member's grants, and has one ended", async ({ muster, open }) => {
  const team = await studio(muster);
  const ann = await team.join("Ann Sample");
  await share(team, "payroll", "Editor", { member: ann.member });
  const review = await team.call("POST", "/reviews", {});
  const page = await open(team.url(`/review/${review.id}`), team.owner);
  await page.getByText("1 grant on a resource").click();
  await choose(page, "Ann Sample", "Change roles");
  await box(dialog(page), "Editor on Payroll").check();
  await inspect(page, "review-grants-dialog");
  await dialog(page).getByRole("textbox").fill("Left the project");
  await dialog(page).getByRole("button").last().click();
  await expect(row(page, "Ann Sample")).toContainText(/Same roles.*Ends 1 grant/);
  await inspect(page, "review-grants");
  await team.call("POST", `/reviews/${review.id}/sign-off`, {});
  expect((await team.call("GET", `/grants?member=${ann.member}`)).data).toEqual([]);
});
