// Writes src/generated from the OpenAPI document of MUSTER_BINARY, or of the `muster` on PATH.
import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import process from "node:process";
import { createClient } from "@hey-api/openapi-ts";

const { MUSTER_BINARY = "muster", PATH } = process.env;
const document = execFileSync(MUSTER_BINARY, ["openapi"], { env: { PATH }, encoding: "utf8", maxBuffer: 1 << 26 });

// tsc leaves behind what it made of a file that is gone.
rmSync("dist", { recursive: true, force: true });
await createClient({
  input: JSON.parse(document),
  output: { path: "src/generated", module: { extension: ".js" } },
  logs: { file: false, level: "warn" },
  plugins: [
    "@hey-api/typescript",
    { name: "@hey-api/client-fetch", throwOnError: true },
    // Its own `auth` would send the token as the session cookie too.
    { name: "@hey-api/sdk", auth: false, responseStyle: "data" },
  ],
});
