// Starts a Muster dressed as the helpdesk, registers the application with it, and serves both until interrupted.
// Nothing is kept afterwards.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { helpdesk } from "./app";

const { MUSTER_BINARY = "muster", MUSTER_LISTEN = "127.0.0.1:3000", PORT = "4000", PATH } = process.env;
const [issuer, origin] = [`http://${MUSTER_LISTEN}`, `http://localhost:${PORT}`];

const folder = mkdtempSync(join(tmpdir(), "sample-helpdesk-"));
// For root, Postgres runs as another user, who must get through.
chmodSync(folder, 0o711);

const env = {
  PATH,
  MUSTER_LISTEN,
  MUSTER_DATA_DIR: join(folder, "data"),
  MUSTER_LOG_LEVEL: "warn",
  MUSTER_PRESETS_DIR: join(import.meta.dirname, "presets"),
  MUSTER_DEFAULT_PRESET: "helpdesk",
  MUSTER_PRODUCT_NAME: "Sample Helpdesk",
  MUSTER_PRODUCT_LOGO_FILE: join(import.meta.dirname, "logo.svg"),
  MUSTER_ACCENT_COLOR: "#0f766e",
  MUSTER_SUPPORT_EMAIL: "help@helpdesk.example",
  MUSTER_HOME_URL: origin,
};

const muster = spawn(MUSTER_BINARY, ["serve"], { env, stdio: "inherit" });
const stopped = once(muster, "exit");
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => muster.kill());

try {
  while (!(await fetch(`${issuer}/readyz`).catch(() => undefined))?.ok) {
    if (muster.exitCode !== null || muster.killed) throw new Error("Muster did not start");
    await sleep(200);
  }
  const addresses = ["--redirect-uri", `${origin}/callback`, "--post-logout-redirect-uri", `${origin}/`];
  const printed = execFileSync(MUSTER_BINARY, ["app", "create", "Sample Helpdesk", ...addresses], { env });
  const credentials = JSON.parse(printed.toString()) as { clientId: string; clientSecret: string };
  const key = execFileSync(MUSTER_BINARY, ["key", "create", "Sample Helpdesk", "--scope", "manage"], { env })
    .toString()
    .trim();

  const server = (await helpdesk({ issuer, origin, key, ...credentials })).listen(Number(PORT), "127.0.0.1");
  await once(server, "listening");
  console.log(`Open the helpdesk at ${origin}`);
  await stopped;
  server.close();
  server.closeAllConnections();
} finally {
  muster.kill();
  await stopped;
  rmSync(folder, { recursive: true, force: true });
}
