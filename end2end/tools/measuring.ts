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
    imports: { type: "boolean" },
    directory: { type: "boolean" },
    "peer-origin": { type: "string" },
    "peer-organization": { type: "string", default: "" },
    "peer-owner": { type: "string", default: "" },
    "peer-analyst": { type: "string", default: "" },
  },
});
const ROUNDS = 3;

export type Load = { url: string; cookie?: string; body?: object; expected: string };
type Result = { rate: number; milliseconds: number };

export const median = (numbers: number[]): number => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];
export const report = (what: string, value: number, unit: string): void =>
  console.log(`${what.padEnd(58)}${value.toFixed(value < 100 ? 2 : 0).padStart(9)} ${unit}`);

export async function wrk(
  { url, cookie = "", body, expected }: Load,
  connections: number,
  seconds = options.seconds,
): Promise<Result> {
  const { origin, hostname } = new URL(url);
  if (!["127.0.0.1", "localhost", "[::1]"].includes(hostname)) throw new Error(`${origin} is not on this machine`);
  const headers = [`Cookie: ${cookie}`, `Origin: ${origin}`, "Content-Type: application/json"].flatMap((header) => [
    "-H",
    header,
  ]);
  const script = [
    "-s",
    join(import.meta.dirname, "wrk.lua"),
    url,
    "--",
    body ? "POST" : "GET",
    body ? JSON.stringify(body) : "",
    expected,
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
export async function compare(loads: Load[], connections: number): Promise<Result[]> {
  const results: Result[][] = loads.map(() => []);
  for (const load of loads) await wrk(load, connections, "1");
  for (let round = 0; round < ROUNDS; round++) {
    for (const [index, load] of loads.entries()) results[index].push(await wrk(load, connections));
  }
  return results.map((all) => ({
    rate: median(all.map((one) => one.rate)),
    milliseconds: median(all.map((one) => one.milliseconds)),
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
