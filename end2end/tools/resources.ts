// Permissions on resources: a million of them beside a hundredth of that.
import { setTimeout as sleep } from "node:timers/promises";
import type { Json, Team } from "../support/api";
import type { Muster } from "../support/muster";
import { project, share } from "../support/studio";
import { withCerbos } from "./cerbos";
import { Forest } from "./forest";
import { compare, type Load, options, peakMegabytes, report, restart, timed } from "./measuring";
import { besideChecks } from "./neighbours";

const [VIEW, ALLOWED, ASKED] = ["projects.view", '{"allowed":true}', 100];

type Loads = { plain: Load; check: Load; denied: Load; lists: Record<string, Load> };

async function loadsOf(forest: Forest, bearer: string): Promise<Loads> {
  const { team } = forest;
  const url = `${team.muster.origin}/api/v1/organizations/${team.id}/check`;
  const [few, half] = [await team.join("Few Sample"), await team.join("Half Sample")];
  await share(team, forest.deepest(0.7).id, "Viewer", { member: few.member });
  await share(team, forest.at(0, 0).id, "Viewer", { member: half.member });

  // Each is allowed by a grant seven levels up, so that its check walks the whole way.
  const users: string[] = team.muster
    .sql(
      `SELECT user_id FROM members WHERE organization_id = '${team.id}' AND status = 'active' AND user_id = id ORDER BY random() LIMIT ${ASKED}`,
    )
    .split("\n");
  const readers = await team.call("POST", "/groups", { name: "Readers", addMembers: users });
  await share(team, forest.at(0, 0.5).id, "Viewer", { group: readers.id });
  const checks = Array.from({ length: 10 * ASKED }, (_, n) => ({
    permission: VIEW,
    user: users[n % ASKED],
    resource: forest.deepest(0.55 + (0.4 * n) / (10 * ASKED)),
  }));

  const lonely = await team.call("PUT", "/resources/project/lonely", { parent: forest.at(6, 0.3), inherits: false });
  for (const member of [few.member, half.member]) await share(team, lonely.id, "Editor", { member });
  const open = await team.call("PUT", "/resources/project/open", { parent: forest.at(6, 0.4) });
  await share(team, open.id, "Viewer", { everyone: true, endsAt: "2999-01-01T00:00:00Z" });
  const list = (route: string, body: object, hasMore: boolean): Load => ({
    url: `${url}/${route}`,
    bearer,
    bodies: [{ permission: VIEW, limit: 50, ...body }],
    expected: `"hasMore":${hasMore}`,
  });
  return {
    plain: { url, bearer, bodies: users.map((user) => ({ permission: "viewSelf", user })), expected: ALLOWED },
    check: { url, bearer, bodies: checks, expected: ALLOWED },
    denied: {
      url,
      bearer,
      bodies: checks.map((check) => ({ ...check, permission: "projects.share" })),
      expected: '{"allowed":false}',
    },
    lists: {
      "Which ones, for someone who sees three": list("resources", { type: "project", user: few.id }, false),
      "Which ones, for someone who sees half": list("resources", { type: "project", user: half.id }, true),
      "Who, where three have access": list("members", { resource: project(lonely.id) }, false),
      "Who, where a group has access": list("members", { resource: forest.deepest(0.9) }, true),
      "Who, where everyone has access": list("members", { resource: project(open.id) }, true),
    },
  };
}

async function changeATree(team: Team, neighbour: Load, what: string, change: () => Promise<Json>): Promise<void> {
  let [time, waited, status] = [0, 0, 0];
  const write = async () => {
    await sleep(20);
    const path = `/organizations/${team.id}/members`;
    waited = await timed(
      async () => (status = (await team.owner.fetch("POST", path, { fullName: "Meanwhile" })).status),
    );
  };
  const tail = await besideChecks(neighbour, () =>
    Promise.all([timed(change).then((taken) => (time = taken)), write()]),
  );
  report(what, time, `ms; its own writer waited ${waited.toFixed(0)} ms, and got ${status}`);
  tail();
}

/** Gathers about a tenth of the forest beneath one new resource. */
async function moveAndDelete(forest: Forest, neighbour: Load): Promise<void> {
  const { team } = forest;
  const branches = new Map(
    Array.from({ length: 1_000 }, (_, n) => forest.at(3, 0.1 + n / 10_000)).map((one) => [one.id, one]),
  );
  const put = [...branches.values()].map((branch) => ({ ...branch, parent: project("moved") }));
  await team.call("POST", "/resources/batch", { put: [project("moved"), ...put] });
  const size = team.muster.sql(
    `SELECT count(*) FROM resources r, subtrees(organization_id, ARRAY[r.key]) WHERE organization_id = '${team.id}' AND type = 'project' AND id = 'moved'`,
  );
  const path = "/resources/project/moved";
  await changeATree(team, neighbour, `Moving a tree of ${size}`, () =>
    team.call("PUT", path, { parent: forest.at(1, 0.9) }),
  );
  await changeATree(team, neighbour, `Deleting a tree of ${size}`, () => team.call("DELETE", path));
}

export async function resources(muster: Muster, neighbour: Load): Promise<void> {
  const size = Number(options.resources);
  const [small, large] = [await Forest.withMembers(muster, size / 100), await Forest.withMembers(muster, size)];
  await small.register();
  await restart(muster);
  let time = 0;
  const tail = await besideChecks(neighbour, async () => (time = await timed(() => large.register())));
  report(
    `Registering ${size.toLocaleString("en")} resources`,
    time / 1000,
    `s, peak ${peakMegabytes(muster).toFixed(0)} MB`,
  );
  tail();

  for (const forest of [small, large]) await forest.grantEverywhere();
  const key = (await muster.run("key", "create", "Sample", "--scope", "check")).output.trim();
  const [few, many] = [await loadsOf(small, key), await loadsOf(large, key)];
  await withCerbos(async (cerbos) => {
    const loads = [many.plain, many.check, many.denied, few.check, ...cerbos];
    const [plain, check, denied, smallCheck, peer] = await compare(loads, 16);
    const ratios = `${((100 * check.rate) / plain.rate).toFixed(0)}% of a plain check's ${plain.rate.toFixed(0)}, ${(smallCheck.rate / check.rate).toFixed(2)} times as slow as at a hundredth`;
    report("Check on a resource", check.rate, `a second, p99 ${check.p99.toFixed(1)} ms; ${ratios}`);
    report("  one that is denied", denied.rate, `a second, p99 ${denied.p99.toFixed(1)} ms`);
    if (peer) report("  Cerbos", peer.rate, `a second, p99 ${peer.p99.toFixed(1)} ms`);
  });
  for (const name of Object.keys(many.lists)) {
    const [was, is] = await compare([few.lists[name], many.lists[name]], 1, "1");
    report(
      name,
      is.milliseconds,
      `ms; ${(is.milliseconds / was.milliseconds).toFixed(1)} times the ${was.milliseconds.toFixed(2)} ms at a hundredth`,
    );
  }
  await moveAndDelete(large, neighbour);
}
