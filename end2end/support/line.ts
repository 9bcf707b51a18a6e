// A bad line between a browser and a Muster on loopback: it is slow, and can lose a reply.
import { once } from "node:events";
import { createServer, type IncomingMessage, request as forward, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import type { BrowserContextOptions } from "@playwright/test";

/** What the browser gets in place of a lost reply, as it would from a proxy that gave up. */
export const LOST = 502;

export class Line {
  latency = 200;
  /** How many replies were the stored one of an earlier request. */
  replays = 0;
  /** The path of each call that a page has made. */
  calls: string[] = [];
  private losesNextChange = false;
  private readonly server = createServer((request, response) => void this.carry(request, response));

  async open(): Promise<this> {
    await once(this.server.listen(0, "127.0.0.1"), "listening");
    return this;
  }

  close(): void {
    this.server.close().closeAllConnections();
  }

  get options(): BrowserContextOptions {
    return { proxy: { server: `http://127.0.0.1:${(this.server.address() as AddressInfo).port}` } };
  }

  /** The server carries out the next change or upload, and the browser never hears of it. */
  loseNextChange(): void {
    this.losesNextChange = true;
  }

  private async carry(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const url = URL.parse(request.url ?? "");
    if (url?.hostname !== "127.0.0.1") return void response.writeHead(403).end();
    if (request.method !== "GET") this.calls.push(url.pathname);
    await sleep(this.latency);
    const onward = forward(url, { method: request.method, headers: request.headers }, (reply) => {
      const isUpload = request.method !== "GET" && url.pathname.startsWith("/api/");
      if (this.losesNextChange && (isUpload || reply.headers["muster-changed"] === "true")) {
        this.losesNextChange = false;
        return void reply.resume().once("end", () => response.writeHead(LOST).end());
      }
      if (reply.headers["idempotent-replayed"]) this.replays += 1;
      reply.pipe(response.writeHead(reply.statusCode ?? LOST, reply.rawHeaders));
    });
    request.pipe(onward.once("error", () => response.destroy()));
  }
}
