// A large product moves in, ships a release of its preset, and moves out.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { OLD_PASSWORD, useRelease, writeCustomers } from "../support/customers";
import { Muster } from "../support/muster";
import { type Load, report, timed } from "./measuring";
import { checkWhile, reportTail } from "./neighbours";

async function measureCommand(muster: Muster, what: string, ...args: string[]): Promise<void> {
  const child = spawn(muster.binary, args, { env: muster.environment, stdio: ["ignore", "ignore", "inherit"] });
  let peak = 0;
  const watch = setInterval(() => {
    peak = Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, "utf8"))?.[1] ?? peak);
  }, 50);
  const time = await timed(() => once(child, "exit").finally(() => clearInterval(watch)));
  if (child.exitCode !== 0) throw new Error(`${what} failed`);
  report(what, time / 1000, `s, peak ${(peak / 1024).toFixed(0)} MB`);
}

/** By the name that the release takes away, in an organization that it changes. */
async function checkOfOldCode(muster: Muster): Promise<Load> {
  const body = JSON.stringify({ email: "u-4999-1@example.com", password: OLD_PASSWORD });
  const signedIn = await fetch(`${muster.origin}/api/v1/auth/login`, { method: "POST", body });
  const organization = muster.sql("SELECT id FROM organizations WHERE external_id = 'c-4999'");
  return {
    url: `${muster.origin}/api/v1/organizations/${organization}/check`,
    cookie: signedIn.headers.getSetCookie()[0].split(";")[0],
    bodies: [{ permission: "tasks.write" }],
    expected: '{"allowed":true}',
  };
}

/** The process that brings the release is killed as soon as it serves, and started again. */
async function release(older: Muster): Promise<void> {
  const [newer, check] = [older.beside(), await checkOfOldCode(older)];
  const lagging = async (): Promise<boolean> =>
    (await newer.run("presets", "diff")).output.includes("has yet to reach");
  useRelease(newer, 2);
  let isRunning = true;
  const checks = checkWhile(() => isRunning, check);
  try {
    const time = await timed(async () => {
      await (await newer.start()).stop("SIGKILL");
      await newer.start();
      while (await lagging()) await sleep(2_000);
    }).finally(() => (isRunning = false));
    const answered = await checks;
    const entries = older.sql("SELECT count(*) FROM audit_entries WHERE action = 'role.preset_applied'");
    if (entries !== "20000") throw new Error(`the release made ${entries} entries`);
    report("A revision in 20,000 organizations, across a crash", time / 1000, "s");
    reportTail("  checks by the old name", answered);
  } finally {
    await newer.stop();
  }
}

export async function moving(): Promise<void> {
  const muster = new Muster();
  try {
    useRelease(muster, 1);
    await muster.start();
    const file = writeCustomers(muster, 0, 5_000, 20);
    await measureCommand(muster, "Moving in 100,000 accounts in 5,000 organizations", "import", file);
    await measureCommand(muster, "  the same again", "import", file);
    await measureCommand(muster, "  exporting them", "export", join(muster.folder, "everything.jsonl"));
    await measureCommand(muster, "  15,000 more of one member", "import", writeCustomers(muster, 5_000, 15_000, 1));
    await release(muster);
  } finally {
    await muster.discard();
  }
}
