// What one organization's heavy work costs another, and itself.
import { setTimeout as sleep } from "node:timers/promises";
import { Team } from "../support/api";
import type { Muster } from "../support/muster";
import { type Load, median, report, timed } from "./measuring";
import { memberList } from "./seed";

const [IMPORTED_ROWS, WRITERS, ROUNDS] = [8_000, 20, 3];
const MILLISECONDS_BETWEEN_CHECKS = 5;

type Timed = { time: number; isRight: boolean };

/** Checks leave on a schedule, not after each reply, so that a stall counts once for every check that it delays. */
export async function checkWhile(isRunning: () => boolean, check: Load): Promise<Timed[]> {
  const request = { method: "POST", headers: { cookie: check.cookie ?? "" }, body: JSON.stringify(check.bodies?.[0]) };
  const one = async () => {
    const started = performance.now();
    const reply = await (await fetch(check.url, request)).text();
    return { time: performance.now() - started, isRight: reply === check.expected };
  };
  const checks = [];
  while (isRunning()) {
    checks.push(one());
    await sleep(MILLISECONDS_BETWEEN_CHECKS);
  }
  return Promise.all(checks);
}

export function reportTail(what: string, checks: Timed[]): void {
  const times = checks.map((one) => one.time).toSorted((a, b) => a - b);
  const failed = checks.filter((one) => !one.isRight).length;
  const p99 = times[Math.ceil(times.length * 0.99) - 1];
  const spread = `median ${median(times).toFixed(1)}, slowest ${times.at(-1)?.toFixed(0)}`;
  report(`${what}, 99th percentile`, p99, `ms; ${spread}; ${failed} of ${checks.length} failed`);
}

/** Runs `work`, and returns how to report what it cost another organization's checks. */
export async function besideChecks(neighbour: Load, work: () => Promise<unknown>): Promise<() => void> {
  let isRunning = true;
  const [checks] = await Promise.all([
    checkWhile(() => isRunning, neighbour),
    work().finally(() => (isRunning = false)),
  ]);
  return () => reportTail("  another organization's checks", checks);
}

async function addWhile(isRunning: () => boolean, team: Team): Promise<number[]> {
  const statuses = [];
  while (isRunning()) {
    const reply = await team.owner.fetch("POST", `/organizations/${team.id}/members`, { fullName: "Added meanwhile" });
    await reply.text();
    statuses.push(reply.status);
  }
  return statuses;
}

export async function besideAnImport(muster: Muster, check: Load): Promise<void> {
  const [checks, writes, file] = [[] as Timed[], [] as number[], memberList(IMPORTED_ROWS)];
  for (let round = 0; round < ROUNDS; round++) {
    const team = await Team.create(muster, "Busy");
    let isImporting = true;
    const importing = team.call("POST", "/members/import", file).finally(() => (isImporting = false));
    const writers = Array.from({ length: WRITERS }, () => addWhile(() => isImporting, team));
    checks.push(...(await checkWhile(() => isImporting, check)));
    writes.push(...(await Promise.all(writers)).flat());
    await importing;
  }
  reportTail("Check beside an import and 20 writers", checks);
  const refused = writes.filter((status) => status !== 201).length;
  report("  writes that went through", writes.length - refused, `and ${refused} that were refused`);
}

export async function templatesAmongMany(muster: Muster): Promise<void> {
  const save = (team: Team, types: number, content: string) => {
    const templates = Array.from({ length: types }, (_, n) => ({ type: `Type ${n}`, content: `${content} ${n}` }));
    return team.call("PUT", "/templates", { templates });
  };
  const times = [];
  for (const types of [100, 900]) {
    const [team, rounds] = [await Team.create(muster, "Templates"), [] as number[]];
    await save(team, types, "First");
    for (let round = 0; round < 5; round++) rounds.push(await timed(() => save(team, 100, `${team.id} ${round}`)));
    times.push(median(rounds));
  }
  report("Saving 100 templates beside 800 others", times[1], `ms; ${times[0].toFixed(1)} ms beside none`);
}
