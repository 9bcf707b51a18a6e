// A page says what happened, and warns of what will.
import { PASSWORD, Person, Team } from "../support/api";
import {
  box,
  choose,
  dialog,
  expect,
  field,
  fill,
  heading,
  inspect,
  press,
  question,
  row,
  says,
  submitDialog,
  test,
  upload,
  visit,
} from "../support/browser";

test("taking a role that a group gives, or reactivating after the end, is not called done", async ({ team, open }) => {
  const { member } = await team.join("Ann Sample");
  await team.call("POST", "/groups", { name: "Counsel", members: [member], roles: [await team.roleId("Legal")] });
  const page = await open(team.url("/members"), team.owner);
  await field(page, "Select Ann Sample").check();
  await press(page, "Take a role away");
  await field(dialog(page), "Role").selectOption("Legal");
  await press(dialog(page), "Take a role away");
  await expect(dialog(page).locator(".outcomes")).toContainText(/1 refused.*Counsel/);
  await inspect(page, "role-through-group");
  await submitDialog(page, "Cancel");

  await team.call("PATCH", `/members/${member}`, { accessEndsAt: "2020-01-01T00:00:00Z" });
  await press(page.locator(".selection"), "Reactivate");
  await press(dialog(page), "Reactivate");
  await expect(dialog(page)).toContainText(/1 already so.*still cannot get in/);
});

test("documents say what was added, and keep their names and numbers", async ({ team, open }) => {
  const page = await open(team.url("/documents"), team.owner);
  const send = async (name: string, content: string, outcome: string) => {
    await press(page, "Upload the agreement");
    await upload(page, "File", name, content);
    await submitDialog(page, "Upload");
    await says(page, outcome);
  };
  await send("first.txt", "One", "The document is uploaded, as version 1.");
  await send("again.txt", "One", "Nothing was added: version 1 has the very same content.");
  await send("second.txt", "Two", "The document is uploaded, as version 2.");
  await choose(page, "version 2 of second.txt", "Drop this version");
  await submitDialog(page, "Drop");
  await send("third.txt", "Three", "The document is uploaded, as version 3.");
  await send("fourth.txt", "One", "The document is uploaded, as version 4.");
  const [download] = await Promise.all([page.waitForEvent("download"), press(page, "first.txt")]);
  expect(download.suggestedFilename()).toBe("first.txt");
});

test("a picture that is cut short is refused", async ({ team, open, refusals }) => {
  const page = await open(team.url("/settings"), team.owner);
  await press(page, "Upload a logo");
  await upload(page, "Picture", "logo.png", (await page.screenshot()).subarray(0, 500));
  refusals.push(400);
  await press(dialog(page), "Upload");
  await expect(dialog(page).getByRole("alert")).toContainText("cut short");
  expect((await team.call("GET", "")).logoUrl).toBeNull();
});

test("changing an invitee's email, and leaving, warn of what ends", async ({ team, open }) => {
  const { id } = await team.invite("ann@example.com");
  const page = await open(team.url(`/member/${id}/edit`), await team.join("Bo Sample", ["Admin"]));
  await fill(page, { Email: "other@example.com" });
  await press(page, "Save changes");
  await expect(page.getByText("saving revokes it")).toBeVisible();
  await inspect(page, "revokes-invitation");
  expect((await team.call("GET", `/members/${id}`)).status).toBe("pending");
  await field(page, "Revoke the invitation").check();
  await press(page, "Save changes");
  await says(page, /is saved.*invitation/);

  await visit(page, team.url("/settings"));
  await press(page, "Leave");
  await expect(dialog(page)).toContainText("open invitations that you sent stop working");
});

test("a reset warns an unconfirmed account, and its used link shows no form", async ({ muster, open }) => {
  const ann = await Person.signUp(muster, "Ann Sample");
  await ann.call("POST", "/auth/request-reset", { email: ann.email });
  const link = await muster.mailedLink(ann.email, "reset-password");
  const page = await open(link);
  await expect(page.getByText("a reset also turns off its two-step sign-in")).toBeVisible();
  await inspect(page, "reset-password");
  await fill(page, { "New password": "a new password" });
  await press(page, "Change password");
  await says(page, /Your password is changed/);
  await expect.poll(() => muster.subjectsFor(ann.email)).toContain("Your password was changed");
  await visit(page, link);
  await expect(page.getByRole("link", { name: "Ask for another link" })).toBeVisible();
  await expect(field(page, "New password")).toHaveCount(0);
});

