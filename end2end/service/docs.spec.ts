import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { BINARY, freePort, ROOT } from "../support/muster";
import { expect, test } from "../support/service";

const read = (name: string) => readFileSync(join(ROOT, "docs", name), "utf8");
const blocks = (page: string, language: string) =>
  [...page.matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\`$`, "gms"))].map((match) => match[1]);

for (const name of ["integrating.md", "moving-in.md", "resources.md"]) {
  test(`the commands in ${name} print what it says`, async ({ muster }) => {
    const [guide, programs] = [read(name), join(muster.folder, "bin")];
    mkdirSync(programs);
    symlinkSync(BINARY, join(programs, "muster"));
    const ports = { MUSTER_LISTEN: `127.0.0.1:${await freePort()}` };
    const env = { ...muster.environment, ...ports, PATH: `${programs}:${process.env.PATH}` };
    const script = ["set -euo pipefail", "trap 'kill $(jobs -p); wait' EXIT", ...blocks(guide, "sh")].join("\n");
    const output = execFileSync("bash", ["--norc", "-c", script], {
      cwd: muster.folder,
      env,
      encoding: "utf8",
      timeout: 100_000,
    });
    expect(output).toBe(blocks(guide, "text").join(""));
  });
}

test("the deployment guide names every setting", async ({ muster }) => {
  const settings = [...(await muster.run("--help")).output.matchAll(/\[env: (\w+)/g)].map((match) => match[1]);
  expect(settings).toContain("DATABASE_URL");
  expect(settings.filter((name) => !read("deploying.md").includes(`\`${name}\``))).toEqual([]);
});
