// A directory that speaks SCIM to Muster.
import type { Json, Team } from "./api";

export class Directory {
  constructor(
    readonly url: string,
    readonly token: string,
  ) {}

  static async of(team: Team, settings: object = {}): Promise<Directory> {
    const { url, token } = await team.call("POST", "/directories", { name: "Sample directory", ...settings });
    return new Directory(url, token);
  }

  fetch(method: string, path: string, body?: object): Promise<Response> {
    const headers = { authorization: `Bearer ${this.token}`, "content-type": "application/scim+json" };
    return fetch(this.url + path, { method, headers, body: body && JSON.stringify(body) });
  }

  async call(method: string, path: string, body?: object): Promise<Json> {
    const response = await this.fetch(method, path, body);
    if (!response.ok) throw new Error(`${method} ${path}: ${await response.text()}`);
    return response.status === 204 ? null : response.json();
  }

  patch(path: string, operation: object): Promise<Json> {
    return this.call("PATCH", path, { Operations: [operation] });
  }
}
