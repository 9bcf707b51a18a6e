import { TOTP } from "otpauth";
import { PASSWORD, Person } from "../support/api";
import { dialog, expect, field, fill, heading, hydrated, press, says, signIn } from "../support/browser";
import { form, type Listed } from "./routine";

const SETTINGS = "pages/accounts/settings.rs";

export const accounts: Listed[] = [
  form("subjects/sign_in.rs", "sign up", async ({ muster, at }) => {
    const page = await at(`${muster.origin}/register`, null);
    await fill(page, { "Full name": "Ann Sample", Email: `${crypto.randomUUID()}@example.com`, Password: PASSWORD });
    return { page, button: "Create account", outcome: () => expect(heading(page)).toHaveText("Your organizations") };
  }),

  form("subjects/sign_in.rs", "sign in", async ({ team, at }) => {
    const page = await at("", null);
    await fill(page, { Email: team.owner.email, Password: PASSWORD });
    return { page, button: "Sign in", outcome: () => expect(heading(page)).toHaveText("Sample Co") };
  }),

  form("pages/accounts/sign_in.rs", "give the second factor", async ({ team, at }) => {
    const [code] = await team.owner.enrol();
    const page = await at("", null);
    await signIn(page, team.owner.email);
    await fill(page, { Code: code });
    return { page, button: "Verify", outcome: () => expect(heading(page)).toHaveText("Sample Co") };
  }),

  form("pages/accounts/sign_in.rs", "give an address after a provider", async ({ muster, provider, at }) => {
    provider.quirks = { claims: { email: undefined } };
    const page = await at(`${muster.origin}/login`, null);
    await press(page, "Continue with Work");
    await expect(heading(page)).toHaveText("One more step");
    await hydrated(page);
    await fill(page, { Email: `${crypto.randomUUID()}@example.com` });
    return { page, button: "Create account", outcome: () => expect(heading(page)).toHaveText("Your organizations") };
  }),

  form("pages/accounts/links.rs", "ask for a reset", async ({ muster, team, at }) => {
    const page = await at(`${muster.origin}/forgot-password`, null);
    await fill(page, { Email: team.owner.email });
    return { page, button: "Send the link", outcome: () => expect(dialog(page)).toContainText("Check your mail") };
  }),

  form("pages/accounts/links.rs", "reset a password", async ({ muster, team, at }) => {
    await team.owner.call("POST", "/auth/request-reset", { email: team.owner.email });
    const page = await at(await muster.mailedLink(team.owner.email, "reset-password"), null);
    await fill(page, { "New password": "a new password" });
    return { page, button: "Change password", outcome: () => says(page, /Your password is changed/) };
  }),

  form("pages/accounts/links.rs", "confirm an address", async ({ muster, team, at }) => {
    const page = await at(await muster.mailedLink(team.owner.email, "confirm-email"));
    return { page, button: "Confirm", outcome: () => says(page, `${team.owner.email} is confirmed.`) };
  }),

  form("pages/invitations/answer.rs", "accept an invitation", async ({ muster, team, other, at }) => {
    const ann = await Person.signUp(muster, "Ann Sample");
    const { id, inviteUrl } = await team.invite(ann.email, ["Employee"]);
    const page = await at(inviteUrl, ann);
    const outcome = (): Promise<void> => expect(heading(page)).toHaveText("Sample Co");
    return { page, button: "Accept", meanwhile: () => other.give(id, "Legal"), outcome };
  }),

  form("pages/invitations/answer.rs", "decline an invitation", async ({ team, at }) => {
    const page = await at((await team.invite("ann@example.com")).inviteUrl, null);
    await press(page, "Decline the invitation");
    return { page, button: "Decline", outcome: () => says(page, "You have declined the invitation.") };
  }),

  form("pages/applications.rs", "make an organization for an application", async ({ muster, operator, at }) => {
    const back = `${muster.origin}/login`;
    const { clientId } = await operator.call("POST", "/admin/apps", { name: "Desk", redirectUris: [back] });
    const query = { client_id: clientId, redirect_uri: back, response_type: "code", scope: "openid organization" };
    const ann = await Person.signUp(muster, "Ann Sample");
    const page = await at(`${muster.origin}/oauth/authorize?${new URLSearchParams(query)}`, ann);
    await fill(page, { "Organization name": "Sample Desk" });
    const outcome = async (): Promise<void> => {
      await expect(page).toHaveURL(/login\?code=/);
      expect((await ann.call("GET", "/organizations")).data).toHaveLength(1);
    };
    return { page, button: "Create and continue", leadsToEntry: true, outcome };
  }),

  form("pages/applications.rs", "ask for a link on the way to an application", async ({ muster, operator, at }) => {
    const back = `${muster.origin}/login`;
    const application = { name: "Strict Desk", redirectUris: [back], requireVerifiedEmail: true };
    const { clientId } = await operator.call("POST", "/admin/apps", application);
    const query = { client_id: clientId, redirect_uri: back, response_type: "code", scope: "openid" };
    const page = await at(`${muster.origin}/oauth/authorize?${new URLSearchParams(query)}`);
    return { page, button: "Send a new link", outcome: () => says(page, /A new link is on its way/) };
  }),

  form("pages/applications.rs", "sign out for an application", async ({ muster, team, at }) => {
    const page = await at(`${muster.origin}/logout/cD0x`);
    const outcome = async (): Promise<void> => {
      await expect(page).not.toHaveURL(/\/logout\/cD0x/);
      expect((await team.owner.fetch("GET", "/me")).status).toBe(401);
    };
    return { page, button: "Sign out", outcome };
  }),

  form(SETTINGS, "change one's name", async ({ muster, at }) => {
    const page = await at(`${muster.origin}/account`);
    await press(page, "Change name");
    await fill(dialog(page), { "Full name": "Olive Example" });
    return { page, button: "Save", outcome: () => says(page, "Your name is changed.") };
  }),

  form(SETTINGS, "change one's address", async ({ muster, at }) => {
    const page = await at(`${muster.origin}/account`);
    await press(page, "Change email");
    await fill(dialog(page), { "New email": `${crypto.randomUUID()}@example.com`, "Current password": PASSWORD });
    return { page, button: "Send the link", outcome: () => says(page, /Use the link/) };
  }),

  form(SETTINGS, "change one's password", async ({ muster, at }) => {
    const page = await at(`${muster.origin}/account`);
    await press(page, "Change password");
    await fill(dialog(page), { "Current password": PASSWORD, "New password": "a new password" });
    return { page, button: "Save", outcome: () => says(page, /Your password is changed/) };
  }),

  form(SETTINGS, "delete one's account", async ({ muster, at }) => {
    const page = await at(`${muster.origin}/account`);
    await press(page, "Delete account");
    await fill(dialog(page), { "Current password": PASSWORD });
    return { page, button: "Delete my account", outcome: () => says(page, "Your account is deleted.") };
  }),

  form(SETTINGS, "disconnect a way of signing in", async ({ muster, at }) => {
    const page = await at(`${muster.origin}/account`);
    await press(page, "Connect Work");
    await press(page, "Disconnect");
    return { page, button: "Disconnect", outcome: () => says(page, "Disconnected.") };
  }),

  form(SETTINGS, "end one's other sessions", async ({ muster, team, at }) => {
    await team.owner.call("POST", "/auth/login", { email: team.owner.email, password: PASSWORD });
    const page = await at(`${muster.origin}/account`);
    await press(page, "Sign out everywhere else");
    return { page, button: "Sign out", outcome: () => says(page, "Your other sessions have ended.") };
  }),

  form("pages/accounts/second_factor.rs", "turn the second factor on", async ({ muster, at }) => {
    const page = await at(`${muster.origin}/account`);
    await press(page, "Set up");
    await fill(dialog(page), { "Current password": PASSWORD });
    await press(page, "Continue");
    await fill(page, { "Code from the app": new TOTP({ secret: await field(page, "Key").inputValue() }).generate() });
    return { page, button: "Turn on", outcome: () => expect(dialog(page)).toContainText("Save your recovery codes") };
  }),

  form("pages/accounts/second_factor.rs", "turn the second factor off", async ({ muster, team, at }) => {
    await team.owner.enrol();
    const page = await at(`${muster.origin}/account`);
    await press(page, "Turn off");
    await fill(dialog(page), { "Current password": PASSWORD });
    return { page, button: "Turn off", outcome: () => says(page, "Two-step sign-in is off.") };
  }),
];
