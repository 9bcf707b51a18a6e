// The Python library's wheel, installed outside the checkout, against a real Muster.
import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect } from "@playwright/test";
import { ROOT } from "../support/muster";
import { builtPackage, pipInstall, runIn, test, TEST_SETTINGS } from "../support/packages";

test("the Python wheel loads without FastAPI, and passes its tests", async ({ folder }) => {
  test.slow();
  const wheel = builtPackage(".whl");
  const python = await pipInstall(folder, wheel);
  const load = "import importlib.util, muster_client; print(importlib.util.find_spec('fastapi'))";
  expect(await runIn(folder, [python, "-c", load])).toBe("None\n");

  await pipInstall(folder, `${wheel}[fastapi]`, "pytest");
  cpSync(join(ROOT, "clients/python/tests"), join(folder, "tests"), { recursive: true });
  const report = await runIn(
    folder,
    [python, "-m", "pytest", "--quiet", "--color=no", "--tb=short", "tests"],
    TEST_SETTINGS,
  );
  expect(report).toMatch(/^\d+ passed/m);
});
