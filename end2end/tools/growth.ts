// Pages and writes whose time must not follow the size of the team.
import { Team } from "../support/api";
import type { Muster } from "../support/muster";
import { median, report, timed } from "./measuring";
import { fillTeam } from "./seed";

type Requests = Record<string, () => Promise<unknown>>;

/** A team with a group of all its members, and an open review. */
async function requestsIn(muster: Muster, size: number): Promise<Requests> {
  const team = await Team.create(muster);
  fillTeam(team, size);
  const group = await team.call("POST", "/groups", { name: "All", roles: [await team.roleId("Employee")] });
  muster.sql(
    `INSERT INTO groups_members SELECT organization_id, id, '${group.id}' FROM members WHERE organization_id = '${team.id}'`,
  );
  const review = await team.call("POST", "/reviews", {});
  muster.sql("VACUUM ANALYZE");
  const page = (path: string) => async () => {
    const reply = await fetch(team.url(path), { headers: { cookie: team.owner.cookie } });
    const html = await reply.text();
    if (!reply.ok) throw new Error(`${path}: ${reply.status} ${html.slice(0, 200)}`);
  };
  return {
    "The groups page": page("/groups"),
    "Renaming a group": () => team.call("PUT", `/groups/${group.id}?withMembers=false`, { name: crypto.randomUUID() }),
    "A review's first page": page(`/review/${review.id}`),
    "The activity page": page("/activity"),
  };
}

export async function growth(muster: Muster): Promise<void> {
  const [few, many] = [await requestsIn(muster, 5_000), await requestsIn(muster, 50_000)];
  for (const name of Object.keys(few)) {
    const [was, is]: number[][] = [[], []];
    for (let round = 0; round < 51; round++) {
      was.push(await timed(few[name]));
      is.push(await timed(many[name]));
    }
    const ratio = `${(median(is) / median(was)).toFixed(1)} times the ${median(was).toFixed(2)} ms with 5,000`;
    report(`${name}, 50,000 members`, median(is), `ms; ${ratio}`);
  }
}
