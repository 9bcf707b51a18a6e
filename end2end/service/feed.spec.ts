import { type Json, Person, Team } from "../support/api";
import { expect, test } from "../support/service";

const [ORGANIZATIONS, ADDITIONS] = [8, 40];
/** The events for an organization and for its founder. */
const FOUNDING = 2;

test("under writers on two processes, each reader of the feed misses and repeats nothing", async ({
  muster,
  second,
}) => {
  const origins = [(await muster.start()).origin, (await second.start()).origin];
  const key = (await muster.run("key", "create", "Backend", "--scope", "manage")).output.trim();
  const owner = await Person.signUp(muster, "Olive Sample");
  const teams = await Promise.all(Array.from({ length: ORGANIZATIONS }, () => Team.create(muster, "Sample", owner)));

  let isWriting = true;
  async function follow(limit: number): Promise<Json[]> {
    const events: Json[] = [];
    for (let cursor = "", turn = 0; ; turn++) {
      const wasWriting = isWriting;
      const url = `${origins[turn % 2]}/api/v1/admin/events?limit=${limit}&after=${cursor}`;
      const page = await (await fetch(url, { headers: { authorization: `Bearer ${key}` } })).json();
      events.push(...page.data);
      cursor = page.meta.nextCursor;
      if (!wasWriting && !page.meta.hasMore) return events;
    }
  }
  async function write(team: Team, origin: string): Promise<void> {
    for (let count = 0; count < ADDITIONS; count++) {
      const reply = await owner.fetch("POST", `/organizations/${team.id}/members`, { fullName: "Sample" }, origin);
      expect(reply.status).toBe(201);
    }
  }
  const readers = Promise.all([follow(100), follow(100), follow(7)]);
  await Promise.all(teams.flatMap((team) => origins.map((origin) => write(team, origin)))).finally(() => {
    isWriting = false;
  });

  const [first, ...others] = await readers;
  const everyPosition = Array.from({ length: FOUNDING + 2 * ADDITIONS }, (_, index) => index + 1);
  for (const { id } of teams) {
    const own = first.filter((event) => event.data.organizationId === id);
    expect(own.map((event) => event.data.position)).toEqual(everyPosition);
  }
  for (const other of others) expect(other).toEqual(first);
});
