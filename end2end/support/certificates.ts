import { execFileSync } from "node:child_process";
import { join } from "node:path";

export type Certificate = { key: string; cert: string };

/** A certificate for 127.0.0.1 that is its own authority, so that only those who are given it trust it. */
export function certificateIn(folder: string): Certificate {
  const extensions = ["subjectAltName=IP:127.0.0.1", "basicConstraints=CA:FALSE"].flatMap((one) => ["-addext", one]);
  return makeCertificate(folder, "loopback", ["-subj", "/CN=127.0.0.1", ...extensions]);
}

/** As Postgres's manual makes one: it calls itself an authority, and names no host in a way that counts. */
export function plainCertificateIn(folder: string, name: string): Certificate {
  return makeCertificate(folder, name, ["-subj", `/CN=${name}`, "-addext", "basicConstraints=critical,CA:TRUE"]);
}

/** One that `authority` has signed for another host than loopback. */
export function issuedCertificateIn(folder: string, authority: Certificate): Certificate {
  const extensions = ["subjectAltName=DNS:db.example", "basicConstraints=CA:FALSE"].flatMap((one) => ["-addext", one]);
  const signing = ["-CA", authority.cert, "-CAkey", authority.key];
  return makeCertificate(folder, "issued", ["-subj", "/CN=db.example", ...extensions, ...signing]);
}

function makeCertificate(folder: string, name: string, details: string[]): Certificate {
  const [key, cert] = [join(folder, `${name}.key`), join(folder, `${name}.pem`)];
  const request = ["req", "-x509", "-newkey", "rsa:2048", "-nodes", ...details];
  execFileSync("openssl", [...request, "-keyout", key, "-out", cert], { stdio: "ignore" });
  return { key, cert };
}
