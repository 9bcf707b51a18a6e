import assert from "node:assert/strict";
import { test } from "node:test";
import { inspect } from "node:util";
import {
  ConflictError,
  InvalidError,
  Muster,
  NotFoundError,
  paginate,
  RateLimitedError,
  UnauthenticatedError,
  UnavailableError,
} from "muster-client";
import { startMuster } from "muster-client/testing";
import { collect, faultyProxy, startForFile } from "./support.js";

const server = await startForFile();
const { api } = server.backend;
const newPath = async () => ({ organization: (await server.createOrganization({ preset: "planner" })).id });

test("every operation of the document has a function", async () => {
  const paths: Record<string, Record<string, { operationId: string }>> = JSON.parse(await server.run("openapi")).paths;
  const names = Object.values(paths)
    .flatMap((methods) => Object.values(methods))
    .map(({ operationId }) => operationId.replace(/_(.)/g, (_, letter) => letter.toUpperCase()));
  assert.ok(names.length > 200);
  assert.deepEqual(Object.keys(api).sort(), names.sort());
});

test("the helper's user has a real token, and its faults are named", async () => {
  const organization = await server.createOrganization({ preset: "planner" });
  const user = await server.signIn(organization, { roles: ["viewer"] });
  assert.match(user.accessToken, /^msa_/);
  const asUser = server.backend.withToken(user.accessToken);
  assert.equal(await asUser.may(organization.id, { permission: "tasks.view" }), true);
  assert.equal(await asUser.may(organization.id, { permission: "tasks.edit" }), false);
  await assert.rejects(server.signIn(organization, { roles: ["pilot"] }), /refused the sample data/);
  await assert.rejects(server.createOrganization({ preset: "unknown" }), /refused the sample data/);
  await assert.rejects(startMuster({ settings: { MUSTER_LISTEN: "nowhere" } }), /did not start/);
  await assert.rejects(startMuster({ binary: "./no-such-muster" }), /did not start/);
});

test("a list is read to its end, a page at a time", async (t) => {
  const path = await newPath();
  const names = ["A", "B", "C", "D", "E"];
  for (const name of names) await api.createGroup({ path, body: { name } });
  const proxy = await faultyProxy(t, server.url);
  const muster = new Muster({ url: proxy.url, token: server.key });
  const groups = paginate((cursor) => muster.api.listGroups({ path, query: { cursor, limit: 2 } }));
  assert.equal((await groups.next()).value?.name, "A");
  assert.equal(proxy.seen.length, 1);
  assert.deepEqual(
    (await collect(groups)).map(({ name }) => name),
    names.slice(1),
  );
  assert.equal(proxy.seen.length, 3);
});

test("a refusal has a type, a code and the fields at fault", async () => {
  const path = await newPath();
  await api.createGroup({ path, body: { name: "Twice" } });
  const failure = (call: Promise<unknown>) =>
    call.then(
      () => assert.fail("it succeeded"),
      (error) => error,
    );
  const taken = await failure(api.createGroup({ path, body: { name: "Twice" } }));
  assert.ok(taken instanceof ConflictError);
  assert.deepEqual([taken.code, taken.status], ["NAME_TAKEN", 409]);
  const invalid = await failure(api.createGroup({ path, body: { name: "" } }));
  assert.ok(invalid instanceof InvalidError);
  assert.deepEqual(Object.keys(invalid.errors), ["name"]);
  await assert.rejects(api.getGroup({ path: { ...path, group: crypto.randomUUID() } }), NotFoundError);
  await assert.rejects(new Muster({ url: server.url }).api.listGroups({ path }), UnauthenticatedError);
});

test("a POST whose reply is lost is carried out once, under one key", async (t) => {
  const path = await newPath();
  const proxy = await faultyProxy(t, server.url, "lose the reply", "cut the reply", { status: 502 });
  const muster = new Muster({ url: proxy.url, token: server.key });
  const group = await muster.api.createGroup({ path, body: { name: "Once" } });
  assert.deepEqual(
    (await api.listGroups({ path })).data.map(({ id }) => id),
    [group.id],
  );
  await muster.api.createGroup({ path, body: { name: "Next" } });
  await muster.api.createGroup({ path, body: { name: "Mine" }, headers: { "Idempotency-Key": "mine" } });
  const [first, next] = [proxy.seen[0].key, proxy.seen[4].key];
  assert.deepEqual(
    proxy.seen.map(({ key }) => key),
    [first, first, first, first, next, "mine"],
  );
  assert.notEqual(first, next);
});

test("Retry-After is waited for, unless it is too long", async (t) => {
  const path = await newPath();
  const faults = [{ status: 503, retryAfter: "1" }, "none", { status: 429, retryAfter: "3600" }] as const;
  const { url, seen } = await faultyProxy(t, server.url, ...faults);
  const muster = new Muster({ url, token: server.key });
  assert.deepEqual((await muster.api.listGroups({ path })).data, []);
  assert.ok(seen[1].at - seen[0].at >= 990);
  await assert.rejects(muster.api.listGroups({ path }), (e) => e instanceof RateLimitedError && e.retryAfter === 3600);
  assert.equal(seen.length, 3);
});

test("tries come to an end, and a refusal is not tried again", async (t) => {
  const path = await newPath();
  const { url, seen } = await faultyProxy(t, server.url, "hang", "hang");
  const hasty = new Muster({ url, token: server.key, retries: 1, timeoutSeconds: 0.5 });
  await assert.rejects(hasty.api.listGroups({ path }), UnavailableError);
  assert.equal(seen.length, 2);
  await assert.rejects(new Muster({ url, token: server.key }).api.createGroup({ path, body: {} }), InvalidError);
  assert.equal(seen.length, 3);
});

test("a download is a Blob, and deleting an organization needs no body", async () => {
  const path = await newPath();
  assert.match(await (await api.exportMembers({ path })).text(), /Sample Owner/);
  await api.deleteOrganization({ path });
  await assert.rejects(api.listGroups({ path }), NotFoundError);
});

test("a parameter cannot lead to another route, and a token is never shown", async () => {
  const path = { ...(await newPath()), member: crypto.randomUUID(), role: ".." };
  await assert.rejects(api.takeRole({ path }), { code: "VALIDATION_FAILED", status: undefined });
  assert.ok(!inspect(server.backend, { depth: 9 }).includes(server.key));
  assert.throws(
    () => server.backend.withToken("sample\nsecret"),
    (error) => !inspect(error).includes("secret"),
  );
});