test("deleting an account warns of its deleted organizations, which were mailed", async ({ muster, team, open }) => {
  await team.call("DELETE", "", { name: "Sample Co" });
  await expect.poll(() => muster.subjectsFor(team.owner.email)).toContain("Sample Co was deleted");
  const page = await open(`${muster.origin}/account`, team.owner);
  await press(page, "Delete account");
  await expect(dialog(page)).toContainText("You can still restore Sample Co");
  await inspect(page, "delete-account");
});

test("a pending change of address can be cancelled", async ({ muster, team, open }) => {
  await team.owner.call("PUT", "/me/email", { email: `new.${team.owner.email}`, currentPassword: PASSWORD });
  const page = await open(`${muster.origin}/account`, team.owner);
  await inspect(page, "pending-address");
  await press(page, "Cancel the change");
  await says(page, /The change is cancelled/);
  expect((await team.owner.call("GET", "/me/account")).pendingEmail).toBeNull();
});

test("a group's change says who gains what, with every name", async ({ team, open }) => {
  const members = [];
  for (const name of ["Ann", "Bo", "Cy", "Di", "Ed", "Flo"]) members.push((await team.join(`${name} Sample`)).member);
  await team.call("POST", "/roles", { name: "Signer", permissions: ["signing"] });
  await team.call("POST", "/groups", { name: "Board", members });
  const page = await open(team.url("/groups"), team.owner);
  await choose(page, "Board", "Edit");
  await box(dialog(page), "Signer").check();
  await press(dialog(page), "Save group");
  await expect(question(page)).toContainText("6 members gain “Sign documents”");
  await question(page).getByText("and 1 more").click();
  await expect(question(page).getByText("Flo Sample")).toBeVisible();
  await inspect(page, "group-impact");
  await press(question(page), "Cancel");
  await expect(box(dialog(page), "Signer")).toBeChecked();
  expect(await team.may(members[0], "signing")).toBe(false);
});

test("ownership is offered to those who can take it, and namesakes can be told apart", async ({ team, open }) => {
  const namesakes = [await team.join("Ann Sample", ["Legal"]), await team.join("Ann Sample", ["Legal"])];
  await team.call("POST", `/members/${(await team.join("Bo Sample")).member}/suspend`);
  await team.call("PATCH", `/members/${(await team.join("Cy Sample")).member}`, {
    accessEndsAt: "2099-01-01T00:00:00Z",
  });
  const page = await open(team.url("/settings"), team.owner);
  await press(page, "Transfer ownership");
  await expect(dialog(page).locator(".tick")).toHaveText([/Ann Sample/, /Ann Sample/]);
  await inspect(page, "transfer");

  await team.call("POST", "/security-types", { name: "Stock", class: "Common", authorizedUnits: "9" });
  await visit(page, team.url("/securities"));
  await press(page, "Issue units");
  for (const { email } of namesakes) await expect(dialog(page).getByLabel(email)).toBeVisible();
  await visit(page, team.url("/permissions?permission=viewDocuments"));
  for (const { email } of namesakes) await expect(page.getByText(email)).toBeVisible();
});

test("a message shows no id and no parameter", async ({ team, open, refusals }) => {
  const { id } = await team.call("POST", "/roles", { name: "Bookkeeper", permissions: [] });
  const page = await open(team.url("/member/new"), team.owner);
  await fill(page, { "Full name": "Ann Sample" });
  await box(page, "Bookkeeper").check();
  await team.call("DELETE", `/roles/${id}`);
  refusals.push(400);
  await press(page, "Add member");
  await expect(page.getByRole("alert")).toHaveText("Bookkeeper has been deleted, and is no longer ticked.");
  await expect(page.getByRole("main")).not.toContainText(id);

  const importing = await open(team.url("/member/invite?from=file"), team.owner);
  await upload(importing, "File", "people.csv", "Name,Born\nAnn Sample,03/04/1990\n");
  await press(importing, "Preview");
  await expect(field(importing, "Order of dates")).toBeVisible();
  await expect(dialog(importing)).not.toContainText("dateOrder");
});

test("an export after the session has ended leads to signing in", async ({ team, open }) => {
  const page = await open(team.url("/permissions"), team.owner);
  await team.owner.call("POST", "/auth/logout");
  await press(page, "Export as CSV");
  await expect(heading(page)).toHaveText("Sign in");
});

