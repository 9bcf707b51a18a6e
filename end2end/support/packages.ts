// The client libraries as a user gets them: the packages that scripts/build-clients made, outside the checkout.
import { execFile } from "node:child_process";
import { existsSync, readdirSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { test as base } from "@playwright/test";
import { BINARY, pythonProgram, ROOT, scratchFolder } from "./muster";

const PACKAGES = join(ROOT, "clients/dist");
const PYTHON_TOOLS = resolve(pythonProgram("python"), "../../../python-client");

/** What the libraries' own tests read. */
export const TEST_SETTINGS = { MUSTER_BINARY: BINARY, PRESETS: join(ROOT, "examples/planner/presets") };

export const test = base.extend<{ folder: string }>({
  folder: async ({}, use) => {
    const folder = scratchFolder();
    await use(folder);
    rmSync(folder, { recursive: true, force: true });
  },
});

export function builtPackage(ending: ".tgz" | ".whl"): string {
  const name = existsSync(PACKAGES) && readdirSync(PACKAGES).find((one) => one.endsWith(ending));
  if (!name) throw new Error("run scripts/build-clients first");
  return join(PACKAGES, name);
}

/** Returns what the command prints, and throws that if it fails. */
export function runIn(cwd: string, [program, ...args]: string[], settings: object = {}): Promise<string> {
  return new Promise((done, fail) => {
    execFile(program, args, { cwd, env: { ...process.env, ...settings } }, (error, out, err) =>
      error ? fail(new Error(`${program} failed:\n${out}${err || error.message}`)) : done(out),
    );
  });
}

/** Installs into an environment in `folder`, from the wheels that scripts/setup-tests keeps. Returns its Python. */
export async function pipInstall(folder: string, ...requirements: string[]): Promise<string> {
  const python = join(folder, "venv/bin/python");
  if (!existsSync(python)) await runIn(folder, ["python3", "-m", "venv", "--without-pip", "venv"]);
  const install = [join(PYTHON_TOOLS, "bin/pip"), "--python", python, "install", "--quiet", "--no-compile"];
  await runIn(folder, [...install, "--no-index", "--find-links", join(PYTHON_TOOLS, "wheels"), ...requirements]);
  return python;
}
