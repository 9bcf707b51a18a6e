// The sample application while its Muster is away.
import { once } from "node:events";
import { join } from "node:path";
import { spawn } from "node:child_process";
import { Team } from "../support/api";
import { expect, heading, test } from "../support/browser";
import { freePort, Muster, ROOT } from "../support/muster";

const SERVE = `
  const { helpdesk } = await import("./app.ts");
  const settings = JSON.parse(process.argv[1]);
  (await helpdesk(settings)).listen(new URL(settings.origin).port, "127.0.0.1", () => console.log("ready"));`;

test("the helpdesk says that it cannot check, and signs nobody out", async ({ open, refusals }) => {
  const folder = join(ROOT, "examples/helpdesk");
  const muster = new Muster({ MUSTER_PRESETS_DIR: join(folder, "presets"), MUSTER_DEFAULT_PRESET: "helpdesk" });
  const team = await Team.create(await muster.start());
  const origin = `http://localhost:${await freePort()}`;
  const { output } = await muster.run("app", "create", "Desk", "--redirect-uri", `${origin}/callback`);
  const key = (await muster.run("key", "create", "Desk", "--scope", "manage")).output.trim();
  const settings = JSON.stringify({ issuer: muster.origin, origin, key, ...JSON.parse(output) });
  const desk = spawn("node", ["--import", "tsx", "--input-type=module", "--eval", SERVE, settings], { cwd: folder });
  try {
    await once(desk.stdout, "data");
    const page = await open(muster.origin, team.owner, { javaScriptEnabled: false });
    await page.goto(`${origin}/sign-in`);
    await expect(heading(page)).toHaveText("Tickets of Sample Co");

    await muster.stop();
    refusals.push(503);
    await page.reload();
    await expect(heading(page)).toHaveText("Try again in a moment");
    await muster.start();
    await page.reload();
    await expect(heading(page)).toHaveText("Tickets of Sample Co");
  } finally {
    desk.kill();
    await muster.discard();
  }
});
