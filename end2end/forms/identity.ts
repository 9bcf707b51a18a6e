import type { Page } from "@playwright/test";
import { type Json, PASSWORD, Person } from "../support/api";
import { box, choose, dialog, expect, field, fill, heading, inspect, press, says, visit } from "../support/browser";
import { form, type Listed, type Scene } from "./routine";

export const claim = ({ team }: Scene): Promise<Json> =>
  team.call("POST", "/domains", { name: `${crypto.randomUUID()}.example` });

/** Has the owner verify a domain and try the provider. Returns the domain. */
async function connect(scene: Scene): Promise<string> {
  const { team, operator, provider, at } = scene;
  const { id, name } = await claim(scene);
  await operator.call("POST", `/admin/organizations/${team.id}/domains/${id}/vouch`);
  const connection = { issuer: provider.issuer, clientId: "muster", clientSecret: provider.secret };
  await team.call("PUT", "/single-sign-on/untried", connection);
  provider.quirks = { claims: { email: `olive@${name}`, email_verified: true } };
  const page = await at("/single-sign-on");
  await press(page, "Try it: sign in");
  await expect(page.getByText("In use", { exact: true })).toBeVisible();
  return name;
}

async function backend({ muster, operator }: Scene, method: string, path: string, body: object): Promise<Json> {
  const { token } = await operator.call("POST", "/admin/keys", { name: "Sample backend", scope: "manage" });
  const options = { method, body: JSON.stringify(body), headers: { authorization: `Bearer ${token}` } };
  return (await fetch(`${muster.origin}/api/v1${path}`, options)).json();
}

/** The page that asks an invitee, who has an account already, whether to connect it. */
async function consentPage(scene: Scene, account: "own" | "vouched"): Promise<Page> {
  const { muster, team, provider, at } = scene;
  const details = { email: `ann@${await connect(scene)}`, fullName: "Ann Sample" };
  if (account === "vouched") await backend(scene, "PUT", `/admin/users/${crypto.randomUUID()}`, details);
  const ann = account === "own" ? await Person.signUp(muster, details.fullName, details.email) : null;
  await team.invite(details.email, ["Admin"]);
  provider.quirks = { claims: { email: details.email, email_verified: true } };
  return at(`${muster.origin}/sso/organizations/${team.id}/start`, ann);
}

const CONNECTING = "pages/accounts/connecting.rs";

