// Two conformance testers are the judges.
import { spawnSync } from "node:child_process";
import { Team } from "../support/api";
import { Directory } from "../support/directory";
import { pythonProgram } from "../support/muster";
import { expect, test } from "../support/service";

test("`scim2 test` finds no fault", async ({ muster }) => {
  test.setTimeout(300_000);
  const { url, token } = await Directory.of(await Team.create(await muster.start()));
  const run = spawnSync(pythonProgram("scim2"), ["--url", url, "test"], {
    env: { SCIM_CLI_HEADERS: `Authorization: Bearer ${token}` },
    encoding: "utf8",
    stdio: ["ignore", "pipe", "pipe"],
    timeout: 240_000,
  });
  const verdicts: string[] = run.stdout.match(/^[A-Z]+(?= )/gm) ?? [];
  expect(new Set(verdicts), run.stdout + run.stderr).toEqual(new Set(["SUCCESS"]));
  expect(verdicts.length).toBeGreaterThan(50);
  expect(run.status).toBe(0);
  console.log(`scim2 test: ${verdicts.length} checks passed`);
});

test("`scim-sanity` finds no fault", async ({ muster }) => {
  const { url, token } = await Directory.of(await Team.create(await muster.start()));
  const run = spawnSync(pythonProgram("scim-sanity"), ["probe", url, "--token", token, "--i-accept-side-effects"], {
    env: {},
    encoding: "utf8",
    timeout: 50_000,
  });
  expect(run.status, run.stdout + run.stderr).toBe(0);
  expect(run.stdout.match(/\[PASS\]/g)?.length).toBeGreaterThan(25);
});
