import { execFileSync } from "node:child_process";
import { join } from "node:path";

/** A certificate for 127.0.0.1 that is its own authority, so that only those who are given it trust it. */
export function certificateIn(folder: string): { key: string; cert: string } {
  const [key, cert] = [join(folder, "loopback.key"), join(folder, "loopback.pem")];
  const extensions = ["subjectAltName=IP:127.0.0.1", "basicConstraints=CA:FALSE"].flatMap((one) => ["-addext", one]);
  const request = ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=127.0.0.1", ...extensions];
  execFileSync("openssl", [...request, "-keyout", key, "-out", cert], { stdio: "ignore" });
  return { key, cert };
}
