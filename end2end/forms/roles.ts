import type { Json, Team } from "../support/api";
import { box, choose, dialog, expect, field, fill, press, says } from "../support/browser";
import { form, type Listed } from "./routine";

const bookkeeper = (team: Team, more: object = {}): Promise<Json> =>
  team.call("POST", "/roles", { name: "Bookkeeper", permissions: ["signing"], ...more });

export const roles: Listed[] = [
  form("pages/roles/editor.rs", "make a role", async ({ at }) => {
    const page = await at("/role/new");
    await fill(page, { Name: "Bookkeeper" });
    return { page, button: "Create role", outcome: () => says(page, "Bookkeeper is created.") };
  }),

  form("pages/roles/editor.rs", "edit a role", async ({ team, other, at }) => {
    const { id } = await bookkeeper(team);
    const page = await at(`/role/${id}/edit`);
    await field(page, "View the cap table").check();
    const meanwhile = (): Promise<unknown> => other.call("PATCH", `/roles/${id}`, { permissions: ["viewMembers"] });
    const outcome = async (): Promise<void> => {
      await says(page, "Bookkeeper is saved.");
      expect((await team.call("GET", `/roles/${id}`)).permissions.sort()).toEqual(["viewCapTable", "viewMembers"]);
    };
    return { page, button: "Save role", meanwhile, conflicts: true, outcome };
  }),

  form("pages/roles/editor.rs", "edit a role that someone holds", async ({ team, at }) => {
    const { id } = await bookkeeper(team);
    await team.join("Ann Sample", ["Bookkeeper"]);
    const page = await at(`/role/${id}/edit`);
    await field(page, "Sign documents").uncheck();
    return { page, button: "Save role", answer: "Save and apply", outcome: () => says(page, "Bookkeeper is saved.") };
  }),

  form("pages/roles/actions.rs", "delete a role", async ({ team, other, at }) => {
    await bookkeeper(team);
    const { member } = await team.join("Ann Sample");
    const page = await at("/roles");
    await choose(page, "Bookkeeper", "Delete");
    await field(dialog(page), "Give its members and groups instead").selectOption("Legal");
    const outcome = async (): Promise<void> => {
      await says(page, "Bookkeeper is deleted.");
      expect(await team.rolesOf(member)).toEqual(["Legal"]);
    };
    return { page, button: "Delete role", meanwhile: () => other.give(member, "Bookkeeper"), outcome };
  }),

  form("pages/roles/list.rs", "adopt a role", async ({ operator, at }) => {
    const { id, name } = await operator.call("POST", "/admin/roles", { name: crypto.randomUUID(), permissions: [] });
    const page = await at("/roles");
    await press(page, "Adopt a shared role");
    await fill(dialog(page), { "Sharing code": id });
    return { page, button: "Adopt", outcome: () => says(page, `${name} is adopted.`) };
  }),

  form("subjects/bulk.rs", "assign a role", async ({ team, other, at }) => {
    const { member } = await team.join("Ann Sample");
    const page = await at(`/role/${await team.roleId("Legal")}`);
    await press(page, "Assign members");
    await box(dialog(page), "Ann Sample").check();
    const outcome = async (): Promise<void> => {
      await says(page, "Done for 1 member.");
      expect(await team.rolesOf(member)).toEqual(["Finance", "Legal"]);
    };
    return { page, button: "Assign", meanwhile: () => other.give(member, "Finance"), outcome };
  }),

  form("pages/roles/detail.rs", "take a role away", async ({ team, other, at }) => {
    const { member } = await team.join("Ann Sample", ["Legal"]);
    const page = await at(`/role/${await team.roleId("Legal")}`);
    await choose(page, "Ann Sample", "Take this role away");
    const outcome = async (): Promise<void> => {
      await says(page, "Ann Sample no longer holds Legal.");
      expect(await team.rolesOf(member)).toEqual(["Finance"]);
    };
    return { page, button: "Take away", meanwhile: () => other.give(member, "Finance"), outcome };
  }),

  form("pages/groups/list.rs", "make a group", async ({ team, at }) => {
    const { member } = await team.join("Ann Sample");
    const page = await at("/groups");
    await press(page, "New group");
    await fill(dialog(page), { Name: "Counsel" });
    for (const name of ["Ann Sample", "Legal"]) await box(dialog(page), name).check();
    const outcome = async (): Promise<void> => {
      await says(page, "Counsel is saved.");
      const expected = [{ members: [member], roles: [await team.roleId("Legal")] }];
      expect((await team.call("GET", "/groups")).data).toMatchObject(expected);
    };
    return { page, button: "Save group", answer: "Save and apply", outcome };
  }),

  form("pages/groups/list.rs", "edit a group", async ({ team, other, at }) => {
    const [ann, bo] = [await team.join("Ann Sample"), await team.join("Bo Sample")];
    const { id } = await team.call("POST", "/groups", { name: "Counsel" });
    const page = await at("/groups");
    await choose(page, "Counsel", "Edit");
    await box(dialog(page), "Ann Sample").check();
    const meanwhile = (): Promise<unknown> => other.call("PUT", `/groups/${id}`, { members: [bo.member] });
    const outcome = async (): Promise<void> => {
      await says(page, "Counsel is saved.");
      expect((await team.call("GET", `/groups/${id}`)).members.sort()).toEqual([ann.member, bo.member].sort());
    };
    return { page, button: "Save group", meanwhile, conflicts: true, outcome };
  }),

  form("pages/groups/list.rs", "delete a group", async ({ team, at }) => {
    await team.call("POST", "/groups", { name: "Counsel" });
    const page = await at("/groups");
    await choose(page, "Counsel", "Delete");
    return { page, button: "Delete group", outcome: () => says(page, "Counsel is deleted.") };
  }),
];
