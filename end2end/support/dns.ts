// A real DNS server on loopback. It answers for `.example` alone, and asks nobody else.
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { freePort, type Muster } from "./muster";

export class Dns {
  private port = 0;
  private process?: ChildProcess;

  /** Starts, and names itself in `muster`'s settings. */
  async serve(muster: Muster): Promise<this> {
    this.port = await freePort();
    muster.settings.MUSTER_DNS_SERVERS = `127.0.0.1:${this.port}`;
    await this.publish();
    return this;
  }

  /** Each record is `name,text`. They replace the ones before. */
  async publish(...records: string[]): Promise<void> {
    if (this.process?.kill()) await once(this.process, "exit");
    const flags = ["--no-daemon", "--conf-file=/dev/null", "--no-resolv", "--no-hosts", "--local=/example/"];
    flags.push("--bind-interfaces", "--listen-address=127.0.0.1", `--port=${this.port}`);
    const started = spawn("dnsmasq", [...flags, ...records.map((record) => `--txt-record=${record}`)], {
      env: { PATH: `${process.env.PATH}:/usr/sbin` },
    });
    this.process = started;
    for await (const line of createInterface(started.stderr)) if (line.includes("started")) return;
    throw new Error("dnsmasq did not start");
  }

  close(): void {
    this.process?.kill();
  }
}
