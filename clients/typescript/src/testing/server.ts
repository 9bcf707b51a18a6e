import { type ChildProcess, execFile, spawn } from "node:child_process";
import { chmodSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";

export type ServerOptions = {
  /** `MUSTER_BINARY`, or else the `muster` on PATH, unless given. */
  binary?: string;
  /** Its environment, such as `MUSTER_PRESETS_DIR`. */
  settings?: Record<string, string>;
};

const START_SECONDS = 90;

/** A Muster process on loopback, with a private Postgres in a folder that `stop` removes. */
export class Server {
  /** What it has printed. */
  log = "";
  /** Settles when the process has ended, for whatever reason. */
  readonly ended: Promise<void>;
  readonly #binary: string;
  readonly #folder = mkdtempSync(join(tmpdir(), "muster-test-"));
  readonly #env: NodeJS.ProcessEnv;
  readonly #process: ChildProcess;

  constructor({ binary = process.env.MUSTER_BINARY ?? "muster", settings }: ServerOptions) {
    // For root, Postgres runs as another user, who must get through.
    chmodSync(this.#folder, 0o711);
    this.#binary = binary;
    // Nothing is inherited but PATH, so that no setting of the developer's can point a test at a real service.
    this.#env = {
      PATH: process.env.PATH,
      MUSTER_DATA_DIR: join(this.#folder, "data"),
      MUSTER_LISTEN: "127.0.0.1:0",
      MUSTER_SHUTDOWN_DELAY_SECONDS: "0",
      ...settings,
    };
    const child = (this.#process = spawn(binary, ["serve"], { env: this.#env, stdio: ["ignore", "pipe", "pipe"] }));
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (this.log += text));
    child.on("error", (error) => (this.log += error.message));
    const kill = (): boolean => child.kill();
    process.once("exit", kill);
    this.ended = new Promise<unknown>((done) => child.once("exit", done).once("error", done)).then(() => {
      process.off("exit", kill);
    });
  }

  /** Its URL, once it serves. */
  async ready(): Promise<string> {
    const deadline = Date.now() + START_SECONDS * 1000;
    let hasEnded = false;
    void this.ended.then(() => (hasEnded = true));
    while (!hasEnded && Date.now() < deadline) {
      await new Promise((done) => setTimeout(done, 50));
      const url = /serving at (\S+)\n/.exec(this.log)?.[1];
      if (url) return url;
    }
    throw new Error(`Muster did not start: ${this.log}`);
  }

  async run(args: string[]): Promise<string> {
    return (await promisify(execFile)(this.#binary, args, { env: this.#env, maxBuffer: 1 << 26 })).stdout.trim();
  }

  async stop(): Promise<void> {
    this.#process.kill();
    await this.ended;
    rmSync(this.#folder, { recursive: true, force: true });
  }
}