export const identity: Listed[] = [
  form(CONNECTING, "connect an account to a provider", async (scene) => {
    const page = await consentPage(scene, "own");
    return { page, button: "Connect my account", outcome: () => expect(heading(page)).toHaveText("Sample Co") };
  }),

  form(CONNECTING, "ask for a link that connects an account", async (scene) => {
    const page = await consentPage(scene, "vouched");
    await inspect(page, "consent-by-mail");
    return { page, button: "Mail me a link", outcome: () => expect(page.getByText("is on its way")).toBeVisible() };
  }),

  form("pages/accounts/settings.rs", "disconnect an organization's provider", async (scene) => {
    const page = await consentPage(scene, "own");
    await press(page, "Connect my account");
    await expect(heading(page)).toHaveText("Sample Co");
    await visit(page, `${scene.muster.origin}/account`);
    await press(page, "Disconnect");
    return { page, button: "Disconnect", outcome: () => says(page, "Disconnected.") };
  }),

  form(CONNECTING, "join an account to the application", async (scene) => {
    const ann = await Person.signUp(scene.muster, "Ann Sample");
    const { url } = await backend(scene, "POST", `/admin/users/${crypto.randomUUID()}/join-link`, { email: ann.email });
    const page = await scene.at(url, ann);
    await fill(page, { "Current password": PASSWORD });
    await inspect(page, "join");
    const outcome = async (): Promise<void> => {
      await expect(heading(page)).toHaveText("Your account is joined");
      await inspect(page, "joined");
    };
    return { page, button: "Join my account", outcome };
  }),

  form("pages/applications.rs", "accept a waiting invitation", async ({ muster, team, operator, at }) => {
    const back = `${muster.origin}/login`;
    const { clientId } = await operator.call("POST", "/admin/apps", { name: "Desk", redirectUris: [back] });
    const query = { client_id: clientId, redirect_uri: back, response_type: "code", scope: "openid organization" };
    const ann = await Person.signUp(muster, "Ann Sample");
    const token = (await muster.mailedLink(ann.email, "confirm-email")).split("/").pop();
    await ann.call("POST", "/me/email/confirm", { token });
    await team.invite(ann.email);
    const page = await at(`${muster.origin}/oauth/authorize?${new URLSearchParams(query)}`, ann);
    await inspect(page, "picker-invited");
    return { page, button: "Accept", leadsToEntry: true, outcome: () => expect(page).toHaveURL(/login\?code=/) };
  }),

  form("pages/single_sign_on/domains.rs", "add a domain", async ({ at }) => {
    const page = await at("/single-sign-on");
    await press(page, "Add a domain");
    await fill(dialog(page), { Domain: "added.example" });
    return { page, button: "Add domain", outcome: () => expect(field(page, "Record name")).toHaveValue(/added/) };
  }),

  form("pages/single_sign_on/domains.rs", "verify a domain", async (scene) => {
    const { name, recordName, recordValue } = await claim(scene);
    await scene.dns.publish(`${recordName},${recordValue}`);
    const page = await scene.at("/single-sign-on");
    await press(page, "Verify");
    return { page, button: "Check the record", outcome: () => says(page, `${name} is verified.`) };
  }),

  form("pages/single_sign_on/domains.rs", "remove a domain", async (scene) => {
    await claim(scene);
    const page = await scene.at("/single-sign-on");
    await press(page, "Remove");
    return { page, button: "Remove domain", outcome: () => says(page, "The domain is removed.") };
  }),

  form("pages/single_sign_on/provider.rs", "enter a provider", async ({ provider, at }) => {
    const page = await at("/single-sign-on");
    await press(page, "Connect a provider");
    await fill(dialog(page), { "Issuer URL": provider.issuer, "Client id": "muster", "Client secret": "sample" });
    return { page, button: "Save", outcome: () => says(page, "Saved. Now try it.") };
  }),

  form("pages/single_sign_on/provider.rs", "disconnect the provider", async (scene) => {
    await connect(scene);
    const page = await scene.at("/single-sign-on");
    await press(page, "Disconnect");
    return { page, button: "Disconnect", outcome: () => says(page, "The provider is disconnected.") };
  }),

  form("pages/single_sign_on/rules.rs", "set who comes in", async (scene) => {
    const { team, other, at } = scene;
    await connect(scene);
    const page = await at("/single-sign-on");
    await field(page, "Someone who is not on your member list").selectOption("Legal");
    const meanwhile = (): Promise<unknown> => other.call("PUT", "/single-sign-on", { isRequired: true });
    const outcome = async (): Promise<void> => {
      await says(page, "The rules are saved.");
      const expected = { isRequired: true, newcomerRole: await team.roleId("Legal") };
      expect(await team.call("GET", "/single-sign-on")).toMatchObject(expected);
    };
    return { page, button: "Save rules", meanwhile, outcome };
  }),

  form("pages/directories.rs", "connect a directory", async ({ team, at }) => {
    const page = await at("/directories");
    await press(page, "Connect a directory");
    await fill(dialog(page), { Name: "Sample directory" });
    const outcome = async (): Promise<void> => {
      await expect(field(dialog(page), "Token")).toHaveValue(/^m/);
      expect((await team.call("GET", "/directories")).data).toHaveLength(1);
    };
    return { page, button: "Connect", outcome };
  }),

  form("pages/directories.rs", "edit a directory", async ({ team, other, at }) => {
    const { id } = await team.call("POST", "/directories", { name: "Sample directory", roles: [] });
    const page = await at("/directories");
    await choose(page, "Sample directory", "Edit");
    await box(dialog(page), "Legal").check();
    const finance = await team.roleId("Finance");
    const meanwhile = (): Promise<unknown> => other.call("PUT", `/directories/${id}`, { roles: [finance] });
    const outcome = async (): Promise<void> => {
      await says(page, "Sample directory is saved.");
      const [saved] = (await team.call("GET", "/directories")).data;
      expect(saved.roles.sort()).toEqual([finance, await team.roleId("Legal")].sort());
    };
    return { page, button: "Save", meanwhile, outcome };
  }),

  form("pages/directories.rs", "replace a directory's token", async ({ team, at }) => {
    const { url } = await team.call("POST", "/directories", { name: "Sample directory" });
    const page = await at("/directories");
    await choose(page, "Sample directory", "Replace the token");
    const outcome = async (): Promise<void> => {
      const authorization = `Bearer ${await field(dialog(page), "Token").inputValue()}`;
      expect((await fetch(`${url}/Users`, { headers: { authorization } })).status).toBe(200);
    };
    return { page, button: "Replace", outcome };
  }),

  form("pages/directories.rs", "disconnect a directory", async ({ team, at }) => {
    await team.call("POST", "/directories", { name: "Sample directory" });
    const page = await at("/directories");
    await choose(page, "Sample directory", "Disconnect");
    return { page, button: "Disconnect", outcome: () => says(page, "The directory is disconnected.") };
  }),
];
