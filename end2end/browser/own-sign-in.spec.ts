// An organization's own sign-in and directory, with a real provider and a real DNS server on loopback.
import type { Server } from "node:http";
import { PASSWORD, Person, Team } from "../support/api";
import {
  choose,
  dialog,
  expect,
  field,
  fill,
  go,
  heading,
  hydrated,
  inspect,
  press,
  row,
  signIn,
  submitDialog,
  test,
  toast,
  visit,
} from "../support/browser";
import { Directory } from "../support/directory";
import { Dns } from "../support/dns";
import { freePort, Muster } from "../support/muster";
import { serveProvider, signInAtProvider } from "../support/real-provider";

test.describe.configure({ mode: "serial", timeout: 300_000 });

const muster = new Muster({ MUSTER_PROVIDER_NETWORKS: "127.0.0.1" });
const dns = new Dns();
let issuer = "";
let team: Team;
let provider: Server;

test.beforeAll(async () => {
  issuer = `http://127.0.0.1:${await freePort()}`;
  await dns.serve(muster);
  team = await Team.create(await muster.start());
  provider = serveProvider(issuer, (await team.call("GET", "/single-sign-on")).redirectUri);
});

test.afterAll(async () => {
  dns.close();
  provider.close();
  await muster.discard();
});

test("an owner verifies a domain, and connects a provider once it has been tried", async ({ open, refusals }) => {
  const page = await open(team.url(), team.owner);
  await go(page, "Single sign-on");
  await expect(page.getByText("No domains yet")).toBeVisible();
  await inspect(page, "sso-empty");
  await press(page, "Add a domain");
  refusals.push(400, 422);
  await fill(dialog(page), { Domain: "gmail.com" });
  await press(dialog(page), "Add domain");
  await expect(dialog(page)).toContainText("Anyone can get an address there");
  await fill(dialog(page), { Domain: "customer.example" });
  await press(dialog(page), "Add domain");
  await press(dialog(page), "Check the record");
  await expect(dialog(page)).toContainText("There is no TXT record at _sso-verification.customer.example");
  await inspect(page, "sso-record");
  const record = ["Record name", "Record value"].map((label) => field(dialog(page), label).inputValue());
  await dns.publish((await Promise.all(record)).join(","));
  await submitDialog(page, "Check the record");
  await expect(row(page, "customer.example")).toContainText("Verified");

  await press(page, "Connect a provider");
  await inspect(page, "sso-provider");
  await submitDialog(page, "Save", { "Issuer URL": issuer, "Client id": "muster", "Client secret": "mistyped" });
  await press(page, "Try it: sign in");
  await signInAtProvider(page, "olive@customer.example");
  await expect(page.getByText(/The latest attempt failed.*invalid_client/)).toBeVisible();
  await hydrated(page);
  await inspect(page, "sso-failed");
  await press(page, "Change");
  await submitDialog(page, "Save", { "Client secret": "sample" });
  await press(page, "Try it: sign in");
  await expect(page.getByText("In use", { exact: true })).toBeVisible();
  await hydrated(page);
  await field(page, "Require single sign-on").check();
  await press(page, "Save rules");
  await expect(toast(page)).toHaveText("The rules are saved.");
  await inspect(page, "sso-connected");
});

test("a directory provisions someone, who signs in, is deactivated, and is refused", async ({ open, refusals }) => {
  const admin = await open(team.url("/directories"), team.owner);
  await press(admin, "Connect a directory");
  await fill(dialog(admin), { Name: "Sample directory" });
  await inspect(admin, "directory-new");
  await press(dialog(admin), "Connect");
  const token = await field(dialog(admin), "Token").inputValue();
  const directory = new Directory(await field(dialog(admin), "SCIM URL").inputValue(), token);
  await inspect(admin, "directory-token");
  await submitDialog(admin, "Done");
  const user = { userName: "wanda@customer.example", name: { givenName: "Wanda", familyName: "Sample" } };
  const { id } = await directory.call("POST", "/Users", user);
  expect((await directory.fetch("POST", "/Users", user)).status).toBe(409);
  await directory.call("POST", "/Groups", { displayName: "Support", members: [{ value: id }] });
  const [group] = (await team.call("GET", "/groups")).data;
  await team.call("PUT", `/groups/${group.id}`, { roles: [await team.roleId("Admin")] });

  const page = await open(team.url("/members"));
  await field(page, "Email").fill(user.userName);
  await expect(field(page, "Password")).toBeHidden();
  await inspect(page, "login-provider");
  await page.keyboard.press("Enter");
  await signInAtProvider(page, user.userName);
  await expect(row(page, "Wanda Sample")).toContainText(/Admin · via Support.*Active.*Directory/);
  await hydrated(page);
  await inspect(page, "members-directory");
  await visit(page, `${muster.origin}/account`);
  await inspect(page, "account-provider");
  await visit(page, team.url("/groups"));
  await expect(row(page, "Support")).toContainText("Directory");

  await directory.patch(`/Users/${id}`, { op: "Replace", path: "active", value: "False" });
  refusals.push(404);
  await go(page, "Members");
  await expect(heading(page)).toHaveText("Not found");
  await visit(admin, team.url("/directories"));
  await expect(row(admin, "Refused")).toContainText("A user already has this userName.");
  await inspect(admin, "directories");
});

