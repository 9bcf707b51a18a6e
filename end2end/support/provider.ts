// An OpenID Connect provider on loopback that signs anyone in at once, with whatever quirk a test gives it.
import { generateKeyPairSync, type KeyObject, sign } from "node:crypto";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import type { IncomingMessage, ServerResponse } from "node:http";
import * as http from "node:http";
import * as https from "node:https";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import type { Muster } from "./muster";

export type Quirks = {
  claims?: Record<string, unknown>;
  userInfo?: Record<string, unknown>;
  onlyPost?: boolean;
  signingKey?: KeyObject;
  algorithm?: string;
  /** What it answers instead, at the start and at the exchange. */
  refusal?: Record<string, string>;
  tokenRefusal?: Record<string, string>;
};

export class MockProvider {
  quirks: Quirks = {};
  issuer = "";
  secret = "sample";
  private sent: Record<string, unknown> = {};
  private readonly keys = generateKeyPairSync("rsa", { modulusLength: 2048 });
  private server?: http.Server;

  async listen(tls?: { key: string; cert: string }): Promise<this> {
    const answer = this.answer.bind(this);
    this.server = tls
      ? https.createServer({ key: readFileSync(tls.key), cert: readFileSync(tls.cert) }, answer)
      : http.createServer(answer);
    await once(this.server.listen(0, "127.0.0.1"), "listening");
    this.issuer = `${tls ? "https" : "http"}://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
    return this;
  }

  /** Listens, and lists itself in `muster`'s settings as "Work". */
  async serve(muster: Muster, tls?: { key: string; cert: string }): Promise<this> {
    await this.listen(tls);
    writeFileSync(
      (muster.settings.MUSTER_OIDC_FILE = join(muster.folder, "providers.toml")),
      `[[providers]]\nname = "work"\nlabel = "Work"\nissuer = "${this.issuer}"\nclient_id = "muster"\nclient_secret = "${this.secret}"\n`,
    );
    return this;
  }

  close(): void {
    this.server?.close().closeAllConnections();
  }

  private async answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { pathname, searchParams: query } = new URL(request.url ?? "", this.issuer);
    const json = (body: object, status = 200): void =>
      void response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
    if (pathname === "/authorize") {
      const [sub, now] = [crypto.randomUUID(), Math.floor(Date.now() / 1000)];
      const usual = { iss: this.issuer, sub, aud: "muster", iat: now, exp: now + 60, nonce: query.get("nonce") };
      this.sent = { ...usual, email: `${sub}@example.com`, name: "Worker Example", ...this.quirks.claims };
      const back = new URLSearchParams({ state: query.get("state") ?? "", ...(this.quirks.refusal ?? { code: "c" }) });
      response.writeHead(302, { location: `${query.get("redirect_uri")}?${back}` }).end();
    } else if (pathname === "/token") {
      const isKnown = this.quirks.onlyPost
        ? new URLSearchParams(await text(request)).get("client_secret") === this.secret
        : request.headers.authorization === `Basic ${btoa(`muster:${this.secret.replaceAll(" ", "+")}`)}`;
      const refusal = isKnown ? this.quirks.tokenRefusal : { error: "invalid_client" };
      json(refusal ?? { id_token: this.idToken(), access_token: "a", token_type: "Bearer" }, refusal ? 400 : 200);
    } else if (pathname === "/userinfo") {
      json({ sub: this.sent.sub, ...this.quirks.userInfo });
    } else if (pathname === "/keys") {
      json({ keys: [{ ...this.keys.publicKey.export({ format: "jwk" }), kid: "one" }] });
    } else {
      json(this.metadata());
    }
  }

  private idToken(): string {
    const parts = [{ alg: this.quirks.algorithm ?? "RS256", kid: "one" }, this.sent];
    const signed = parts.map((part) => Buffer.from(JSON.stringify(part)).toString("base64url")).join(".");
    const signature = sign("sha256", Buffer.from(signed), this.quirks.signingKey ?? this.keys.privateKey);
    return `${signed}.${this.quirks.algorithm === "none" ? "" : signature.toString("base64url")}`;
  }

  private metadata(): object {
    return {
      issuer: this.issuer,
      authorization_endpoint: `${this.issuer}/authorize`,
      token_endpoint: `${this.issuer}/token`,
      userinfo_endpoint: `${this.issuer}/userinfo`,
      jwks_uri: `${this.issuer}/keys`,
      response_types_supported: ["code"],
      subject_types_supported: ["public"],
      id_token_signing_alg_values_supported: ["RS256", "none"],
      token_endpoint_auth_methods_supported: [this.quirks.onlyPost ? "client_secret_post" : "client_secret_basic"],
    };
  }
}
