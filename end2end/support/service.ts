// Fixtures for tests of the binary itself: its commands, its mail and its faults.
import { test as base } from "@playwright/test";
import { Muster } from "./muster";

/** `muster` is not started yet, so that a test can give it settings first. */
export const test = base.extend<{ muster: Muster; second: Muster }>({
  muster: async ({}, use) => {
    const muster = new Muster();
    await use(muster);
    await muster.discard();
  },
  second: async ({ muster }, use) => {
    const second = muster.beside();
    await use(second);
    await second.stop();
  },
});

export { expect } from "@playwright/test";
