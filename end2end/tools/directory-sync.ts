// A first sync as Entra does it: one request at a time, looking each user up before adding them.
import { Team } from "../support/api";
import { Directory } from "../support/directory";
import type { Muster } from "../support/muster";
import { report, timed } from "./measuring";

const [USERS, GROUPS, MEMBERS_A_REQUEST] = [10_000, 20, 100];

export async function directorySync(muster: Muster): Promise<void> {
  const team = await Team.create(muster);
  const directory = await Directory.of(team, { roles: [await team.roleId("Employee")] });
  const members: { value: string }[] = [];
  const time = await timed(async () => {
    for (let n = 0; n < USERS; n++) {
      const userName = `person${n}@example.com`;
      await directory.call("GET", `/Users?${new URLSearchParams({ filter: `userName eq "${userName}"` })}`);
      const name = { givenName: "Person", familyName: `Number ${n}` };
      const user = { userName, name, externalId: `e${n}`, emails: [{ type: "work", value: userName }], active: true };
      members.push({ value: (await directory.call("POST", "/Users", user)).id });
    }
    const size = USERS / GROUPS;
    for (let n = 0; n < GROUPS; n++) {
      const { id } = await directory.call("POST", "/Groups", { displayName: `Group ${n}` });
      for (let first = n * size; first < (n + 1) * size; first += MEMBERS_A_REQUEST) {
        const value = members.slice(first, first + MEMBERS_A_REQUEST);
        await directory.patch(`/Groups/${id}`, { op: "Add", path: "members", value });
      }
    }
  });
  const grouped = (await team.call("GET", "/groups")).data.flatMap((group: { members: string[] }) => group.members);
  if (new Set(grouped).size !== USERS) throw new Error("not every user became a member of a group");
  report("Directory sync of 10,000 users in 20 groups", time / 1000, "s");
}
