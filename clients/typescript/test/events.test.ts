import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { EventEmitter, once } from "node:events";
import { writeFileSync } from "node:fs";
import { buffer } from "node:stream/consumers";
import { test } from "node:test";
import {
  followFeed,
  Muster,
  readFeed,
  UnauthenticatedError,
  verifyWebhook,
  WebhookVerificationError,
} from "muster-client";
import { collect, faultyProxy, serve, startForFile } from "./support.js";

const newSecret = () => `whsec_${randomBytes(32).toString("base64")}`;
const secret = newSecret();
const server = await startForFile({ WEBHOOK_SECRET: secret });
const { backend } = server;
const path = { organization: (await server.createOrganization()).id };
const addGroup = (name: string) => backend.api.createGroup({ path, body: { name } });
const lastId = async () => (await collect(readFeed(backend))).at(-1)?.id;

test("the feed gives each event once, over pages, faults and a restart of the reader", async (t) => {
  const start = await lastId();
  const names = Array.from({ length: 110 }, (_, index) => `Group ${index}`);
  for (const name of names.slice(0, -1)) await addGroup(name);
  assert.equal((await collect(readFeed(backend, { after: start }))).length, names.length - 1);

  const { url } = await faultyProxy(t, server.url, "none", "none", "cut the reply", { status: 503 });
  const muster = new Muster({ url, token: server.key, retries: 0 });
  const seen = [];
  let after = start;
  for await (const event of followFeed(muster, { after })) {
    after = event.id;
    if (seen.push(event.data.target.name) === 3) break;
  }
  const stop = new AbortController();
  for await (const event of followFeed(muster, { after, signal: stop.signal, pollSeconds: 0.05 })) {
    after = event.id;
    const count = seen.push(event.data.target.name);
    if (count === names.length - 1) await addGroup(names[count]);
    if (count === names.length) setTimeout(() => stop.abort(), 300);
  }
  assert.deepEqual(seen, names);
  assert.deepEqual(await collect(readFeed(backend, { after })), []);
});

test("following ends at a refusal", () =>
  assert.rejects(followFeed(backend.withToken("msk_unknown")).next(), UnauthenticatedError));

test("a delivery is the feed's event, and one that was changed is refused", async (t) => {
  const deliveries = new EventEmitter();
  const url = await serve(t, async (request, response) => {
    deliveries.emit("one", await buffer(request), request.headers);
    response.end();
  });
  writeFileSync("webhook.toml", `[[webhooks]]\nurl = "${url}"\ntopics = ["group"]\nsecret_env = "WEBHOOK_SECRET"`);
  await server.run("apply", "webhook.toml");
  const after = await lastId();
  const [[body, headers]] = await Promise.all([once(deliveries, "one"), addGroup("Café")]);

  const event = verifyWebhook(secret, body, headers);
  assert.equal(event.data.target.name, "Café");
  assert.deepEqual(
    (await collect(readFeed(backend, { after }))).map(({ id }) => id),
    [event.id],
  );
  assert.deepEqual(verifyWebhook(secret, String(body), new Headers(headers)), event);
  assert.throws(() => verifyWebhook(secret, String(body).replace("Café", "Cafe"), headers), WebhookVerificationError);
  assert.throws(() => verifyWebhook(newSecret(), body, headers), WebhookVerificationError);
  assert.throws(() => verifyWebhook(secret, body, {}), WebhookVerificationError);
  assert.throws(() => verifyWebhook(secret, JSON.parse(body), headers), /raw body/);
});
