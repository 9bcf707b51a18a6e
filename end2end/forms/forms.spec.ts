import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "../support/browser";
import { ROOT } from "../support/muster";
import { accounts } from "./accounts";
import { identity } from "./identity";
import { members } from "./members";
import { organization } from "./organization";
import { platform } from "./platform";
import { resources } from "./resources";
import { roles } from "./roles";
import { playEach, test } from "./routine";

const forms = [...members, ...roles, ...resources, ...organization, ...identity, ...platform, ...accounts];

test.describe.configure({ mode: "parallel" });

playEach(forms);

test("every form and dialog is listed", () => {
  const folder = join(ROOT, "src/ui");
  const sources = readdirSync(folder, { recursive: true, encoding: "utf8" });
  const outsideTheKit = sources.filter((source) => source.endsWith(".rs") && !source.startsWith("components"));
  const declared = (source: string): number =>
    readFileSync(join(folder, source), "utf8").match(/\.form\((?!\))|(?<!fn )\bconfirm\(/g)?.length ?? 0;
  const listed = (source: string): number => forms.filter((form) => form.source === source).length;
  expect(outsideTheKit.filter((source) => listed(source) < declared(source))).toEqual([]);
  expect(forms.filter(({ source }) => declared(source) === 0)).toEqual([]);
});
