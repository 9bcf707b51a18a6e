import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { chownSync, copyFileSync, statSync } from "node:fs";
import { connect, type Socket } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { Person, Team } from "../support/api";
import { BINARY, eventually, freePort, Muster } from "../support/muster";
import { oversizedWorkbook } from "../tools/seed";
import { expect, test } from "../support/service";

function send(muster: Muster, bytes: string): Socket {
  const socket = connect(Number(new URL(muster.origin).port), "127.0.0.1");
  socket.write(bytes);
  return socket;
}

test("the private Postgres is closed to others, survives kill -9, and stops on exit", async ({ muster }) => {
  const ann = await Person.signUp(await muster.start(), "Ann Example");
  expect(muster.sql("SHOW listen_addresses")).toBe("");
  expect(["postgres", "secret.key"].map((name) => statSync(join(muster.dataFolder, name)).mode & 0o077)).toEqual([
    0, 0,
  ]);
  expect(await muster.run("admin", "reset-link", ann.email)).toMatchObject({
    code: 0,
    output: expect.stringContaining("/reset-password/"),
  });
  expect(await muster.run("admin", "grant", "nobody@example.com")).toMatchObject({
    code: 1,
    output: expect.stringContaining("No account"),
  });

  for (const killsPostgresToo of [false, true]) {
    await muster.stop("SIGKILL");
    if (killsPostgresToo) process.kill(muster.postgresPid()!, "SIGKILL");
    await muster.start();
    expect((await ann.call("GET", "/me")).id).toBe(ann.id);
  }
  expect(await muster.stop()).toBe(0);
  expect(muster.postgresPid()).toBeUndefined();
});

test("it runs as an ordinary user, in a folder whose path is too long for a socket", async ({ muster }) => {
  if (process.getuid?.() === 0) {
    const id = (flag: string) => Number(execFileSync("id", [flag, "nobody"]));
    muster.user = { uid: id("-u"), gid: id("-g") };
    chownSync(muster.folder, muster.user.uid, muster.user.gid);
    copyFileSync(BINARY, (muster.binary = join(muster.folder, "muster")));
  }
  muster.settings.MUSTER_DATA_DIR = join(muster.folder, "a long name ".repeat(10).trim());
  // A debug build reads the site from the checkout, which another user may not reach. A command needs no site.
  expect(await muster.run("migrate")).toEqual({ code: 0, output: "The schema is up to date.\n" });
  expect((await muster.run("key", "create", "App", "--scope", "check")).output).toMatch(/^msk_[0-9a-f]{64}\n$/);
  expect(muster.postgresPid()).toBeUndefined();
});

test("the operator lifts an allowlist that has shut an owner out", async ({ muster }) => {
  const team = await Team.create(await muster.start());
  muster.sql("UPDATE members SET allowed_networks = '{203.0.113.0/24}'");
  await expect(team.call("GET", "")).rejects.toThrow("NETWORK_NOT_ALLOWED");
  const { output } = await muster.run("admin", "clear-allowlist", team.owner.email, "--organization", team.id);
  expect(output).toBe(`${team.owner.email} may use Sample Co from any network.\n`);
  expect((await team.call("GET", "")).name).toBe("Sample Co");
});

test("two processes start and migrate at once, and DATABASE_URL is used when given", async ({ muster, second }) => {
  await Promise.all([muster.start(), second.start()]);
  muster.sql("CREATE DATABASE other");
  const settings = {
    DATABASE_URL: muster.databaseUrl.replace("///postgres", "///other"),
    MUSTER_SECRET_KEY: "ab".repeat(32),
  };
  const others = [new Muster(settings), new Muster(settings)];
  try {
    await Promise.all(others.map((other) => other.start()));
    const ann = await Person.signUp(others[0], "Ann Example");
    expect((await ann.fetch("GET", "/me", undefined, others[1].origin)).status).toBe(200);
    expect([others[0].postgresPid(), muster.sql("SELECT count(*) FROM users")]).toEqual([undefined, "0"]);
  } finally {
    await Promise.all(others.map((other) => other.discard()));
  }
  await muster.stop();
  expect((await fetch(`${second.origin}/readyz`)).status, "the last one out stops Postgres").toBe(200);
});

test("the demo survives backup, restore and a rotation of the key", async ({ muster }) => {
  expect((await muster.run("serve", "--demo", "--listen", "0.0.0.0:0")).output).toContain("only on a loopback address");
  const owner = await Person.fromDemo(await muster.start("--demo"), "owner");
  const organization = `/organizations/${(await owner.call("GET", "/organizations")).data[0].id}`;
  const read = () =>
    Promise.all(
      ["", "/dashboard", "/members/export", "/documents"].map(async (rest) =>
        (await owner.fetch("GET", organization + rest)).text(),
      ),
    );
  const [before, chains, file] = [
    await read(),
    await muster.run("audit", "verify"),
    join(muster.folder, "backup.dump"),
  ];
  expect((await muster.run("backup", file)).output).toContain("Keep the secret key too");
  expect((await muster.run("restore", file)).output).toContain("not empty");
  expect((await muster.run("rotate-secret-key")).output).toContain("stop every `muster serve` first");

  const restored = new Muster();
  try {
    expect((await restored.run("restore", file)).code).toBe(0);
    await expect(restored.start()).rejects.toThrow("needs its secret key");
    copyFileSync(join(muster.dataFolder, "secret.key"), join(restored.dataFolder, "secret.key"));
    expect(await restored.run("audit", "verify")).toEqual({ code: 0, output: chains.output });
    expect((await restored.run("rotate-secret-key")).code).toBe(0);
    owner.origin = (await restored.start()).origin;
    expect(await read()).toEqual(before);

    restored.sql("ALTER TABLE audit_entries DISABLE TRIGGER ALL; DELETE FROM audit_entries WHERE position = 3");
    expect(await restored.run("audit", "verify")).toMatchObject({
      code: 1,
      output: expect.stringContaining("entry 3 was removed"),
    });
  } finally {
    await restored.discard();
  }
});

