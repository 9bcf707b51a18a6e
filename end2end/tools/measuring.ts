// The benchmark's options and instruments.
import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs, promisify } from "node:util";
import type { Muster } from "../support/muster";

export const { values: options } = parseArgs({
  options: {
    seconds: { type: "string", default: "5" },
    small: { type: "boolean" },
    neighbours: { type: "boolean" },
    only: { type: "string", multiple: true },
    resources: { type: "string", default: "1000000" },
    cerbos: { type: "string" },
    "peer-origin": { type: "string" },
    "peer-organization": { type: "string", default: "" },
    "peer-owner": { type: "string", default: "" },
    "peer-analyst": { type: "string", default: "" },
  },
});
const ROUNDS = 3;

/** Several bodies take turns. */
export type Load = { url: string; cookie?: string; bearer?: string; bodies?: object[]; expected: string };
export type Result = { rate: number; milliseconds: number; p99: number };

export const median = (numbers: number[]): number => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];
export const report = (what: string, value: number, unit: string): void =>
  console.log(`${what.padEnd(58)}${value.toFixed(value < 100 ? 2 : 0).padStart(9)} ${unit}`);

export async function wrk(
  { url, cookie, bearer, bodies = [], expected }: Load,
  connections: number,
  seconds = options.seconds,
): Promise<Result> {
  const { origin, hostname } = new URL(url);
  if (!["127.0.0.1", "localhost", "[::1]"].includes(hostname)) throw new Error(`${origin} is not on this machine`);
  const credential = bearer ? `Authorization: Bearer ${bearer}` : `Cookie: ${cookie ?? ""}`;
  const headers = [credential, `Origin: ${origin}`, "Content-Type: application/json"].flatMap((header) => [
    "-H",
    header,
  ]);
  const script = [
    "-s",
    join(import.meta.dirname, "wrk.lua"),
    url,
    "--",
    bodies.length > 0 ? "POST" : "GET",
    expected,
    ...bodies.map((body) => JSON.stringify(body)),
  ];
  const { stdout } = await promisify(execFile)("wrk", [
    "-t1",
    `-c${connections}`,
    `-d${seconds}s`,
    "--timeout=10s",
    ...headers,
    ...script,
  ]);
  const result = JSON.parse(stdout.trim().split("\n").pop() ?? "");
  if (result.wrong > 0 || result.rate === 0) throw new Error(`${result.wrong} wrong replies from ${url}`);
  return result;
}

/** Takes turns between the loads, so that a noisy minute hits them alike. Gives each one's median. */
export async function compare(loads: Load[], connections: number, seconds?: string): Promise<Result[]> {
  const results: Result[][] = loads.map(() => []);
  for (const load of loads) await wrk(load, connections, "1");
  for (let round = 0; round < ROUNDS; round++) {
    for (const [index, load] of loads.entries()) results[index].push(await wrk(load, connections, seconds));
  }
  return results.map((all) => ({
    rate: median(all.map((one) => one.rate)),
    milliseconds: median(all.map((one) => one.milliseconds)),
    p99: median(all.map((one) => one.p99)),
  }));
}

export async function timed(work: () => Promise<unknown>): Promise<number> {
  const started = performance.now();
  await work();
  return performance.now() - started;
}

export function peakMegabytes(muster: Muster): number {
  return Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${muster.process?.pid}/status`, "utf8"))?.[1]) / 1000;
}

/** A new process, so that its peak memory is that of what follows. */
export async function restart(muster: Muster): Promise<void> {
  await muster.stop();
  await muster.start();
}
