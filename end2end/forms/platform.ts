import type { Json } from "../support/api";
import { box, choose, dialog, expect, field, fill, press, row, says } from "../support/browser";
import { claim } from "./identity";
import { form, type Listed } from "./routine";

/** The server itself, which refuses every delivery. */
const receiver = (origin: string): string => `${origin}/no-receiver/${crypto.randomUUID()}`;

export const platform: Listed[] = [
  form("pages/admin/overview.rs", "change a plan", async ({ muster, team, operator, at }) => {
    const page = await at(`${muster.origin}/admin?q=${team.id}`, operator);
    await choose(page, "Sample Co", "Change plan or limit");
    await field(dialog(page), "Plan").selectOption("enterprise");
    const meanwhile = (): Promise<unknown> =>
      operator.call("PUT", `/admin/organizations/${team.id}/plan`, { memberLimit: 7 });
    const outcome = async (): Promise<void> => {
      await says(page, "The plan is saved.");
      expect(await team.call("GET", "/seats")).toMatchObject({ plan: "enterprise", limit: 7 });
    };
    return { page, button: "Save plan", meanwhile, outcome };
  }),

  form("pages/admin/roles.rs", "edit a shared role", async ({ muster, operator, at }) => {
    const { id, name } = await operator.call("POST", "/admin/roles", { name: crypto.randomUUID(), permissions: [] });
    const page = await at(`${muster.origin}/admin/roles`, operator);
    await choose(page, name, "Edit");
    await box(dialog(page), "Sign documents").check();
    const meanwhile = (): Promise<unknown> =>
      operator.call("PUT", `/admin/roles/${id}`, { permissions: ["viewMembers"] });
    const outcome = async (): Promise<void> => {
      await says(page, "The role is published.");
      const saved = (await operator.call("GET", "/admin/roles")).data.find((role: Json) => role.id === id);
      expect(saved.permissions.sort()).toEqual(["signing", "viewMembers"]);
    };
    return { page, button: "Publish", meanwhile, outcome };
  }),

  form("pages/admin/roles.rs", "withdraw a shared role", async ({ muster, operator, at }) => {
    const { name } = await operator.call("POST", "/admin/roles", { name: crypto.randomUUID(), permissions: [] });
    const page = await at(`${muster.origin}/admin/roles`, operator);
    await choose(page, name, "Withdraw");
    return { page, button: "Withdraw", outcome: () => says(page, "The role is withdrawn.") };
  }),

  ...[
    ["Vouch", "vouch for a domain", /is verified/] as const,
    ["Remove", "take a domain away", /The domain is removed/] as const,
  ].map(([button, name, said]) =>
    form("pages/admin/domains.rs", name, async (scene) => {
      const page = await scene.at(
        `${scene.muster.origin}/admin/domains?q=${(await claim(scene)).name}`,
        scene.operator,
      );
      await press(page, button);
      return { page, button, outcome: () => says(page, said) };
    }),
  ),

  form("pages/admin/integrations.rs", "make a platform key", async ({ muster, operator, at }) => {
    const page = await at(`${muster.origin}/admin/integrations`, operator);
    await press(page, "New key");
    await fill(dialog(page), { Name: "Billing" });
    return { page, button: "Create key", outcome: () => expect(field(dialog(page), "Key")).toHaveValue(/^m/) };
  }),

  form("pages/admin/integrations.rs", "revoke a platform key", async ({ muster, operator, at }) => {
    await operator.call("POST", "/admin/keys", { name: "To revoke", scope: "check" });
    const page = await at(`${muster.origin}/admin/integrations`, operator);
    await press(row(page, "To revoke"), "Revoke");
    return { page, button: "Revoke", outcome: () => says(page, "The key is revoked.") };
  }),

  form("pages/admin/integrations.rs", "add a webhook", async ({ muster, operator, at }) => {
    const page = await at(`${muster.origin}/admin/integrations`, operator);
    await press(page, "New webhook");
    await fill(dialog(page), { URL: receiver(muster.origin) });
    const outcome = (): Promise<void> => expect(field(dialog(page), "Signing secret")).toHaveValue(/^whsec/);
    return { page, button: "Add webhook", outcome };
  }),

  form("pages/admin/integrations.rs", "remove a webhook", async ({ muster, operator, at }) => {
    const { url } = await operator.call("POST", "/admin/webhooks", { url: receiver(muster.origin) });
    const page = await at(`${muster.origin}/admin/integrations`, operator);
    await press(row(page, url), "Remove");
    return { page, button: "Remove", outcome: () => says(page, "The webhook is removed.") };
  }),

  form("pages/admin/applications.rs", "register an application", async ({ muster, operator, at }) => {
    const page = await at(`${muster.origin}/admin/apps`, operator);
    await press(page, "New application");
    await fill(dialog(page), { Name: "Sample App", "Redirect URIs": "https://app.example/callback" });
    return { page, button: "Register", outcome: () => expect(field(page, "Client secret")).toHaveValue(/^msc_/) };
  }),

  form("pages/admin/applications.rs", "revoke an application", async ({ muster, operator, at }) => {
    await operator.call("POST", "/admin/apps", { name: "To revoke", redirectUris: ["https://app.example/"] });
    const page = await at(`${muster.origin}/admin/apps`, operator);
    await press(row(page, "To revoke"), "Revoke");
    return { page, button: "Revoke", outcome: () => says(page, "The application is revoked.") };
  }),
];
