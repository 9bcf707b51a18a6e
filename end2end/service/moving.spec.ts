// What `muster import` prints, and a release across two real processes. docs/moving-in.md is tested beside the other guides.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { useRelease, writeCustomers } from "../support/customers";
import { eventually } from "../support/muster";
import { expect, test } from "../support/service";

test("an import names each bad line by its number, and takes the rest", async ({ muster }) => {
  const file = join(muster.folder, "product.jsonl");
  const members = [
    { user: "u-1", roles: ["Owner"] },
    { user: "u-9", roles: [] },
  ];
  const lines = [
    JSON.stringify({ externalId: "c-1", name: "Sample Customer", members }),
    '{"externalId": "u-0", "email"',
    "",
    JSON.stringify({ externalId: "u-1", email: "ann@example.com" }),
    JSON.stringify({ externalId: "u-2\u001b[2J", email: "bo@example.com", pasword: "a secret" }),
  ];
  writeFileSync(file, lines.join("\r\n"));
  const tried = await muster.run("import", "--dry-run", file);
  const { code, output } = await muster.run("import", file);
  expect(code).toBe(1);
  expect(output).toMatch(/^line 2: Refused\. This is not JSON/m);
  expect(output).toMatch(/^line 5: u-2 \[2J: Refused\. There is no field pasword\.$/m);
  expect(output).toMatch(/^line 1: member u-9: No account has this externalId/m);
  expect(output).toContain("Organizations: 1 created, 0 updated, 0 unchanged, 0 refused.");
  expect(output).not.toContain("a secret");
  const ofLines = (text: string) => text.match(/^(line|Accounts|Organizations).*/gm);
  expect(ofLines(tried.output)).toEqual(ofLines(output));
});

test("a release that dies halfway is finished by the next process, once in each organization", async ({
  muster,
  second,
}) => {
  useRelease(muster, 1);
  await muster.start();
  expect((await muster.run("import", writeCustomers(muster, 0, 30, 2))).code).toBe(0);
  const behind = () => muster.sql("SELECT count(*) FROM lagging_organizations");
  const letGo = await muster.hold("SELECT FROM organizations WHERE external_id = 'c-7' FOR UPDATE");
  useRelease(second, 2);
  await second.start();
  expect(second.log).toContain("planner: revision 2 replaces 1 in 30 organizations");
  await eventually("all but the busy one", () => behind() === "1");
  await second.stop("SIGKILL");
  await letGo();

  await muster.stop();
  await muster.start();
  await eventually("the last one", () => behind() === "0");
  const entries = "SELECT count(*), count(DISTINCT organization_id) FROM audit_entries";
  expect(muster.sql(`${entries} WHERE action = 'role.preset_applied'`)).toBe("30|30");
  expect(muster.sql("SELECT count(*) FROM permissions_roles WHERE permission = 'tasks.pin'")).toBe("30");
});
