// The one routine that every form and dialog is played through. A new form is covered by being listed.
import type { Locator, Page } from "@playwright/test";
import { Person, Team } from "../support/api";
import { test as base, expect, press, question } from "../support/browser";
import { Dns } from "../support/dns";
import { LOST } from "../support/line";
import { Muster } from "../support/muster";
import { MockProvider } from "../support/provider";
import { WITH_STUDIO } from "../support/studio";

export type Scene = {
  muster: Muster;
  team: Team;
  /** The same organization, as its second owner sees it. */
  other: Team;
  /** A platform administrator. */
  operator: Person;
  provider: MockProvider;
  dns: Dns;
  /** Opens a page of the organization, or any URL. With `null`, as nobody. */
  at: (place: string, person?: Person | null) => Promise<Page>;
};

/** A form that is filled in, and waits to be sent. */
export type Play = {
  page: Page;
  button: string;
  /** The answer to the question that it asks on the way. */
  answer?: string;
  /** What the second person does to the same record. */
  meanwhile?: () => Promise<unknown>;
  /** The record has a version, so that `meanwhile` has the first try refused. */
  conflicts?: boolean;
  /** What has to be confirmed anew after the conflict. */
  reconsider?: () => Promise<void>;
  /** It is a question or a `PUT`, which is simply made again. */
  hasNoKey?: boolean;
  /** The page that it leads to writes an audit entry of its own. */
  leadsToEntry?: boolean;
  outcome: () => Promise<void>;
};

/** `source` is the file under `src/ui` that declares the form. */
export type Listed = { source: string; name: string; arrange: (scene: Scene) => Promise<Play> };

export const form = (source: string, name: string, arrange: Listed["arrange"]): Listed => ({ source, name, arrange });

type Services = { provider: MockProvider; dns: Dns };

export const test = base.extend<{ scene: Scene }, Services>({
  provider: [({}, use) => use(new MockProvider()), { scope: "worker" }],
  dns: [({}, use) => use(new Dns()), { scope: "worker" }],
  muster: [
    async ({ provider, dns }, use) => {
      const muster = new Muster({ ...WITH_STUDIO, MUSTER_PROVIDER_NETWORKS: "127.0.0.1" });
      await Promise.all([provider.serve(muster), dns.serve(muster)]);
      await use(await muster.start("--demo"));
      provider.close();
      dns.close();
      await muster.discard();
    },
    { scope: "worker" },
  ],
  scene: async ({ muster, team, provider, dns, open, line }, use) => {
    const second = await team.join("Second Owner");
    await team.call("PUT", `/members/${second.member}`, { roles: [await team.roleId("Owner")] });
    const at: Scene["at"] = (place, person = team.owner) =>
      open(place.startsWith("http") ? place : team.url(place), person ?? undefined, line.options);
    provider.quirks = {};
    const [other, operator] = [new Team(muster, second, team.id), await Person.fromDemo(muster, "owner")];
    await use({ muster, team, other, operator, provider, dns, at });
  },
});

function entriesOf(sent: Locator): Promise<string[]> {
  return sent.locator("input, textarea, select").evaluateAll((controls: HTMLInputElement[]) => {
    const filled = controls.filter((one) => (["checkbox", "radio"].includes(one.type) ? one.checked : one.value));
    return filled.map((control) => `${control.name}=${control.value}`);
  });
}

/** At 200 ms of latency, a second person edits first, and the reply to the try that works is lost. */
export function playEach(forms: Listed[]): void {
  for (const { name, arrange } of forms) {
    test(name, async ({ scene, line, refusals }) => {
      const play = await arrange(scene);
      const { page, button, answer, meanwhile, conflicts, reconsider, hasNoKey, leadsToEntry, outcome } = play;
      const sent = page.locator("form:visible", { has: page.getByRole("button", { name: button, exact: true }) });
      const refusal = sent.locator(".refusal");
      const entryCount = (): number => Number(scene.muster.sql("SELECT count(*) FROM audit_entries"));
      refusals.push(LOST);

      // It sorts first, so every other role moves down.
      await scene.other.call("POST", "/roles", { name: "Accountant", permissions: [] });
      await meanwhile?.();
      if (conflicts) {
        refusals.push(409);
        await press(sent, button);
        await expect(refusal).toContainText("Someone else changed this");
        await reconsider?.();
      }

      await expect(sent).toBeVisible();
      const entries = await entriesOf(sent);
      line.loseNextChange();
      await press(sent, button);
      if (answer) await press(question(page), answer);
      await expect(refusal).toContainText("The server cannot be reached");
      await expect(page.locator(".toast")).toHaveCount(0);
      expect(await entriesOf(sent)).toEqual(expect.arrayContaining(entries));
      const counted = entryCount();

      await press(sent, button);
      await outcome();
      await expect(page.locator(".refusal, .toast.error, .busy.on, .outdated")).toHaveCount(0);
      expect(line.replays).toBe(hasNoKey ? 0 : 1);
      expect(entryCount(), "the second try changes nothing").toBe(counted + (leadsToEntry ? 1 : 0));
    });
  }
}
