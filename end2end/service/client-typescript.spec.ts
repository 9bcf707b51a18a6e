// The packed TypeScript library, installed outside the checkout, against a real Muster.
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "@playwright/test";
import { ROOT } from "../support/muster";
import { builtPackage, runIn, test, TEST_SETTINGS } from "../support/packages";

const SOURCE = join(ROOT, "clients/typescript");

test("the TypeScript package loads without Express, and passes its tests", async ({ folder }) => {
  test.slow();
  const install = (...packages: string[]) =>
    runIn(folder, ["npm", "install", "--prefer-offline", "--ignore-scripts", "--no-audit", ...packages]);
  writeFileSync(join(folder, "package.json"), JSON.stringify({ private: true, type: "module" }));
  await install(builtPackage(".tgz"));
  expect(existsSync(join(folder, "node_modules/express"))).toBe(false);
  const load = `console.log(typeof (await import("muster-client")).Muster)`;
  expect(await runIn(folder, ["node", "--input-type=module", "--eval", load])).toBe("function\n");

  const locked = JSON.parse(readFileSync(join(SOURCE, "package-lock.json"), "utf8")).packages;
  const pinned = (name: string) => `${name}@${locked[`node_modules/${name}`].version}`;
  await install(...["express", "@types/express", "@types/node"].map(pinned));
  cpSync(join(SOURCE, "test"), folder, { recursive: true });
  // Compiling them proves the package's declarations too.
  await runIn(folder, [join(SOURCE, "node_modules/.bin/tsc")]);
  const files = readdirSync(folder).filter((name) => name.endsWith(".test.js"));
  const report = await runIn(folder, ["node", "--test", "--test-reporter=tap", ...files], TEST_SETTINGS);
  expect(report).toMatch(/^# pass [1-9]\d*\n# fail 0$/m);
});
