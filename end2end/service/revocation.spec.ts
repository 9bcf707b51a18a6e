import { setTimeout as sleep } from "node:timers/promises";
import { Team } from "../support/api";
import { expect, test } from "../support/service";

const [ASKERS, ROUNDS] = [48, 30];

test("under full load on two processes, no check sent after a revocation says yes", async ({ muster, second }) => {
  const team = await Team.create(await muster.start());
  await second.start();
  const [ann, finance] = [await team.join("Ann Sample"), await team.roleId("Finance")];
  const key = (await muster.run("key", "create", "Sample", "--scope", "check")).output.trim();
  const ways: { headers: Record<string, string>; user?: string }[] = [
    { headers: { cookie: ann.cookie } },
    { headers: { authorization: `Bearer ${key}` }, user: ann.id },
  ];

  // A new object from each change's reply until the next change is sent, and none while one is under way.
  let settled: { holds: boolean } | undefined;
  let isOver = false;
  const judged = { yes: 0, no: 0, stale: 0 };
  const ask = async (_: unknown, index: number): Promise<void> => {
    const [{ origin }, { headers, user }] = [[muster, second][index % 2], ways[(index >> 1) % 2]];
    const request = { method: "POST", headers, body: JSON.stringify({ permission: "viewCapTable", user }) };
    while (!isOver) {
      const atSending = settled;
      const { allowed } = await (await fetch(`${origin}/api/v1/organizations/${team.id}/check`, request)).json();
      if (atSending && atSending === settled) judged[allowed !== settled.holds ? "stale" : allowed ? "yes" : "no"]++;
    }
  };
  const askers = Array.from({ length: ASKERS }, ask);
  try {
    for (let round = 0; round < 2 * ROUNDS; round++) {
      const [holds, before] = [round % 2 === 0, judged.yes + judged.no + judged.stale];
      settled = undefined;
      await team.call("PUT", `/members/${ann.member}`, { roles: holds ? [finance] : [] });
      settled = { holds };
      while (judged.yes + judged.no + judged.stale < before + 2 * ASKERS) await sleep(2);
    }
  } finally {
    isOver = true;
    await Promise.all(askers);
  }
  console.log(`${ROUNDS} revocations: ${judged.no} checks after one, ${judged.yes} after a grant`);
  expect(judged.stale).toBe(0);
});
