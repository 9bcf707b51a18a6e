// What a plain smtp:// URL does about encryption, against a real SMTP server on loopback.
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { SMTPServer, type SMTPServerOptions } from "smtp-server";
import { certificateIn } from "../support/certificates";
import { freePort, type Muster } from "../support/muster";
import { expect, test } from "../support/service";

type Attempt = { url: string; isTrusted?: boolean; server?: SMTPServerOptions };

/** Sends one mail. Says what the server was given, and whether that was encrypted. */
async function attempt(muster: Muster, { url, isTrusted, server: options }: Attempt): Promise<string[]> {
  const [{ key, cert }, port] = [certificateIn(muster.folder), await freePort()];
  const seen: string[] = [];
  const server = new SMTPServer({
    key: readFileSync(key),
    cert: readFileSync(cert),
    allowInsecureAuth: true,
    authOptional: true,
    disableReverseLookup: true,
    onAuth: (_, { secure }, done) => {
      seen.push(`${secure ? "encrypted" : "clear"} password`);
      done(null, { user: "muster" });
    },
    onData: (stream, { secure }, done) => {
      seen.push(`${secure ? "encrypted" : "clear"} mail`);
      stream.resume().on("end", () => done());
    },
    ...options,
  }).on("error", () => {});
  await once(server.listen(port, "127.0.0.1"), "listening");
  muster.settings = {
    MUSTER_SMTP_URL: url.replace("HOST", `127.0.0.1:${port}`),
    MUSTER_MAIL_FROM: "muster@sample.example",
    ...(isTrusted && { MUSTER_SMTP_CA_FILE: cert }),
  };
  const { code, output } = await muster.run("mail", "test", "ann@example.com");
  server.close();
  expect(output).not.toContain("sample-secret");
  return code === 0 ? seen : [...seen, output];
}

const WITH_PASSWORD = "smtp://muster:sample-secret@HOST";

test("a password goes over STARTTLS where that is offered, and only to a verified server", async ({ muster }) => {
  const trusted = await attempt(muster, { url: WITH_PASSWORD, isTrusted: true });
  expect(trusted).toEqual(["encrypted password", "encrypted mail"]);
  expect(await attempt(muster, { url: WITH_PASSWORD })).toEqual([expect.stringContaining("MUSTER_SMTP_CA_FILE")]);
});

test("a relay on the same machine keeps working", async ({ muster }) => {
  const inTheClear = ["clear password", "clear mail"];
  expect(await attempt(muster, { url: WITH_PASSWORD, server: { hideSTARTTLS: true } })).toEqual(inTheClear);
  expect(await attempt(muster, { url: `${WITH_PASSWORD}?tls=none` })).toEqual(inTheClear);
  expect(await attempt(muster, { url: "smtp://HOST" }), "its certificate is its own").toEqual(["encrypted mail"]);
  const noCipherInCommon = { maxVersion: "TLSv1.2", ciphers: "AES128-SHA" } as const;
  expect(await attempt(muster, { url: "smtp://HOST", server: noCipherInCommon })).toEqual(["clear mail"]);
});
