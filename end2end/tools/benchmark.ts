// Measures the release build. scripts/benchmark runs this; docs/performance.md explains it.
import { spawn } from "node:child_process";
import { once } from "node:events";

import { join } from "node:path";

import { type Json, Person, Team } from "../support/api";
import { Muster, TARGET } from "../support/muster";
import { directorySync } from "./directory-sync";
import { compare, type Load, median, options, peakMegabytes, report, timed, wrk } from "./measuring";
import { besideAnImport, templatesAmongMany } from "./neighbours";
import { fillPlatform, fillTeam, memberList, oversizedWorkbook } from "./seed";

/** A new process, so that its peak memory is that of what follows. */
async function restart(muster: Muster): Promise<void> {
  await muster.stop();
  await muster.start();
}

type Loads = Record<"check" | "list" | "cursor" | "search" | "page", Load>;

async function teamOfSize(muster: Muster, size: number): Promise<Loads> {
  const team = await Team.create(muster);
  const analyst = await team.join("Analyst", ["Employee", "Finance"]);
  fillTeam(team, size);
  const [api, cookie, total] = [
    `${muster.origin}/api/v1/organizations/${team.id}`,
    team.owner.cookie,
    `"total":${size},`,
  ];
  const middle = await team.call("GET", `/members?limit=50&page=${size / 100}`);
  if (middle.data.length !== 50 || !middle.data.every((member: Json) => member.roles.length > 0))
    throw new Error("a page is not 50 members with roles");
  const name = middle.data[0].fullName;
  return {
    check: {
      url: `${api}/check`,
      cookie: analyst.cookie,
      body: { permission: "viewCapTable" },
      expected: '{"allowed":true}',
    },
    list: { url: `${api}/members?limit=50`, cookie, expected: total },
    cursor: { url: `${api}/members?limit=50&cursor=${middle.meta.nextCursor}`, cookie, expected: total },
    search: { url: `${api}/members?limit=50&q=${encodeURIComponent(name)}`, cookie, expected: `"fullName":"${name}"` },
    page: { url: team.url("/members"), cookie, expected: `Page 1 of ${size / 25}` },
  };
}

function peerLoads(): Load[] {
  const [api, organizationId] = [`${options["peer-origin"]}/api/auth/organization`, options["peer-organization"]];
  const body = { organizationId, permissions: { capTable: ["view"] } };
  const check = { url: `${api}/has-permission`, cookie: options["peer-analyst"], body, expected: '"success":true' };
  const list = {
    url: `${api}/list-members?organizationId=${organizationId}&limit=50`,
    cookie: options["peer-owner"],
    expected: '"total":1000',
  };
  return options["peer-origin"] ? [check, list] : [];
}

async function throughput(muster: Muster, small: Loads): Promise<void> {
  const peer = peerLoads();
  for (const load of peer) await wrk(load, 16, "30");
  await restart(muster);
  const floor = spawn(join(TARGET, "release/examples/floor"), { env: { DATABASE_URL: muster.databaseUrl } });
  try {
    const origin = String(await once(floor.stdout, "data")).trim();
    const floors = [
      { ...small.check, url: `${origin}/check` },
      { url: `${origin}/list`, expected: '"active"]]' },
    ];
    const [check, list, bare, bareList, ...peers] = await compare([small.check, small.list, ...floors, ...peer], 16);
    report("Check, 1,000 members", check.rate, "a second");
    report("  floor", bare.rate, `a second; Muster has ${((100 * check.rate) / bare.rate).toFixed(0)}% of that`);
    if (peers[0])
      report("  peer", peers[0].rate, `a second; Muster has ${(check.rate / peers[0].rate).toFixed(1)} times that`);
    report("Page of 50, 1,000 members", list.rate, "a second");
    report("  floor", bareList.rate, `a second; Muster has ${((100 * list.rate) / bareList.rate).toFixed(0)}% of that`);
    if (peers[1])
      report("  peer", peers[1].rate, `a second; Muster has ${(list.rate / peers[1].rate).toFixed(1)} times that`);
    report("Peak memory under those loads", peakMegabytes(muster), "MB");
  } finally {
    floor.kill();
  }
}