test("a connection may idle for longer than a client may take over its headers", async ({ muster }) => {
  muster.settings.MUSTER_IDLE_TIMEOUT_SECONDS = "600";
  await muster.start();
  const request = "GET /healthz HTTP/1.1\r\nHost: muster\r\n";
  const [idle, slow] = [send(muster, `${request}\r\n`), send(muster, `${request}\r\n`)];
  await Promise.all([once(idle, "data"), once(slow, "data")]);
  idle.pause();
  await sleep(1000);
  slow.write(request);
  await Promise.all([once(slow, "close"), once(send(muster, "").resume(), "close")]);
  idle.write(`${request}Connection: close\r\n\r\n`);
  expect(await text(idle)).toContain("200 OK");
});

test("slow clients are dropped, and SIGTERM lets a request finish", async ({ muster }) => {
  const ann = await Person.signUp(await muster.start(), "Ann Example");
  const start = `POST /api/v1/organizations HTTP/1.1\r\nHost: muster\r\nCookie: ${ann.cookie}\r\nContent-Length: 15\r\n`;
  const [inHeaders, inBody] = await Promise.all([text(send(muster, start)), text(send(muster, `${start}\r\n{`))]);
  expect([inHeaders, inBody]).toEqual(["", expect.stringContaining("408 Request Timeout")]);

  const underWay = send(muster, `${start}Expect: 100-continue\r\n\r\n`);
  await once(underWay, "data");
  underWay.pause();
  const exit = muster.stop();
  await eventually("the drain to begin", () => muster.log.includes("stopping"));
  underWay.write('{"name":"Late"}');
  expect(await text(underWay)).toContain("201 Created");
  expect(await exit).toBe(0);
});

test("oversized requests are refused under a memory cap", async ({ muster }) => {
  const team = await Team.create(await muster.start());
  // Writable memory only, so that the size of a debug binary does not count.
  execFileSync("prlimit", [`--pid=${muster.process?.pid}`, `--data=${400 << 20}`]);
  const oversized: [string, string, Buffer][] = [
    ["POST", "/members", Buffer.alloc(30 << 20, " ")],
    ["PUT", "/logo", Buffer.alloc((2 << 20) + 1)],
    ["POST", "/documents", Buffer.alloc((25 << 20) + 1)],
    ["POST", "/members/import", Buffer.alloc((10 << 20) + 1, "x")],
    ["POST", "/members/import", Buffer.alloc(10 << 20, ",")],
    ["POST", "/members/import", Buffer.alloc(10 << 20, "x\n")],
    ["POST", "/members/import", oversizedWorkbook(500e6)],
  ];
  const send = async ([method, rest, body]: (typeof oversized)[0]) =>
    (await team.owner.fetch(method, `/organizations/${team.id}${rest}`, body)).status;
  expect(await Promise.all(oversized.map(send))).toEqual(oversized.map(() => 413));
  expect((await team.call("GET", "/seats")).used).toBe(1);
});

test("logs carry request ids and no secrets, and metrics have a listener of their own", async ({ muster }) => {
  const metrics = `127.0.0.1:${await freePort()}`;
  Object.assign(muster.settings, {
    MUSTER_LOG_JSON: "true",
    MUSTER_LOG_LEVEL: "debug",
    MUSTER_METRICS_LISTEN: metrics,
  });
  const team = await Team.create(await muster.start());
  const { inviteUrl } = await team.invite("ann@example.com");
  const token = inviteUrl.split("/").pop();
  await team.call("PUT", "", { ein: "98-7654321" });
  const id = (await fetch(inviteUrl)).headers.get("x-request-id");
  for (const path of [`/api/v1/invitations/${token}`, `/mistyped/${token}`, `/login?next=/invitations/${token}`])
    await fetch(muster.origin + path);

  const lines = muster.log.split("\n").filter((line) => line.startsWith("{"));
  expect(lines.map((line) => JSON.parse(line))).toContainEqual(
    expect.objectContaining({ route: "/invitations/{token}", status: 200, span: { id, name: "request" } }),
  );
  const exposed = await (await fetch(`http://${metrics}/metrics`)).text();
  expect(exposed).toContain(
    'muster_request_duration_seconds_count{method="GET",route="/invitations/{token}",status="200"} 1',
  );
  for (const secret of [token, team.owner.cookie.split("=")[1], "98-7654321", "a sample password"])
    expect(muster.log + exposed).not.toContain(secret);
  expect((await fetch(`${muster.origin}/metrics`)).status).toBe(404);
});

test("the client's files are cached for good, under a path that changes with them", async ({ muster }) => {
  const page = await (await fetch(`${(await muster.start()).origin}/login`)).text();
  const path = /href="(\/pkg\/[0-9a-f]{16}\/muster(_bg)?\.wasm)"/.exec(page)![1];
  const { headers } = await fetch(muster.origin + path, { method: "HEAD" });
  expect([headers.get("content-type"), headers.get("cache-control")]).toEqual([
    "application/wasm",
    expect.stringContaining("immutable"),
  ]);
  expect((await fetch(muster.origin + path.replace(/[0-9a-f]{16}/, "0".repeat(16)))).status).toBe(404);
});
