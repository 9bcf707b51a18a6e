import { readFileSync } from "node:fs";
import { TOTP } from "otpauth";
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
  signIn,
  submitDialog,
  test,
  toast,
  visit,
} from "../support/browser";

test("a password is reset by the mailed link", async ({ muster, open, refusals }) => {
  const ann = await Person.signUp(muster, "Ann Example");
  const page = await open(`${muster.origin}/account`);
  refusals.push(401);
  await signIn(page, ann.email, "a wrong password");
  await expect(page.getByRole("alert")).toHaveText("The email or the password is wrong.");
  await press(page, "Forgot your password?");
  await expect(heading(page)).toHaveText("Reset your password");
  await field(page, "Email").fill(ann.email);
  await press(page, "Send the link");
  await visit(page, await muster.mailedLink(ann.email, "reset-password"));
  await field(page, "New password").fill("a new password");
  await press(page, "Change password");
  await signIn(page, ann.email, "a new password");
  await expect(heading(page)).toHaveText("Your organizations");
  expect((await ann.fetch("GET", "/me")).status).toBe(401);
});

test("a member is led to enrol, then signs in with a code and with a recovery code", async ({
  muster,
  team,
  open,
  refusals,
}) => {
  const ann = await team.join("Ann Example", ["Employee"]);
  muster.sql(`UPDATE organizations SET require_second_factor = true WHERE id = '${team.id}'`);
  refusals.push(403);
  const page = await open(team.url(), ann);
  await inspect(page, "second-factor-required");
  await press(page, "Set up two-step sign-in");
  await press(page, "Set up");
  await field(page, "Current password").fill(PASSWORD);
  await press(page, "Continue");
  const totp = new TOTP({ secret: await field(page, "Key").inputValue() });
  await inspect(page, "enrolment");
  await field(page, "Code from the app").fill(totp.generate());
  await press(page, "Turn on");
  const recoveryCodes = (await dialog(page).locator("pre").innerText()).split("\n");
  await page.keyboard.press("Escape");
  await page.keyboard.press("Escape");
  await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
  await press(dialog(page), "Copy");
  await expect.poll(() => page.evaluate(() => navigator.clipboard.readText())).toBe(recoveryCodes.join("\n"));
  const [download] = await Promise.all([page.waitForEvent("download"), press(dialog(page), "Download")]);
  expect(readFileSync(await download.path(), "utf8").trim()).toBe(recoveryCodes.join("\n"));
  await inspect(page, "recovery-codes");
  await submitDialog(page, "Done");

  for (const code of [totp.generate({ timestamp: Date.now() + 30_000 }), recoveryCodes[0]]) {
    await choose(page, "your account", "Sign out");
    await expect(heading(page)).toHaveText("Sign in");
    await visit(page, team.url());
    await signIn(page, ann.email);
    await field(page, "Code").fill(code);
    await press(page, "Verify");
    await expect(heading(page)).toHaveText("Sample Co");
  }
});

test("the account page changes the address, ends sessions and deletes the account", async ({ muster, open }) => {
  const ann = await Person.signUp(muster, "Ann Example");
  const page = await open(`${muster.origin}/account`);
  await signIn(page, ann.email);
  await press(page, "End");
  await expect(toast(page)).toHaveText("That session has ended.");
  expect((await ann.fetch("GET", "/me")).status).toBe(401);

  const address = `new.${ann.email}`;
  await press(page, "Change email");
  await submitDialog(page, "Send the link", { "New email": address, "Current password": PASSWORD });
  await visit(page, await muster.mailedLink(address, "confirm-email"));
  await press(page, "Confirm");
  await expect(toast(page)).toHaveText(`${address} is confirmed.`);

  await choose(page, "your account", "Account");
  await press(page, "Change password");
  await submitDialog(page, "Save", { "Current password": PASSWORD, "New password": "a new password" });
  await press(page, "Delete account");
  await submitDialog(page, "Delete my account", { "Current password": "a new password" });
  await expect(heading(page)).toHaveText("Sign in");
  expect(muster.sql(`SELECT count(*) FROM users WHERE id = '${ann.id}'`)).toBe("0");
});

test("an address beyond ASCII can be typed into the forms", async ({ muster, open }) => {
  const page = await open(`${muster.origin}/register`);
  await fill(page, { "Full name": "Zoë Sample" });
  await signIn(page, "zoë@bücher.example", PASSWORD, "Create account");
  await page.waitForURL(`${muster.origin}/`);
  const again = await open(`${muster.origin}/account`);
  await signIn(again, "zoë@xn--bcher-kva.example");
  await expect(again.getByRole("main")).toContainText("zoë@bücher.example");
});

test("sign-up warns of a common password, and says that a confirmation was mailed", async ({ muster, open }) => {
  const page = await open(`${muster.origin}/register`);
  await fill(page, { "Full name": "New Sample", Password: "Password1!" });
  await expect(page.getByText("among the most common passwords")).toBeVisible();
  await inspect(page, "register-common");
  await field(page, "Password").fill(PASSWORD);
  await expect(page.getByText("among the most common passwords")).toBeHidden();
  await signIn(page, "told@example.com", PASSWORD, "Create account");
  await expect(page.getByRole("main")).toContainText("We mailed a link to told@example.com");
});
