// These tests run against the installed package. end2end/service/client-typescript.spec.ts sets that up.
import { once } from "node:events";
import { createServer, type RequestListener } from "node:http";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";
import { after, type TestContext } from "node:test";
import { startMuster, type TestMuster } from "muster-client/testing";

/** With the planner's preset, until the file's tests are over. */
export async function startForFile(settings: Record<string, string> = {}): Promise<TestMuster> {
  const server = await startMuster({ settings: { MUSTER_PRESETS_DIR: process.env.PRESETS!, ...settings } });
  after(() => server.stop());
  return server;
}

export async function serve(test: TestContext, listener: RequestListener): Promise<string> {
  const server = createServer(listener).listen(0, "127.0.0.1");
  await once(server, "listening");
  test.after(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

export async function collect<Item>(items: AsyncIterable<Item>): Promise<Item[]> {
  const all = [];
  for await (const item of items) all.push(item);
  return all;
}

/** The first two strike after Muster has done the work. A status comes with a page, as from a load balancer. */
type Fault = "lose the reply" | "cut the reply" | "hang" | "none" | { status: number; retryAfter?: string };

/** Stands in front of Muster, and spoils one request with each of `faults`. */
export async function faultyProxy(test: TestContext, muster: string, ...faults: Fault[]) {
  const seen: { key?: string; at: number }[] = [];
  const url = await serve(test, async (request, response) => {
    const { authorization, "idempotency-key": key } = request.headers as Record<string, string>;
    seen.push({ key, at: performance.now() });
    const fault = faults.shift();
    if (fault === "hang") return;
    if (typeof fault === "object") {
      const headers = { "content-type": "text/html", ...(fault.retryAfter && { "retry-after": fault.retryAfter }) };
      return response.writeHead(fault.status, headers).end("<h1>From the proxy</h1>");
    }
    const sent = await buffer(request);
    const reply = await fetch(muster + request.url, {
      method: request.method,
      headers: { authorization, ...(key && { "idempotency-key": key }) },
      body: sent.length ? sent : undefined,
    });
    const body = Buffer.from(await reply.arrayBuffer());
    if (fault === "lose the reply") return response.destroy();
    response.writeHead(reply.status, { "content-type": "application/json", "content-length": body.length });
    if (fault === "cut the reply") response.write(body.subarray(0, 5), () => response.destroy());
    else response.end(body);
  });
  return { url, seen };
}
