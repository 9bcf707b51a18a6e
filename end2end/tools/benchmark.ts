// Measures the release build. scripts/benchmark runs this; docs/performance.md explains it.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { Person, Team } from "../support/api";
import { Muster, TARGET } from "../support/muster";
import { WITH_STUDIO } from "../support/studio";
import { directorySync } from "./directory-sync";
import { growth } from "./growth";
import { type Sample, teamOfSize } from "./loads";
import {
  compare,
  type Load,
  median,
  options,
  peakMegabytes,
  report,
  restart,
  type Result,
  timed,
  wrk,
} from "./measuring";
import { moving } from "./moving";
import { besideAnImport, templatesAmongMany } from "./neighbours";
import { resources } from "./resources";
import { fillPlatform, memberList, oversizedWorkbook } from "./seed";

const tail = ({ p99 }: Result): string => `p99 ${p99.toFixed(2)} ms`;

function peerLoads(): Load[] {
  const [api, organizationId] = [`${options["peer-origin"]}/api/auth/organization`, options["peer-organization"]];
  const body = { organizationId, permissions: { capTable: ["view"] } };
  const check = {
    url: `${api}/has-permission`,
    cookie: options["peer-analyst"],
    bodies: [body],
    expected: '"success":true',
  };
  const list = {
    url: `${api}/list-members?organizationId=${organizationId}&limit=50`,
    cookie: options["peer-owner"],
    expected: '"total":1000',
  };
  return options["peer-origin"] ? [check, list] : [];
}

async function throughput(muster: Muster, small: Sample): Promise<void> {
  const peer = peerLoads();
  for (const load of peer) await wrk(load, 16, "30");
  await restart(muster);
  const floor = spawn(join(TARGET, "release/examples/floor"), { env: { DATABASE_URL: muster.databaseUrl } });
  try {
    const origin = String(await once(floor.stdout, "data")).trim();
    const floors = [
      { ...small.checks.cookie, url: `${origin}/check` },
      { url: `${origin}/list`, expected: '"]]' },
    ];
    const checks = Object.entries(small.checks);
    const results = await compare([...checks.map(([, load]) => load), small.list, ...floors, ...peer], 16);
    const [list, bare, bareList, peerCheck, peerList] = results.slice(checks.length);
    const tell = (what: string, own: Result, floor: Result, other?: Result): void => {
      const against = other ? `, ${(own.rate / other.rate).toFixed(1)} times the peer's ${other.rate.toFixed(0)}` : "";
      const share = `${((100 * own.rate) / floor.rate).toFixed(0)}% of the floor's ${floor.rate.toFixed(0)}`;
      report(`${what}, 1,000 members`, own.rate, `a second, ${tail(own)}; ${share}${against}`);
    };
    checks.forEach(([name], index) => tell(`Check by ${name}`, results[index], bare, peerCheck));
    tell("Page of 50", list, bareList, peerList);
    const [crowded, bareCrowded] = await compare([small.checks.key, floors[0]], 64);
    tell("Check by key at 64 connections", crowded, bareCrowded);
    report("Peak memory under those loads", peakMegabytes(muster), "MB");
  } finally {
    floor.kill();
  }
}

async function pagesAndAccepting(muster: Muster, small: Sample): Promise<void> {
  const [page] = await compare([small.page], 1, "1");
  report("Members page, rendered on the server", page.milliseconds, `ms, ${tail(page)}`);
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

async function exports(team: Team): Promise<void> {
  const review = await team.call("POST", "/reviews", {});
  for (const what of ["members", "permissions", "audit", `reviews/${review.id}`]) {
    await restart(team.muster);
    let bytes = 0;
    const time = await timed(async () => {
      const reply = await team.owner.fetch("GET", `/organizations/${team.id}/${what}/export`);
      if (!reply.ok) throw new Error(await reply.text());
      bytes = (await reply.arrayBuffer()).byteLength;
    });
    const sizes = `${(bytes / 1e6).toFixed(0)} MB sent, peak ${peakMegabytes(team.muster).toFixed(0)} MB`;
    report(`Export of ${what.split("/")[0]}, 100,000 members`, time / 1000, `s, ${sizes}`);
  }
}

async function atScale(muster: Muster, small: Sample): Promise<void> {
  console.log("Seeding a million members…");
  fillPlatform(muster, 900_000);
  const large = await teamOfSize(muster, 100_000);
  await restart(muster);
  const [few, many] = await compare([small.checks.key, large.checks.key], 16);
  const share = `${((100 * many.rate) / few.rate).toFixed(0)}% of the rate with 1,000`;
  report("Check by key, 100,000 members", many.rate, `a second, ${tail(many)}; ${share}`);
  const pairs = Object.keys(large.reads).map((name) => [name, small.reads[name], large.reads[name]] as const);
  for (const [name, ...loads] of [...pairs, ["The members page", small.page, large.page] as const]) {
    const [was, is] = await compare(loads, 1, "1");
    const ratio = `${(is.milliseconds / was.milliseconds).toFixed(1)} times the ${was.milliseconds.toFixed(2)} ms with 1,000`;
    report(`${name}, 100,000 members`, is.milliseconds, `ms, ${tail(is)}; ${ratio}`);
  }
  await exports(large.team);
}

// Seeding blocks this process, which would not notice that an idle connection had been closed meanwhile.
const muster = new Muster({ ...WITH_STUDIO, MUSTER_IDLE_TIMEOUT_SECONDS: "3600" });
let sample: Sample | undefined;
const small = async (): Promise<Sample> => (sample ??= await teamOfSize(muster, 1_000));
const PARTS: Record<string, () => Promise<void>> = {
  imports: () => imports(muster),
  throughput: async () => {
    await throughput(muster, await small());
    await pagesAndAccepting(muster, await small());
  },
  neighbours: async () => {
    await besideAnImport(muster, (await small()).checks.cookie);
    await templatesAmongMany(muster);
  },
  directory: () => directorySync(muster),
  growth: () => growth(muster),
  moving,
  resources: async () => resources(muster, (await small()).checks.cookie),
  scale: async () => atScale(muster, await small()),
};

const all = Object.keys(PARTS).filter((part) => !options.small || !["scale", "resources", "moving"].includes(part));
const parts = options.only ?? (options.neighbours ? ["neighbours"] : all);
try {
  if (!parts.every((part) => part in PARTS)) throw new Error(`--only takes ${Object.keys(PARTS).join(", ")}`);
  await muster.start();
  for (const part of parts) await PARTS[part]();
} finally {
  await muster.discard();
}
