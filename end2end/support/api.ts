// People and organizations made through the HTTP API, for what a test needs but is not about.
import { TOTP } from "otpauth";
import type { Muster } from "./muster";

export const PASSWORD = "a sample password";

// The tests read replies of every shape, and assert on what they find.
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type Json = any;

export class Person {
  cookie = "";
  id = "";

  constructor(
    public origin: string,
    readonly name: string,
    readonly email = `${name.toLowerCase().replace(/\W+/g, ".")}.${crypto.randomUUID().slice(0, 6)}@example.com`,
  ) {}

  static signUp(muster: Muster, name: string, email?: string): Promise<Person> {
    const person = new Person(muster.origin, name, email);
    return person.enter("/auth/register", { email: person.email, fullName: name, password: PASSWORD });
  }

  static fromDemo(muster: Muster, name: string): Promise<Person> {
    const person = new Person(muster.origin, name, `${name}@sample.example`);
    return person.enter("/auth/login", { email: person.email, password: "sample-password" });
  }

  /** Turns the second factor on, and gives the recovery codes. */
  async enrol(): Promise<string[]> {
    const { secret } = await this.call("POST", "/me/second-factor", { currentPassword: PASSWORD });
    return (await this.call("POST", "/me/second-factor/confirm", { code: new TOTP({ secret }).generate() })).codes;
  }

  private async enter(path: string, body: object): Promise<this> {
    const response = await this.fetch("POST", path, body);
    if (!response.ok) throw new Error(`${path}: ${await response.text()}`);
    this.cookie = response.headers.getSetCookie()[0].split(";")[0];
    this.id = (await response.json()).id;
    return this;
  }

  fetch(method: string, path: string, body?: object | string, origin = this.origin): Promise<Response> {
    const sent = typeof body === "object" && !(body instanceof Uint8Array) ? JSON.stringify(body) : (body as BodyInit);
    return fetch(`${origin}/api/v1${path}`, { method, body: sent, headers: { cookie: this.cookie } });
  }

  async call(method: string, path: string, body?: object | string): Promise<Json> {
    const response = await this.fetch(method, path, body);
    if (!response.ok) throw new Error(`${method} ${path}: ${await response.text()}`);
    return response.json();
  }
}

export class Team {
  constructor(
    readonly muster: Muster,
    readonly owner: Person,
    readonly id: string,
  ) {}

  static async create(muster: Muster, name = "Sample Co", owner?: Person): Promise<Team> {
    owner ??= await Person.signUp(muster, "Olive Sample");
    return new Team(muster, owner, (await owner.call("POST", "/organizations", { name })).id);
  }

  /** The address of one of its pages. */
  url(rest = ""): string {
    return `${this.muster.origin}/organization/${this.id}${rest}`;
  }

  call(method: string, rest: string, body?: object | string): Promise<Json> {
    return this.owner.call(method, `/organizations/${this.id}${rest}`, body);
  }

  async roleId(name: string): Promise<string> {
    return (await this.call("GET", "/roles")).data.find((role: Json) => role.name === name).id;
  }

  async invite(email: string, roles: string[] = [], more: object = {}): Promise<Json> {
    return this.call("POST", "/members/invite", {
      email,
      roles: await Promise.all(roles.map((name) => this.roleId(name))),
      ...more,
    });
  }

  async join(name: string, roles: string[] = []): Promise<Person & { member: string }> {
    const person = await Person.signUp(this.muster, name);
    const invited = await this.invite(person.email, roles);
    await person.call("POST", `${new URL(invited.inviteUrl).pathname}/accept`);
    return Object.assign(person, { member: invited.id as string });
  }

  async give(member: string, role: string, more: object = {}): Promise<Json> {
    return this.call("POST", `/members/${member}/roles`, { role: await this.roleId(role), ...more });
  }

  /** The names of the roles that a member holds directly, in order. */
  async rolesOf(member: string): Promise<string[]> {
    const [{ roles }, { data }] = await Promise.all([
      this.call("GET", `/members/${member}`),
      this.call("GET", "/roles"),
    ]);
    return data.flatMap((role: Json) => (roles.includes(role.id) ? [role.name] : [])).sort();
  }

  async may(member: string, permission: string): Promise<boolean> {
    return (await this.call("POST", "/check", { member, permission })).allowed;
  }
}
