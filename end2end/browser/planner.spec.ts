// The FastAPI application of examples/planner, on an unmodified Authlib and the Python library's wheel.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { Team } from "../support/api";
import { expect, field, heading, inspect, press, signIn, test as base } from "../support/browser";
import { BINARY, eventually, freePort, Muster, ROOT, scratchFolder } from "../support/muster";
import { builtPackage, pipInstall } from "../support/packages";

const SOURCE = join(ROOT, "examples/planner");

const test = base.extend<{ planner: { origin: string; muster: Muster } }>({
  planner: async ({}, use) => {
    const folder = scratchFolder();
    const python = await pipInstall(folder, builtPackage(".whl"), "--requirement", join(SOURCE, "requirements.txt"));
    const [listen, port] = [`127.0.0.1:${await freePort()}`, await freePort()];
    const env = { PATH: process.env.PATH, MUSTER_BINARY: BINARY, MUSTER_LISTEN: listen, PORT: String(port) };
    const child = spawn(python, ["start.py"], { cwd: SOURCE, env });
    const ended = once(child, "exit");
    let output = "";
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (output += text));
    try {
      await eventually("the planner to start", () => {
        if (child.exitCode !== null) throw new Error(`the planner did not start: ${output}`);
        return output.includes("Uvicorn running");
      });
      // The planner runs its own Muster, so this one only lends its address to the API helpers.
      const muster = Object.assign(new Muster({}, folder), { origin: `http://${listen}` });
      await use({ origin: `http://localhost:${port}`, muster });
    } finally {
      child.kill();
      await ended;
      rmSync(folder, { recursive: true, force: true });
    }
  },
});

test("an editor signs in and adds a task, and is refused once the role is taken away", async ({
  planner,
  open,
  refusals,
}) => {
  const [team, other] = [await Team.create(planner.muster), await Team.create(planner.muster, "Other Co")];
  const editor = await team.join("Cole League", ["Editor", "Viewer"]);
  const page = await open(`${planner.muster.origin}/login`);
  refusals.push(401, 403);
  await page.goto(`${planner.origin}/${team.id}/tasks`);
  await expect(heading(page)).toHaveText("Not signed in");
  await press(page, "Sign in");
  await signIn(page, editor.email);
  await expect(heading(page)).toHaveText("Tasks");
  await field(page, "Task").fill("Plan <the> launch");
  await press(page, "Add");
  await expect(page.getByRole("listitem")).toHaveText(["Plan <the> launch"]);
  await inspect(page, "planner-tasks");

  await team.call("DELETE", `/members/${editor.member}/roles/editor`);
  await field(page, "Task").fill("Too late");
  await press(page, "Add");
  await expect(heading(page)).toHaveText("Not allowed");
  await page.goto(`${planner.origin}/${team.id}/tasks`);
  await expect(page.getByRole("listitem")).toHaveText(["Plan <the> launch"]);

  await page.goto(`${planner.origin}/${other.id}/tasks`);
  await expect(heading(page)).toHaveText("Not allowed");
});
