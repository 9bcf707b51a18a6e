// Starts a Muster dressed as the helpdesk, registers the application with it, and serves both until interrupted.
// Nothing is kept afterwards.
import { once } from "node:events";
import { join } from "node:path";
import { startMuster } from "muster-client/testing";
import { helpdesk } from "./app";

const { MUSTER_LISTEN = "127.0.0.1:3000", PORT = "4000" } = process.env;
const origin = `http://localhost:${PORT}`;
const interrupted = new Promise((done) => process.on("SIGINT", done).on("SIGTERM", done));

const muster = await startMuster({
  settings: {
    MUSTER_LISTEN,
    MUSTER_LOG_LEVEL: "warn",
    MUSTER_PRESETS_DIR: join(import.meta.dirname, "presets"),
    MUSTER_DEFAULT_PRESET: "helpdesk",
    MUSTER_PRODUCT_NAME: "Sample Helpdesk",
    MUSTER_PRODUCT_LOGO_FILE: join(import.meta.dirname, "logo.svg"),
    MUSTER_ACCENT_COLOR: "#0f766e",
    MUSTER_SUPPORT_EMAIL: "help@helpdesk.example",
    MUSTER_HOME_URL: origin,
  },
});
try {
  const credentials = await muster.createApplication("Sample Helpdesk", `${origin}/callback`, `${origin}/`);
  const app = await helpdesk({ issuer: muster.url, origin, key: muster.key, ...credentials });
  const server = app.listen(Number(PORT), "127.0.0.1");
  await once(server, "listening");
  console.log(`${muster.log}Open the helpdesk at ${origin}`);
  const signal = await Promise.race([interrupted, muster.ended]);
  if (!signal) console.error(muster.log);
  server.close().closeAllConnections();
} finally {
  await muster.stop();
}
