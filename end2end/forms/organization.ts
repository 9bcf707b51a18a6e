import type { Page } from "@playwright/test";
import type { Json, Team } from "../support/api";
import { box, choose, dialog, expect, field, fill, heading, press, row, says, upload } from "../support/browser";
import { form, type Listed } from "./routine";

const picture = (page: Page): Promise<Buffer> => page.screenshot({ clip: { x: 0, y: 0, width: 48, height: 48 } });
const stock = { name: "Stock", class: "Common", authorizedUnits: "1000" };

async function holding(team: Team): Promise<Json> {
  const securityTypeId = (await team.call("POST", "/security-types", stock)).id;
  const memberId = (await team.call("POST", "/members", { fullName: "Ann Sample" })).id;
  const paid = { units: "10", amountPaid: "1", currency: "USD", date: "2024-01-15" };
  return team.call("POST", "/holdings", { memberId, securityTypeId, ...paid });
}

export const organization: Listed[] = [
  form("subjects/organizations.rs", "make an organization", async ({ muster, team, at }) => {
    const page = await at(`${muster.origin}/`);
    await press(page.getByRole("main"), "New organization");
    await fill(dialog(page), { Name: "Second Co" });
    const outcome = async (): Promise<void> => {
      await expect(heading(page)).toHaveText("Second Co");
      expect((await team.owner.call("GET", "/organizations")).data).toHaveLength(2);
    };
    return { page, button: "Create organization", outcome };
  }),

  form("pages/organizations/settings.rs", "save the settings", async ({ team, other, at }) => {
    const page = await at("/settings");
    await fill(page, { Phone: "555", "Agent's name": "Sample Agents" });
    const theirs = { name: "Renamed Co", requireMatchingEmail: true };
    const outcome = async (): Promise<void> => {
      await says(page, "The settings are saved.");
      expect(await team.call("GET", "")).toMatchObject({ ...theirs, phone: "555" });
    };
    return { page, button: "Save settings", meanwhile: () => other.call("PUT", "", theirs), conflicts: true, outcome };
  }),

  form("pages/organizations/settings.rs", "upload a logo", async ({ at }) => {
    const page = await at("/settings");
    await press(page, "Upload a logo");
    await upload(page, "Picture", "logo.png", await picture(page));
    return { page, button: "Upload", hasNoKey: true, outcome: () => says(page, "The logo is saved.") };
  }),

  form("pages/organizations/settings.rs", "remove the logo", async ({ team, at }) => {
    await team.call("PUT", "/logo", await picture(await at("")));
    const page = await at("/settings");
    await press(page, "Remove");
    return { page, button: "Remove", outcome: () => says(page, "The logo is removed.") };
  }),

  form("pages/organizations/settings.rs", "transfer ownership", async ({ team, other, at }) => {
    const { member } = await team.join("Ann Sample");
    const page = await at("/settings");
    await press(page, "Transfer ownership");
    await dialog(page).getByLabel("Ann Sample").check();
    const outcome = (): Promise<void> => says(page, "Ann Sample is now an owner.");
    return { page, button: "Transfer ownership", meanwhile: () => other.give(member, "Legal"), outcome };
  }),

  form("pages/organizations/settings.rs", "delete the organization", async ({ at }) => {
    const page = await at("/settings");
    await press(page, "Delete organization");
    await dialog(page).getByRole("textbox").fill("Sample Co");
    return { page, button: "Delete organization", outcome: () => says(page, "Sample Co is deleted.") };
  }),

  form("pages/tokens.rs", "make a token", async ({ team, at }) => {
    const page = await at("/tokens");
    await press(page, "New token");
    await fill(dialog(page), { Name: "Script" });
    await box(dialog(page), "Sign documents").check();
    const outcome = async (): Promise<void> => {
      await expect(field(dialog(page), "Token")).toHaveValue(/^m/);
      expect((await team.call("GET", "/tokens")).data).toHaveLength(1);
    };
    return { page, button: "Create token", outcome };
  }),

  form("pages/tokens.rs", "revoke a token", async ({ team, at }) => {
    await team.call("POST", "/tokens", { name: "Script", permissions: ["signing"] });
    const page = await at("/tokens");
    await press(page, "Revoke");
    return { page, button: "Revoke", outcome: () => says(page, "The token is revoked.") };
  }),

  form("pages/documents.rs", "upload a document", async ({ other, at }) => {
    const page = await at("/documents");
    await press(page, "Upload the agreement");
    await upload(page, "File", "mine.txt", "Mine");
    const meanwhile = (): Promise<unknown> => other.call("POST", "/documents?fileName=theirs.txt", "Theirs");
    return { page, button: "Upload", meanwhile, outcome: () => says(page, "The document is uploaded, as version 2.") };
  }),

  form("pages/documents.rs", "drop a document's version", async ({ team, at }) => {
    await team.call("POST", "/documents?fileName=first.txt", "First");
    const page = await at("/documents");
    await choose(page, "version 1 of first.txt", "Drop this version");
    return { page, button: "Drop", outcome: () => says(page, "The version is dropped.") };
  }),

  form("pages/capital/legends.rs", "edit a legend", async ({ team, other, at }) => {
    const { id } = await team.call("POST", "/legends", { name: "Restricted", text: "Before" });
    const page = await at("/legends");
    await choose(page, "Restricted", "Edit");
    await fill(dialog(page), { Text: "Mine" });
    const meanwhile = (): Promise<unknown> => other.call("PUT", `/legends/${id}`, { name: "Theirs", text: "Before" });
    const outcome = async (): Promise<void> => {
      await says(page, "The legend is saved.");
      expect((await team.call("GET", "/legends")).data).toMatchObject([{ name: "Theirs", text: "Mine" }]);
    };
    return { page, button: "Save legend", meanwhile, conflicts: true, outcome };
  }),

  form("pages/capital/security_editors.rs", "edit a security type", async ({ team, other, at }) => {
    const { id } = await team.call("POST", "/security-types", stock);
    const page = await at("/securities");
    await choose(page, "Stock", "Edit");
    await fill(dialog(page), { "Authorized units": "10,000,000" });
    const meanwhile = (): Promise<unknown> => other.call("PUT", `/security-types/${id}`, { ...stock, class: "A" });
    const outcome = async (): Promise<void> => {
      await says(page, "The security type is saved.");
      const { data } = await team.call("GET", "/security-types");
      expect(data).toMatchObject([{ class: "A", authorizedUnits: "10000000" }]);
    };
    return { page, button: "Save", meanwhile, conflicts: true, outcome };
  }),

  form("pages/capital/security_editors.rs", "issue units", async ({ team, at }) => {
    await team.call("POST", "/security-types", stock);
    const page = await at("/securities");
    await press(page, "Issue units");
    await dialog(page).getByLabel("Second Owner").check();
    await fill(dialog(page), { Units: "10", "Amount paid": "1", Date: "2024-01-15" });
    const outcome = async (): Promise<void> => {
      await says(page, "The holding is saved.");
      expect((await team.call("GET", "/holdings")).data).toMatchObject([{ units: "10" }]);
    };
    return { page, button: "Save holding", outcome };
  }),

  form("pages/capital/security_editors.rs", "edit a holding", async ({ team, other, at }) => {
    const saved = await holding(team);
    const page = await at("/securities");
    await choose(page, "the holding of Ann Sample", "Edit");
    await fill(dialog(page), { Units: "20" });
    const meanwhile = (): Promise<unknown> => other.call("PUT", `/holdings/${saved.id}`, { ...saved, currency: "EUR" });
    const outcome = async (): Promise<void> => {
      await says(page, "The holding is saved.");
      expect((await team.call("GET", "/holdings")).data).toMatchObject([{ units: "20", currency: "EUR" }]);
    };
    return { page, button: "Save holding", meanwhile, conflicts: true, outcome };
  }),

  form("pages/capital/legends.rs", "delete a legend", async ({ team, at }) => {
    await team.call("POST", "/legends", { name: "Restricted", text: "Sample text" });
    const page = await at("/legends");
    await choose(page, "Restricted", "Delete");
    return { page, button: "Delete", outcome: () => says(page, "The legend is deleted.") };
  }),

  form("pages/capital/securities.rs", "delete a security type", async ({ team, at }) => {
    await team.call("POST", "/security-types", stock);
    const page = await at("/securities");
    await choose(page, "Stock", "Delete");
    return { page, button: "Delete", outcome: () => says(page, "The security type is deleted.") };
  }),

  form("pages/capital/securities.rs", "delete a holding", async ({ team, at }) => {
    await holding(team);
    const page = await at("/securities");
    await choose(page, "the holding of Ann Sample", "Delete");
    const outcome = async (): Promise<void> => {
      await says(page, "The holding is deleted.");
      await expect(row(page, "Ann Sample")).toHaveCount(0);
    };
    return { page, button: "Delete", outcome };
  }),
];
