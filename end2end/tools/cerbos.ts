// Cerbos as a peer for checks. It has no database: each request tells it the roles.
import { spawn } from "node:child_process";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { eventually, freePort, scratchFolder } from "../support/muster";
import { type Load, options } from "./measuring";

const POLICY = {
  apiVersion: "api.cerbos.dev/v1",
  resourcePolicy: {
    resource: "project",
    version: "default",
    rules: [{ actions: ["view"], effect: "EFFECT_ALLOW", roles: ["viewer"] }],
  },
};
const QUESTION = {
  principal: { id: "sample", roles: ["viewer"] },
  resources: [{ actions: ["view"], resource: { kind: "project", id: "r1" } }],
};

/** `measure` gets one load, or none without `--cerbos`. */
export async function withCerbos(measure: (loads: Load[]) => Promise<void>): Promise<void> {
  if (!options.cerbos) return measure([]);
  const [folder, listen] = [scratchFolder(), `127.0.0.1:${await freePort()}`];
  const [directory, file] = [join(folder, "policies"), join(folder, "cerbos.yaml")];
  mkdirSync(directory);
  writeFileSync(join(directory, "project.json"), JSON.stringify(POLICY));
  const server = { httpListenAddr: listen, grpcListenAddr: `127.0.0.1:${await freePort()}` };
  writeFileSync(
    file,
    JSON.stringify({ server, telemetry: { disabled: true }, storage: { driver: "disk", disk: { directory } } }),
  );
  const cerbos = spawn(options.cerbos, ["server", `--config=${file}`, "--log-level=error"], {
    env: {},
    // It logs an error for each request that is cut off at the end of a round.
    stdio: "ignore",
  });
  try {
    await eventually(
      "Cerbos to start",
      async () => (await fetch(`http://${listen}/_cerbos/health`).catch(() => undefined))?.ok,
    );
    await measure([{ url: `http://${listen}/api/check/resources`, bodies: [QUESTION], expected: "EFFECT_ALLOW" }]);
  } finally {
    cerbos.kill();
    rmSync(folder, { recursive: true });
  }
}
