// For an application's own tests: a real Muster, and organizations and people in it.
import { pbkdf2Sync, randomUUID } from "node:crypto";
import type { MovedAccount, MovedOrganization } from "../generated/types.gen.js";
import { Muster } from "../muster.js";
import { type Application, codeFlow, REDIRECT_URI, type Tokens } from "./code-flow.js";
import { Server, type ServerOptions } from "./server.js";

export type { Application, ServerOptions };
export type TestOrganization = { id: string; externalId: string };
export type TestUser = Tokens & { id: string; externalId: string; email: string; password: string };

const HASH_ROUNDS = 1000;

/** A fresh Muster on a free port. Call `stop` when done. */
export async function startMuster(options: ServerOptions = {}): Promise<TestMuster> {
  const server = new Server(options);
  try {
    const url = await server.ready();
    return new TestMuster(server, url, await server.run(["key", "create", "Tests", "--scope", "manage"]));
  } catch (error) {
    await server.stop();
    throw error;
  }
}

export class TestMuster {
  /** Calls with `key`. */
  readonly backend: Muster;
  #application?: Promise<Application>;

  constructor(
    private readonly server: Server,
    readonly url: string,
    /** Has the `manage` scope. */
    readonly key: string,
  ) {
    this.backend = new Muster({ url, token: key });
  }

  get log(): string {
    return this.server.log;
  }

  get ended(): Promise<void> {
    return this.server.ended;
  }

  /** Runs one of the binary's commands on this Muster, and returns what it prints. */
  run(...args: string[]): Promise<string> {
    return this.server.run(args);
  }

  stop(): Promise<void> {
    return this.server.stop();
  }

  async createApplication(name: string, redirectUri: string, postLogoutRedirectUri?: string): Promise<Application> {
    const afterLogout = postLogoutRedirectUri ? ["--post-logout-redirect-uri", postLogoutRedirectUri] : [];
    return JSON.parse(await this.run("app", "create", name, "--redirect-uri", redirectUri, ...afterLogout));
  }

  /** With the roles of `preset`, or of the default one, and an owner who never signs in. */
  async createOrganization(options: { preset?: string; name?: string } = {}): Promise<TestOrganization> {
    const { preset, name = "Sample Organization" } = options;
    const [owner, externalId] = [sampleAccount("Sample Owner"), randomUUID()];
    const members = [{ user: owner.externalId, roles: ["owner"] }];
    return { id: (await this.moveIn(owner, { externalId, name, preset, members })).organizationId, externalId };
  }

  /** A new member with `roles`, by key or name, who has signed in to the organization as they would in a browser. */
  async signIn(organization: TestOrganization, options: { roles?: string[]; name?: string } = {}): Promise<TestUser> {
    const { roles = [], name = "Sample User" } = options;
    const [account, password] = [sampleAccount(name), randomUUID()];
    const { externalId, email } = account;
    const { accountId } = await this.moveIn(
      { ...account, passwordHash: hashOf(password) },
      { externalId: organization.externalId, members: [{ user: externalId, roles }] },
    );
    const application = await (this.#application ??= this.createApplication("Tests", REDIRECT_URI));
    const tokens = await codeFlow(this.url, application, { email, password }, organization.id);
    return { id: accountId, externalId, email, password, ...tokens };
  }

  private async moveIn(
    account: MovedAccount,
    organization: MovedOrganization,
  ): Promise<{ accountId: string; organizationId: string }> {
    const report = await this.backend.api.moveIn({ body: { accounts: [account], organizations: [organization] } });
    const [person, team] = [report.accounts[0], report.organizations[0]];
    const reason = person.reason ?? team.refusedMembers?.[0]?.reason ?? team.reason;
    if (reason || !person.id || !team.id) throw new Error(`Muster refused the sample data: ${reason}`);
    return { accountId: person.id, organizationId: team.id };
  }
}

function sampleAccount(fullName: string): MovedAccount {
  const externalId = randomUUID();
  return { externalId, email: `${externalId}@example.com`, fullName, emailVerified: true };
}

/** In Django's form, which Muster imports and Node can make by itself. */
function hashOf(password: string): string {
  const salt = randomUUID();
  const hash = pbkdf2Sync(password, salt, HASH_ROUNDS, 32, "sha256").toString("base64");
  return ["pbkdf2_sha256", HASH_ROUNDS, salt, hash].join("$");
}