test("removing the last row of page 2 shows page 1", async ({ muster, team, open }) => {
  muster.sql(`UPDATE member_limits SET member_limit = 99 WHERE organization_id = '${team.id}'`);
  const names = Array.from({ length: 25 }, (_, index) => `Person ${index + 10}`);
  await team.call("POST", "/members/import", ["Name", ...names].join("\n"));
  const page = await open(team.url("/members?page=2"), team.owner);
  await choose(page, "Person 34", "Remove");
  await submitDialog(page, "Remove");
  await expect(page.locator("tbody tr")).toHaveCount(25);
});

test("an import's preview shows refusals first, keeps its mapping, and follows the seats", async ({
  muster,
  team,
  open,
}) => {
  await team.call("POST", `/members/${(await team.join("Idle Sample")).member}/suspend`);
  muster.sql(`UPDATE member_limits SET member_limit = 3 WHERE organization_id = '${team.id}'`);
  const page = await open(team.url("/member/invite?from=file"), team.owner);
  await upload(page, "File", "people.csv", "Name,A,B,C,D,E\nAnn Sample,a,b,c,d,e\nBo Sample,a,b,c,d,e\n");
  await press(page, "Preview");
  await expect(row(dialog(page), "Bo Sample")).toBeInViewport();
  await expect(row(dialog(page), "Bo Sample")).toContainText("To be refused");
  await expect(row(dialog(page), "Ann Sample")).toContainText("To be added");
  await inspect(page, "import-refusals");

  await field(page, "Field for A").selectOption("Title");
  const asked = page.waitForEvent("dialog").then((confirmation) => confirmation.dismiss());
  await Promise.all([asked, page.keyboard.press("Escape")]);
  await press(dialog(page).locator(".seat"), "Remove");
  await press(question(page), "Remove");
  await expect(dialog(page)).toContainText("2 to be added");
  await expect(field(page, "Field for A")).toHaveValue("title");
});

test("the cap table gives each holder's total and share, as of today", async ({ team, open }) => {
  const page = await open(team.url("/securities"), team.owner);
  await press(page, "New security type");
  await submitDialog(page, "Save", { Name: "Stock", Class: "Common", "Authorized units": "10,000,000" });
  const securityTypeId = (await team.call("GET", "/security-types")).data[0].id;
  const [ann, bo] = [await team.join("Ann Sample"), await team.join("Bo Sample")];
  for (const [{ member }, units, date] of [
    [ann, "1000", "2024-01-15"],
    [ann, "2000", "2024-02-15"],
    [bo, "1000", "2024-03-15"],
    [bo, "5000", "2099-01-15"],
  ] as const) {
    const paid = { amountPaid: "2500.5", currency: "USD" };
    await team.call("POST", "/holdings", { memberId: member, securityTypeId, units, date, ...paid });
  }
  await visit(page, page.url());
  await expect(row(page, "%")).toHaveText([/Ann Sample.*3,00075.00%/, /Bo Sample.*1,00025.00%/]);
  await expect(row(page, "2099")).toContainText(/Not counted until then.*2,500.50 USD/);
  await inspect(page, "cap-table");
});

test("the operator finds a customer by id or owner, also a deleted one", async ({ muster, open }) => {
  const team = await Team.create(muster, "Findable Co");
  await team.call("DELETE", "", { name: "Findable Co" });
  const page = await open(`${muster.origin}/admin`, await Person.fromDemo(muster, "owner"));
  for (const text of [team.id, team.owner.email]) {
    await field(page, "Search organizations").fill("nobody's name");
    await expect(page.getByText("None matches.")).toBeVisible();
    await field(page, "Search organizations").fill(text);
    await expect(row(page, "Findable Co")).toContainText("Deleted, restorable until");
  }
  await inspect(page, "admin-search");
});

test("the operator filters deliveries by their state", async ({ muster, open }) => {
  const operator = await Person.fromDemo(muster, "owner");
  const { id, url } = await operator.call("POST", "/admin/webhooks", { url: `${muster.origin}/no-receiver` });
  await (await Team.create(muster)).join("Ann Sample");
  const page = await open(`${muster.origin}/admin/integrations`, operator);
  const replays = row(page, url).getByRole("button", { name: "Replay" });
  await expect(replays.first()).toBeVisible();
  await field(page, "State").selectOption("sent");
  await expect(replays).toHaveCount(0);
  await field(page, "State").selectOption("queued");
  await expect(replays.first()).toBeVisible();
  await operator.call("DELETE", `/admin/webhooks/${id}`);
});
