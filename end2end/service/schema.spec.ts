// Schemathesis, signed in as the sample company's owner. scripts/fuzz-api runs it for longer.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { Person, Team } from "../support/api";
import { pythonProgram } from "../support/muster";
import { expect, test } from "../support/service";

const EXAMPLES = process.env.FUZZ_EXAMPLES ?? "5";
const SEED = process.env.FUZZ_SEED ?? "1";
const CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance";
const LEFT_OUT = [
  // These would end the access that the rest of the run depends on.
  "logout",
  "end_session",
  "delete_organization",
  "transfer_ownership",
  // These would have Muster call or look up whatever address was made up.
  "create_webhook",
  "verify_domain",
];

test("no reply is a 5xx or outside the OpenAPI document", async ({ muster }) => {
  test.setTimeout(300_000 + Number(EXAMPLES) * 20_000);
  const owner = await Person.fromDemo(await muster.start("--demo"), "owner");
  const team = new Team(muster, owner, (await owner.call("GET", "/organizations")).data[0].id);
  const first = async (list: string) => (await team.call("GET", list)).data[0].id;
  // Real ids, so that requests get past the 404 and into the operations.
  const ids = {
    member: await first("/members?q=farah"),
    role: await team.roleId("Board observer"),
    group: await first("/groups"),
    legend: await first("/legends"),
    securityType: await first("/security-types"),
    holding: await first("/holdings"),
    permission: "viewSelf",
    user: owner.id,
    entity: owner.id,
  };
  const parameters = Object.entries(ids).map(([name, id]) => `"path.${name}" = "${id}"`);
  const configuration = [
    `[parameters]\n"path.organization" = "${team.id}"`,
    `[[operations]]\nexclude-method = "DELETE"\nparameters = { ${parameters.join(", ")} }`,
  ];
  writeFileSync(join(muster.folder, "schemathesis.toml"), configuration.join("\n"));

  const flags = [
    `--checks=${CHECKS}`,
    `--max-examples=${EXAMPLES}`,
    `--seed=${SEED}`,
    `--header=Cookie: ${owner.cookie}`,
  ];
  const phases = process.env.FUZZ_EXAMPLES ? "coverage,fuzzing" : "fuzzing";
  flags.push(`--phases=${phases}`, "--max-redirects=0", "--warnings=off", "--suppress-health-check=all", "--no-color");
  flags.push(...LEFT_OUT.map((name) => `--exclude-operation-id=${name}`));
  const run = spawn(pythonProgram("schemathesis"), ["run", `${muster.origin}/api/v1/openapi.json`, ...flags], {
    cwd: muster.folder,
  });
  const [output, errors, [code]] = await Promise.all([text(run.stdout), text(run.stderr), once(run, "exit")]);
  expect(code, output + errors).toBe(0);
  console.log(`Schemathesis, seed ${SEED}: ${/Test cases:\s+(.*)/.exec(output)?.[1]}`);
  expect((await team.call("GET", "/access")).isOwner, "it stayed signed in").toBe(true);
});
