import { choose, dialog, expect, field, fill, press, row, says } from "../support/browser";
import { project, share, sharingPage, studio } from "../support/studio";
import { form, type Listed } from "./routine";

export const resources: Listed[] = [
  form("pages/resources/giving.rs", "share a resource", async ({ muster, team: { owner }, at }) => {
    const team = await studio(muster, owner);
    const { member } = await team.join("Ann Sample");
    const page = await at(sharingPage(team, "launch"));
    await press(page, "Share");
    await dialog(page)
      .getByRole("radio", { name: /^Ann Sample/ })
      .check();
    const outcome = async (): Promise<void> => {
      await says(page, "Ann Sample has Viewer here.");
      await expect(row(page, "Ann Sample")).toHaveCount(2);
    };
    return { page, button: "Share", meanwhile: () => share(team, "launch", "Editor", { member }), outcome };
  }),

  form("pages/resources/giving.rs", "invite a guest to a resource", async ({ muster, team: { owner }, at }) => {
    const team = await studio(muster, owner);
    const page = await at(sharingPage(team, "launch"));
    await press(page, "Invite a guest");
    await fill(dialog(page), { Email: "guest@example.com" });
    const outcome = async (): Promise<void> => {
      await expect(field(page, "Invitation link")).toBeVisible();
      expect((await team.call("GET", "/members?status=pending")).data).toMatchObject([{ isGuest: true }]);
      expect((await team.call("GET", "/resources/project/launch/grants")).data).toMatchObject([{ roleName: "Viewer" }]);
    };
    const meanwhile = (): Promise<unknown> => team.call("PUT", "/resources/project/launch", { name: "Relaunch" });
    return { page, button: "Send invitation", meanwhile, outcome };
  }),

  form("pages/resources/sharing.rs", "end a grant", async ({ muster, team: { owner }, at }) => {
    const team = await studio(muster, owner);
    await share(team, "launch", "Viewer", { everyone: true });
    const page = await at(sharingPage(team, "launch"));
    await choose(page, "Everyone, Viewer", "End grant");
    const outcome = async (): Promise<void> => {
      await says(page, "The grant of Viewer to Everyone has ended.");
      await expect(row(page, "Everyone")).toContainText("Website");
    };
    return {
      page,
      button: "End grant",
      meanwhile: () => share(team, "website", "Viewer", { everyone: true }),
      outcome,
    };
  }),

  form("pages/resources/sharing.rs", "stop inheriting", async ({ muster, team: { owner }, at }) => {
    const team = await studio(muster, owner);
    const page = await at(sharingPage(team, "launch"));
    await press(page, "Stop inheriting");
    const moved = { name: "Relaunch", parent: project("payroll") };
    const outcome = async (): Promise<void> => {
      await says(page, "Grants from above no longer hold here.");
      expect(await team.call("GET", "/resources/project/launch")).toMatchObject({ ...moved, inherits: false });
    };
    const meanwhile = (): Promise<unknown> => team.call("PUT", "/resources/project/launch", moved);
    return { page, button: "Stop inheriting", meanwhile, outcome };
  }),
];
