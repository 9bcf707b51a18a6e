// An organization with resources. It uses the sample preset of the Rust tests.
import { join } from "node:path";
import { type Json, Person, Team } from "./api";
import { type Muster, ROOT } from "./muster";

export const WITH_STUDIO = { MUSTER_PRESETS_DIR: join(ROOT, "src/tests/resources/presets") };

export const project = (id: string): Json => ({ type: "project", id });

/** With the projects Website, Launch beneath it and Press kit beneath that, and Payroll beside them. */
export async function studio(muster: Muster, owner?: Person): Promise<Team> {
  owner ??= await Person.signUp(muster, "Olive Sample");
  const { id } = await owner.call("POST", "/organizations", { name: "Sample Studio", preset: "studio" });
  const team = new Team(muster, owner, id);
  const put = [
    { ...project("website"), name: "Website" },
    { ...project("launch"), name: "Launch", parent: project("website") },
    { ...project("press"), name: "Press kit", parent: project("launch") },
    { ...project("payroll"), name: "Payroll" },
  ];
  await team.call("POST", "/resources/batch", { put });
  return team;
}

export async function share(team: Team, id: string, role: string, grantee: object): Promise<Json> {
  return team.call("POST", `/resources/project/${id}/grants`, { role: await team.roleId(role), ...grantee });
}

export const sharingPage = (team: Team, id: string): string => team.url(`/resource/project/${id}/sharing`);
