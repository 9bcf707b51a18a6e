import { setTimeout as sleep } from "node:timers/promises";
import { type Json, type Person, Team } from "../support/api";
import type { Muster } from "../support/muster";
import { expect, test } from "../support/service";
import { project, share, studio, WITH_STUDIO } from "../support/studio";

const [ASKERS, ROUNDS] = [48, 30];

/** Asks `check` about `person` without a pause, while `change` gives and takes it in turns. Counts stale answers. */
async function staleAnswers(
  team: Team,
  second: Muster,
  person: Person,
  check: object,
  change: (holds: boolean, round: number) => Promise<unknown>,
) {
  const { muster } = team;
  const key = (await muster.run("key", "create", "Sample", "--scope", "check")).output.trim();
  const ways: { headers: Record<string, string>; user?: string }[] = [
    { headers: { cookie: person.cookie } },
    { headers: { authorization: `Bearer ${key}` }, user: person.id },
  ];

  // A new object from each change's reply until the next change is sent, and none while one is under way.
  let settled: { holds: boolean } | undefined;
  let isOver = false;
  const judged = { yes: 0, no: 0, stale: 0 };
  const ask = async (_: unknown, index: number): Promise<void> => {
    const [{ origin }, { headers, user }] = [[muster, second][index % 2], ways[(index >> 1) % 2]];
    const request = { method: "POST", headers, body: JSON.stringify({ ...check, user }) };
    while (!isOver) {
      const atSending = settled;
      const { allowed } = await (await fetch(`${origin}/api/v1/organizations/${team.id}/check`, request)).json();
      if (atSending && atSending === settled) judged[allowed !== settled.holds ? "stale" : allowed ? "yes" : "no"]++;
    }
  };
  const askers = Array.from({ length: ASKERS }, ask);
  try {
    for (let step = 0; step < 2 * ROUNDS; step++) {
      const [holds, before] = [step % 2 === 0, judged.yes + judged.no + judged.stale];
      settled = undefined;
      await change(holds, step >> 1);
      settled = { holds };
      while (judged.yes + judged.no + judged.stale < before + 2 * ASKERS) await sleep(2);
    }
  } finally {
    isOver = true;
    await Promise.all(askers);
  }
  console.log(`${ROUNDS} revocations: ${judged.no} checks after one, ${judged.yes} after a grant`);
  return judged.stale;
}

test("under full load on two processes, no check sent after a revocation says yes", async ({ muster, second }) => {
  const team = await Team.create(await muster.start());
  await second.start();
  const [ann, finance] = [await team.join("Ann Sample"), await team.roleId("Finance")];
  const change = (holds: boolean) => team.call("PUT", `/members/${ann.member}`, { roles: holds ? [finance] : [] });
  expect(await staleAnswers(team, second, ann, { permission: "viewCapTable" }, change)).toBe(0);
});

test("nor does one on a resource, after a grant's end, a move or a stop to inheriting", async ({ muster, second }) => {
  Object.assign(muster.settings, WITH_STUDIO);
  const team = await studio(await muster.start());
  await second.start();
  const ann = await team.join("Ann Sample");
  let grant: Json;
  const change = async (holds: boolean, round: number) => {
    if (holds) {
      grant = await share(team, "website", "Viewer", { member: ann.member });
      return team.call("PUT", "/resources/project/launch", { parent: project("website"), inherits: true });
    }
    if (round % 3 === 0) return team.call("DELETE", `/resources/project/website/grants/${grant.id}`);
    return team.call(
      "PUT",
      "/resources/project/launch",
      round % 3 === 1 ? { parent: project("payroll") } : { inherits: false },
    );
  };
  const check = { permission: "projects.view", resource: project("press") };
  expect(await staleAnswers(team, second, ann, check, change)).toBe(0);
});
