// How scripts/setup looks for Rust, on machines that are made of stand-in commands.
import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "@playwright/test";
import { ROOT } from "../support/muster";

function ensureRust(folder: string, commands: Record<string, string>): { status: number | null; said: string } {
  const [bin, newer] = [join(folder, "bin"), join(folder, "newer")];
  const wasm = join(newer, "lib/rustlib/wasm32-unknown-unknown/lib");
  [bin, wasm].forEach((path) => mkdirSync(path, { recursive: true }));
  for (const tool of ["cut", "dirname", "id", "ln", "mkdir"]) {
    symlinkSync(execFileSync("which", [tool], { encoding: "utf8" }).trim(), join(bin, tool));
  }
  const script = (file: string, body: string) => writeFileSync(file, `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  writeFileSync(join(wasm, "libstd-0.rlib"), "");
  script(join(newer, "rustc"), `[ "$1" = --version ] && echo "rustc 1.96.0" || echo "${newer}"`);
  for (const [name, body] of Object.entries({ rustc: "echo rustc 1.95.0", sudo: '"$@"', ...commands })) {
    script(join(bin, name), `echo "${name} $*" >>"${folder}/calls"\n${body}`);
  }
  const steps =
    "set -euo pipefail; source scripts/lib/env.sh; source scripts/lib/rust.sh; ensure_rust; rustc --version";
  const env = { PATH: bin, MUSTER_CACHE: join(folder, "cache") };
  // Without --norc, bash takes its socket for a remote login and reads .bashrc, which puts the real commands on PATH.
  const { status, stdout, stderr } = spawnSync("/bin/bash", ["--norc", "-c", steps], {
    cwd: ROOT,
    env,
    encoding: "utf8",
  });
  return { status, said: stdout + stderr };
}

test("an older Rust from rustup gets a newer one beside it, and stays the default", ({}, { outputDir }) => {
  const rustup = `[ "$1" != which ] || echo "${outputDir}/newer/rustc"`;
  expect(ensureRust(outputDir, { rustup, "apt-get": "" })).toEqual({
    status: 0,
    said: expect.stringContaining("rustc 1.96.0"),
  });
  const calls = readFileSync(join(outputDir, "calls"), "utf8");
  expect(calls).toContain("rustup toolchain install 1.96");
  expect(calls).not.toMatch(/default|override|apt-get/);
});

test("where neither rustup nor the packages have it, the script says what to install", ({}, { outputDir }) => {
  const machines: Record<string, string>[] = [{}, { rustup: "exit 1", "apt-get": "", "apt-cache": "exit 100" }];
  for (const [index, commands] of machines.entries()) {
    expect(ensureRust(join(outputDir, String(index)), commands)).toEqual({
      status: 1,
      said: expect.stringContaining("rustup toolchain install 1.96 --profile minimal"),
    });
  }
});
