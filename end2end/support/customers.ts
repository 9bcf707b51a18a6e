// A sample product that moves in: its customers as an import reads them, and two releases of its preset.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Muster } from "./muster";

export const OLD_PASSWORD = "old pä55";
/** Of that, by Python's `bcrypt`. */
export const OLD_HASH = "$2b$04$kqY/jyUxDJjwjXELG7RexeM/z5285W1ddDzP3MK3JbE6v51LfOQn.";

const member = (...permissions: string[]): string => `
[[roles]]
name = "Member"
key = "member"
follows = true
permissions = ${JSON.stringify([...permissions, "viewOrganization"])}`;

const RELEASES = {
  1: `revision = 1
permissions = [
  { name = "tasks.write", area = "Tasks", description = "Edit tasks" },
  { name = "gantt.legacy", area = "Tasks", description = "Open the old chart" },
]${member("tasks.write", "gantt.legacy")}`,
  2: `revision = 2
retired = ["gantt.legacy"]
permissions = [
  { name = "tasks.edit", area = "Tasks", description = "Edit tasks", renamed_from = ["tasks.write"] },
  { name = "tasks.pin", area = "Tasks", description = "Pin tasks" },
]${member("tasks.edit", "tasks.pin")}`,
};

/** For its next start or command. */
export function useRelease(muster: Muster, release: keyof typeof RELEASES): void {
  const folder = join(muster.folder, `release-${release}`);
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "planner.toml"), RELEASES[release]);
  muster.settings = { ...muster.settings, MUSTER_PRESETS_DIR: folder, MUSTER_DEFAULT_PRESET: "planner" };
}

/** Customer `n` is `c-n`. Its people are `u-n-0`, who owns it, `u-n-1` and so on. Returns the file's path. */
export function writeCustomers(muster: Muster, first: number, count: number, size: number): string {
  const rows = Array.from({ length: count }, (_, index) => {
    const n = first + index;
    const users = Array.from({ length: size }, (_, place) => `u-${n}-${place}`);
    const accounts = users.map((externalId) => ({
      externalId,
      email: `${externalId}@example.com`,
      fullName: `Sample ${externalId}`,
      passwordHash: OLD_HASH,
    }));
    const members = users.map((user, place) => ({ user, roles: [place === 0 ? "owner" : "member"] }));
    return [...accounts, { externalId: `c-${n}`, name: `Sample Customer ${n}`, members }];
  });
  const path = join(muster.folder, `customers-${first}.jsonl`);
  const lines = rows.flat().map((row) => `${JSON.stringify(row)}\n`);
  writeFileSync(path, lines.join(""));
  return path;
}
