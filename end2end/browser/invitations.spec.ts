import { PASSWORD, Person } from "../support/api";
import {
  choose,
  dialog,
  expect,
  field,
  fill,
  heading,
  inspect,
  press,
  row,
  signIn,
  submitDialog,
  test,
  visit,
} from "../support/browser";

test("someone with an account signs in and is in, and the used link leads them back", async ({
  muster,
  team,
  open,
  refusals,
}) => {
  const ann = await Person.signUp(muster, "Ann Example");
  const { inviteUrl } = await team.invite(ann.email, ["Employee"], { message: "Welcome aboard!" });
  const page = await open(inviteUrl);
  await expect(page.getByRole("main")).toContainText("Olive Sample invited you as Employee.");
  await inspect(page, "invitation-existing");
  await field(page, "Password").fill(PASSWORD);
  await press(page, "Sign in and join");
  await expect(page).toHaveURL(team.url());
  await visit(page, inviteUrl);
  await expect(page).toHaveURL(team.url());

  refusals.push(404);
  const signedOut = await open(inviteUrl);
  await expect(signedOut.getByRole("main")).toContainText("no longer works");
  await press(signedOut, "Already joined? Sign in");
  await signIn(signedOut, ann.email);
  await expect(signedOut).toHaveURL(team.url());
});

test("someone signed in under another address is told, and may accept or switch", async ({ muster, team, open }) => {
  const [home, other] = [await Person.signUp(muster, "At Home"), await Person.signUp(muster, "Other")];
  const { inviteUrl } = await team.invite("at.work@example.com");
  const switching = await open(inviteUrl, other);
  await press(switching, "Switch account");
  await expect(field(switching, "Email")).toHaveValue("at.work@example.com");

  const page = await open(inviteUrl, home);
  await expect(page.getByRole("main")).toContainText(
    `went to at.work@example.com, and you are signed in as ${home.email}`,
  );
  await inspect(page, "invitation-other-address");
  await press(page, "Accept");
  await expect(heading(page), "no role was given").toHaveText("You have no permissions here yet");
  await inspect(page, "no-permissions");
});

test("an expired link says whom to ask, and a new one can be declined", async ({ muster, team, open, refusals }) => {
  const { id, inviteUrl } = await team.invite("late@example.com");
  muster.sql(`UPDATE invitations SET expires_at = now() WHERE member_id = '${id}'`);
  refusals.push(410, 422);
  const late = await open(inviteUrl);
  await expect(late.getByRole("main")).toContainText("Your invitation to Sample Co has expired. Ask Olive Sample");
  await inspect(late, "invitation-expired");

  muster.sql(`UPDATE member_limits SET member_limit = 2 WHERE organization_id = '${team.id}'`);
  const page = await open(team.url("/members?status=pending"), team.owner);
  await expect(row(page, "late@example.com")).toContainText("Invitation expired");
  await press(page, "Invite");
  await field(dialog(page), "Email").fill("next@example.com");
  await press(dialog(page), "Send invitation");
  await expect(dialog(page).getByRole("alert")).toContainText(
    "late@example.com has an invitation that no longer works",
  );
  await submitDialog(page, "Cancel");

  await choose(page, "late@example.com", "Resend with a new link");
  await visit(late, await field(page, "Invitation link").inputValue());
  refusals.push(401);
  await press(late, "Decline the invitation");
  await submitDialog(late, "Decline");
  expect((await team.call("GET", `/members/${id}`)).invitation.status).toBe("declined");
});

test("signing up and accepting work without the WASM", async ({ team, open }) => {
  const { inviteUrl } = await team.invite("plain@example.com", ["Employee"]);
  const page = await open(inviteUrl, undefined, { javaScriptEnabled: false });
  await fill(page, { "Full name": "Plain Form", Password: "short" });
  await press(page, "Create account and join");
  await expect(page.getByRole("alert")).toContainText("not valid");
  await fill(page, { "Full name": "Plain Form", Password: PASSWORD });
  await press(page, "Create account and join");
  await expect(heading(page)).toHaveText("Sample Co");
});

test("pasted addresses and members on record each get an outcome", async ({ team, open }) => {
  await team.call("POST", "/members", { fullName: "On Record", email: "record@example.com" });
  const page = await open(team.url("/member/invite"), team.owner);
  await field(page, "Email").fill("Ann Example <ann@example.com>; bob@example.com,\nANN@example.com, a slip");
  await press(page, "Send invitation");
  await expect(page.locator(".outcomes").getByRole("heading")).toHaveText("2 invited, 1 refused");
  await inspect(page, "invite-outcomes");
  await expect(page.locator(".chip")).toContainText("a slip");

  await press(page, "Remove a slip");
  await press(page, "Members on record");
  await page.getByLabel("On Record").check();
  await press(page, "Send invitations");
  await expect(dialog(page).getByRole("heading")).toHaveText("1 invited");
  await expect(heading(page)).toHaveText("Members");
  await submitDialog(page, "Done");
  await choose(page, "Ann Example", "Revoke invitation");
  await submitDialog(page, "Revoke");
  await expect(row(page, "Ann Example")).toContainText("Last invitation: revoked");
});

test("a plan set by the platform administrator locks the team page", async ({ muster, team, open }) => {
  await team.call("PUT", "", { name: "Lonely Co" });
  const admin = await open(`${muster.origin}/admin`, await Person.fromDemo(muster, "owner"));
  await field(admin, "Search organizations").fill("lonely");
  await expect(row(admin, "Sample Robotics")).toHaveCount(0);
  await choose(admin, "Lonely Co", "Change plan or limit");
  await field(dialog(admin), "Plan").selectOption("free");
  await submitDialog(admin, "Save plan");
  await expect(row(admin, "Lonely Co")).toContainText("1 of 1");

  const page = await open(team.url("/members"), team.owner);
  await expect(heading(page)).toHaveText("Your plan is for the owner alone");
  await expect(page.getByRole("link", { name: "Upgrade the plan" })).toBeVisible();
  await inspect(page, "locked");
});
