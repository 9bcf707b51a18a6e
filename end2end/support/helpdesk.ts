// The sample application of examples/helpdesk, started as its README says.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { BINARY, eventually, freePort, ROOT } from "./muster";

export type Helpdesk = { origin: string; muster: string; stop: () => Promise<unknown> };

export async function startHelpdesk(): Promise<Helpdesk> {
  const [listen, port] = [`127.0.0.1:${await freePort()}`, await freePort()];
  const env = { PATH: process.env.PATH, MUSTER_BINARY: BINARY, MUSTER_LISTEN: listen, PORT: String(port) };
  const child = spawn("node", ["--import", "tsx", "start.ts"], { cwd: join(ROOT, "examples/helpdesk"), env });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (output += text));
  await eventually("the helpdesk to start", () => {
    if (child.exitCode !== null) throw new Error(`the helpdesk did not start: ${output}`);
    return output.includes("Open the helpdesk");
  });
  const stop = () => (child.kill(), once(child, "exit"));
  return { origin: `http://localhost:${port}`, muster: `http://${listen}`, stop };
}