async function pagesAndAccepting(muster: Muster, small: Loads): Promise<void> {
  report("Members page, rendered on the server", (await compare([small.page], 1))[0].milliseconds, "ms");
  const [team, times] = [await Team.create(muster), [] as number[]];
  for (let n = 0; n < 21; n++) {
    const person = await Person.signUp(muster, "Newcomer");
    const link = new URL((await team.invite(person.email, ["Employee"])).inviteUrl).pathname;
    times.push(await timed(() => person.call("POST", `${link}/accept`)));
  }
  report("Accepting an invitation", median(times), "ms");
  const path = /\/pkg\/\w+\/muster\w*\.wasm/.exec(await (await fetch(`${muster.origin}/login`)).text());
  const { headers } = await fetch(muster.origin + path, { method: "HEAD", headers: { "accept-encoding": "br" } });
  report(`WASM as served (${headers.get("content-encoding")})`, Number(headers.get("content-length")) / 1000, "KB");
}

async function imports(muster: Muster): Promise<void> {
  const owner = await Person.signUp(muster, "Importer");
  for (const rows of [1_000, 10_000, 20_000]) {
    const [team, file] = [await Team.create(muster, "Imported", owner), memberList(rows)];
    await restart(muster);
    const time = await timed(() => team.call("POST", "/members/import", file));
    if ((await team.call("GET", "/seats")).used !== rows + 1) throw new Error("not every row was imported");
    report(`Import of ${rows.toLocaleString("en")} rows`, time, `ms, peak ${peakMegabytes(muster).toFixed(0)} MB`);
  }
  const [team, workbook] = [await Team.create(muster, "Refused", owner), oversizedWorkbook(1e9)];
  await restart(muster);
  const time = await timed(async () => {
    const reply = await owner.fetch("POST", `/organizations/${team.id}/members/import`, workbook);
    if (reply.status !== 413) throw new Error(await reply.text());
  });
  report("Refusing a workbook that unpacks to 1 GB", time, `ms, peak ${peakMegabytes(muster).toFixed(0)} MB`);
}

async function atScale(muster: Muster, small: Loads): Promise<void> {
  const measure = async (loads: Loads) => [
    ...(await compare([loads.check], 16)),
    ...(await compare([loads.list, loads.cursor, loads.search], 1)),
  ];
  const before = await measure(small);
  console.log("Seeding a million members…");
  fillPlatform(muster, 900_000);
  const large = await teamOfSize(muster, 100_000);
  await restart(muster);
  const after = await measure(large);
  report(
    "Check, 100,000 members of a million",
    after[0].rate,
    `a second; ${((100 * after[0].rate) / before[0].rate).toFixed(0)}% of the rate with 1,000`,
  );
  for (const [index, what] of ["First page", "Page by cursor", "Search for one name"].entries()) {
    const [was, is] = [before[index + 1].milliseconds, after[index + 1].milliseconds];
    report(
      `${what}, 100,000 members of a million`,
      is,
      `ms; ${(is / was).toFixed(2)} times the ${was.toFixed(2)} ms with 1,000`,
    );
  }
  report("Members page, 100,000 members of a million", (await compare([large.page], 1))[0].milliseconds, "ms");
}

async function everything(muster: Muster): Promise<void> {
  const small = await teamOfSize(muster, 1_000);
  await besideAnImport(muster, small.check);
  await templatesAmongMany(muster);
  if (options.neighbours) return;
  await throughput(muster, small);
  await pagesAndAccepting(muster, small);
  if (!options.small) await atScale(muster, small);
  await imports(muster);
  await directorySync(muster);
}

const muster = new Muster();
try {
  await (options.imports ? imports : options.directory ? directorySync : everything)(await muster.start());
} finally {
  await muster.discard();
}