test("before the WASM, an address with no password leads to the provider", async ({ open }) => {
  await team.invite("nina@customer.example", ["Admin"]);
  const page = await open(`${muster.origin}/login`, undefined, { javaScriptEnabled: false });
  await signIn(page, "nina@customer.example", "");
  await signInAtProvider(page, "nina@customer.example");
  await expect(heading(page)).toHaveText("Sample Co");
});

test("an existing account signs in itself first, and a password alone no longer opens", async ({ open, refusals }) => {
  const email = "edith@customer.example";
  await new Person(muster.origin, "").call("POST", "/auth/register", { email, fullName: "Edith", password: PASSWORD });
  const page = await open((await team.invite(email, ["Admin"])).inviteUrl);
  await inspect(page, "invitation-provider");
  await press(page, "Join with single sign-on");
  await signInAtProvider(page, email);
  await expect(page.getByRole("alert")).toContainText("You already have an account");
  await hydrated(page);
  await inspect(page, "login-own-first");
  await signIn(page, email);
  await expect(heading(page)).toHaveText("Connect your account to Sample Co?");
  await hydrated(page);
  await inspect(page, "consent");
  await press(page, "Connect my account");
  await expect(heading(page)).toHaveText("Sample Co");
  await visit(page, `${muster.origin}/account`);
  await expect(row(page, "Sample Co")).toContainText("Disconnect");
  await inspect(page, "account-links");

  refusals.push(403);
  const later = await open(team.url("/roles"));
  await field(later, "Email").fill(email);
  await press(later, "Use a password instead");
  await signIn(later, email);
  await expect(heading(later)).toHaveText("This organization requires single sign-on");
  await inspect(later, "sso-required");
  await press(later, "Continue with single sign-on");
  await signInAtProvider(later, email);
  await expect(heading(later)).toHaveText("Roles");
});

test("signing up offers the provider, and someone who is refused there chooses another account", async ({ open }) => {
  await team.invite("otto@customer.example", ["Admin"]);
  const page = await open(`${muster.origin}/register`);
  await field(page, "Email").fill("otto@customer.example");
  await expect(page.getByText("so you need no password here")).toBeVisible();
  await inspect(page, "register-provider");
  await press(page, "Continue with single sign-on");
  await signInAtProvider(page, "stranger@customer.example");
  await expect(page.getByRole("alert")).toContainText("has not given you access");
  await hydrated(page);
  await inspect(page, "login-no-place");
  await press(page, "Choose another account at your provider");
  await expect(page).toHaveURL(new RegExp(`^${issuer}`));
  await expect(field(page, "Account")).toBeVisible();
});

test("the pages tell of a leaver, an account without proof, a wrong token and a role's loss", async ({ open }) => {
  const { id: role } = await team.call("POST", "/roles", { name: "Starter", permissions: [] });
  const { url, token } = await team.call("POST", "/directories", { name: "Second directory", roles: [role] });
  const directory = new Directory(url, token);
  const { id } = await directory.call("POST", "/Users", {
    userName: "lea@customer.example",
    displayName: "Lea Sample",
  });
  await directory.patch(`/Users/${id}`, { op: "replace", path: "active", value: false });
  await directory.call("POST", "/Users", { userName: (await team.join("Una Sample")).email });
  await new Directory(url, "msd_replaced").fetch("GET", "/Users");

  const page = await open(team.url("/members"), team.owner);
  await expect(row(page, "Lea Sample")).toContainText("Deactivated");
  await inspect(page, "members-deactivated");
  await go(page, "Directory sync");
  await expect(row(page, "The token is wrong")).toContainText("Refused");
  await expect(row(page, "Una Sample has not proved")).toContainText("Not all applied");
  await inspect(page, "directory-remarks");
  await go(page, "Roles");
  await choose(page, "Starter", "Delete");
  await expect(dialog(page)).toContainText("1 directory gives this role to new members. They will start without it.");
  await inspect(page, "role-givers");
});

test("a platform administrator vouches for a domain", async ({ open }) => {
  await team.call("POST", "/domains", { name: "second.example" });
  const admin = await Person.signUp(muster, "Platform Sample");
  await muster.run("admin", "grant", admin.email);
  const page = await open(`${muster.origin}/admin/domains`, admin);
  await inspect(page, "admin-domains");
  await press(row(page, "second.example"), "Vouch");
  await submitDialog(page, "Vouch");
  await expect(row(page, "second.example")).toContainText("By support");
});
