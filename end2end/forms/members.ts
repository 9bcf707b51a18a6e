import type { Page } from "@playwright/test";
import type { Json, Team } from "../support/api";
import { box, choose, dialog, expect, field, fill, heading, press, row, says, upload } from "../support/browser";
import { form, type Listed } from "./routine";

const named = async (team: Team, text: string): Promise<Json[]> => (await team.call("GET", `/members?q=${text}`)).data;
const entitled = (page: Page, title: string): Promise<void> =>
  expect(dialog(page).getByRole("heading", { level: 2 })).toHaveText(title);

export const members: Listed[] = [
  form("pages/members/form.rs", "add a member", async ({ team, at }) => {
    const page = await at("/member/new");
    await fill(page, { "Full name": "Ann Sample" });
    await box(page, "Legal").check();
    const outcome = async (): Promise<void> => {
      await expect(heading(page)).toHaveText("Ann Sample");
      expect(await named(team, "Ann")).toMatchObject([{ roles: [await team.roleId("Legal")] }]);
    };
    return { page, button: "Add member", outcome };
  }),

  form("pages/members/form.rs", "edit a member", async ({ team, other, at }) => {
    const { member } = await team.join("Ann Sample");
    const page = await at(`/member/${member}/edit`);
    await fill(page, { Title: "Mine" });
    const meanwhile = (): Promise<unknown> => other.call("PATCH", `/members/${member}`, { phone: "555" });
    const outcome = async (): Promise<void> => {
      await says(page, "Ann Sample is saved.");
      expect(await named(team, "Ann")).toMatchObject([{ title: "Mine", phone: "555" }]);
    };
    return { page, button: "Save changes", meanwhile, conflicts: true, outcome };
  }),

  form("pages/members/actions.rs", "change a member's roles", async ({ team, other, at }) => {
    const { member } = await team.join("Ann Sample", ["Employee"]);
    const page = await at("/members");
    await choose(page, "Ann Sample", "Change roles");
    await box(dialog(page), "Legal").check();
    await box(dialog(page), "Employee").uncheck();
    const outcome = async (): Promise<void> => {
      await says(page, "The roles are saved.");
      expect(await team.rolesOf(member)).toEqual(["Finance", "Legal"]);
    };
    return { page, button: "Save roles", meanwhile: () => other.give(member, "Finance"), conflicts: true, outcome };
  }),

  form("pages/members/overrides.rs", "set overrides", async ({ team, other, at }) => {
    const { member } = await team.join("Ann Sample");
    const page = await at(`/member/${member}`);
    await press(page, "Edit overrides");
    await field(dialog(page), "Sign documents").selectOption("Allow");
    const meanwhile = (): Promise<unknown> =>
      other.call("PATCH", `/members/${member}`, { overrides: { viewCapTable: true } });
    const outcome = async (): Promise<void> => {
      await says(page, "The overrides are saved.");
      expect((await named(team, "Ann"))[0].overrides).toEqual({ signing: true, viewCapTable: true });
    };
    return { page, button: "Save overrides", meanwhile, conflicts: true, outcome };
  }),

  form("pages/members/schedule_and_networks.rs", "set access limits", async ({ team, other, at }) => {
    const { member } = await team.join("Ann Sample", ["Employee"]);
    const page = await at(`/member/${member}`);
    await press(page, "Edit limits");
    await fill(dialog(page), { "Employee role ends": "2098-01-01T10:00" });
    const meanwhile = (): Promise<unknown> => other.give(member, "Legal", { endsAt: "2099-01-01T10:00:00Z" });
    const outcome = async (): Promise<void> => {
      await says(page, "The limits are saved.");
      const ends = Object.values<string>((await named(team, "Ann"))[0].roleExpiries);
      expect(ends.map((end) => end.slice(0, 4)).sort()).toEqual(["2098", "2099"]);
    };
    return { page, button: "Save limits", meanwhile, conflicts: true, outcome };
  }),

  ...[
    ["Suspend", "suspended"],
    ["Remove", "removed"],
  ].map(([button, status]) =>
    form("pages/members/actions.rs", `${button.toLowerCase()} a member`, async ({ team, other, at }) => {
      const { member } = await team.join("Ann Sample");
      const page = await at("/members");
      await choose(page, "Ann Sample", button);
      const meanwhile = (): Promise<unknown> => other.give(member, "Legal");
      return { page, button, meanwhile, outcome: () => says(page, `Ann Sample is ${status}.`) };
    }),
  ),

  form("pages/members/actions.rs", "erase a member", async ({ team, at }) => {
    const { member } = await team.join("Ann Sample");
    await team.call("DELETE", `/members/${member}`);
    const page = await at(`/member/${member}`);
    await press(page, "Erase");
    return { page, button: "Erase", outcome: () => says(page, "Their personal details are erased.") };
  }),

  form("subjects/members.rs", "leave", async ({ team, at }) => {
    const page = await at("/settings", await team.join("Ann Sample", ["Employee"]));
    await press(page, "Leave");
    return { page, button: "Leave", outcome: () => says(page, "You have left.") };
  }),

  form("subjects/bulk.rs", "give several members a role", async ({ team, other, at }) => {
    const [ann, bo] = [await team.join("Ann Sample"), await team.join("Bo Sample")];
    const page = await at("/members");
    for (const { name } of [ann, bo]) await field(page, `Select ${name}`).check();
    await press(page.locator(".selection"), "Add a role");
    await field(dialog(page), "Role").selectOption("Legal");
    const outcome = async (): Promise<void> => {
      await says(page, "Done for 2 members.");
      expect(await team.rolesOf(bo.member)).toEqual(["Finance", "Legal"]);
    };
    return { page, button: "Add a role", meanwhile: () => other.give(bo.member, "Finance"), outcome };
  }),

  form("subjects/inviting.rs", "invite one address", async ({ team, at }) => {
    const page = await at("/members");
    await press(page, "Invite");
    await fill(dialog(page), { Email: "ann@example.com" });
    const outcome = async (): Promise<void> => {
      await expect(field(page, "Invitation link")).toHaveValue(/invitations/);
      expect(await named(team, "ann@")).toMatchObject([{ roles: [await team.roleId("Employee")] }]);
    };
    return { page, button: "Send invitation", outcome };
  }),

  form("subjects/inviting.rs", "invite several addresses", async ({ at }) => {
    const page = await at("/member/invite");
    await fill(page, { Email: "ann@example.com, bo@example.com" });
    return { page, button: "Send invitation", outcome: () => entitled(page, "2 invited") };
  }),

  form("pages/invitations/invite.rs", "invite members on record", async ({ team, other, at }) => {
    const { id } = await team.call("POST", "/members", { fullName: "Ann Sample", email: "ann@example.com" });
    const page = await at("/member/invite?from=members");
    await box(page, "Ann Sample").check();
    const outcome = async (): Promise<void> => {
      await entitled(page, "1 invited");
      expect(await team.rolesOf(id)).toEqual(["Legal"]);
    };
    return { page, button: "Send invitations", meanwhile: () => other.give(id, "Legal"), outcome };
  }),

  form("subjects/invitations.rs", "revoke an invitation", async ({ team, at }) => {
    await team.invite("ann@example.com");
    const page = await at("/members");
    await choose(page, "ann@example.com", "Revoke invitation");
    return { page, button: "Revoke", outcome: () => says(page, "The invitation is revoked.") };
  }),

  form("pages/invitations/import/mod.rs", "preview a file", async ({ at }) => {
    const page = await at("/member/invite?from=file");
    await upload(page, "File", "people.csv", "Name\nAnn Sample\n");
    const outcome = (): Promise<void> => expect(row(dialog(page), "Ann Sample")).toContainText("To be added");
    return { page, button: "Preview", hasNoKey: true, outcome };
  }),

  form("pages/invitations/import/preview.rs", "import a file", async ({ team, at }) => {
    const page = await at("/member/invite?from=file");
    await upload(page, "File", "people.csv", "Name\nAnn Sample\n");
    await press(page, "Preview");
    await entitled(page, "Preview of the import");
    const outcome = async (): Promise<void> => {
      await expect(dialog(page)).toContainText("1 added");
      expect(await named(team, "Ann")).toHaveLength(1);
    };
    return { page, button: "Import", outcome };
  }),

  form("pages/reviews/list.rs", "start a review", async ({ at }) => {
    const page = await at("/reviews");
    await press(page, "Start a review");
    await fill(dialog(page), { Name: "Sample review" });
    return { page, button: "Start review", outcome: () => expect(heading(page)).toHaveText("Sample review") };
  }),

  form("pages/reviews/decision.rs", "decide in a review", async ({ team, at }) => {
    await team.join("Ann Sample");
    const page = await at(`/review/${(await team.call("POST", "/reviews", {})).id}`);
    await choose(page, "Ann Sample", "Remove");
    await fill(dialog(page), { Reason: "Has left" });
    return { page, button: "Save decision", outcome: () => expect(row(page, "Ann Sample")).toContainText("Has left") };
  }),

  form("pages/reviews/detail.rs", "sign a review off", async ({ team, other, at }) => {
    const { member } = await team.join("Ann Sample");
    const { id } = await team.call("POST", "/reviews", {});
    const page = await at(`/review/${id}`);
    await press(page, "Sign off");
    const reconsider = (): Promise<void> => field(dialog(page), "Sign off without them").check();
    await reconsider();
    const meanwhile = (): Promise<unknown> =>
      other.call("POST", `/reviews/${id}/decisions`, { members: [member], decision: "keep", reason: "Needed" });
    const outcome = (): Promise<void> => says(page, "The review is signed off.");
    return { page, button: "Sign off and apply", meanwhile, conflicts: true, reconsider, outcome };
  }),

  form("pages/reviews/detail.rs", "cancel a review", async ({ team, at }) => {
    const page = await at(`/review/${(await team.call("POST", "/reviews", {})).id}`);
    await press(page, "Cancel review");
    return { page, button: "Cancel review", outcome: () => says(page, "The review is cancelled.") };
  }),
];
