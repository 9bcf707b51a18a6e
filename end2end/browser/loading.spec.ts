import type { Page } from "@playwright/test";
import { Person } from "../support/api";
import { choose, expect, go, heading, press, submitDialog, test } from "../support/browser";

/** The server functions that `step` makes the page call, up to when it shows `title`. */
async function callsOf(page: Page, title: string, step: () => Promise<void>): Promise<string[]> {
  const calls: string[] = [];
  page.on("request", (request) => calls.push(request.url().split("/ui/")[1]));
  await step();
  await expect(heading(page)).toHaveText(title);
  await expect(page.locator(".busy.on")).toHaveCount(0);
  page.removeAllListeners("request");
  return calls;
}

test("a page and its shell ask once what the viewer holds", async ({ team, open }) => {
  const page = await open(team.url("/roles"), team.owner);
  const steps: [string, () => Promise<void>][] = [
    ["Sample Co", () => go(page, "Dashboard")],
    ["Activity", () => go(page, "Activity")],
    ["Olive Sample", () => go(page, "Your profile")],
    ["Edit Olive Sample", () => press(page.getByRole("main"), "Edit")],
    ["Members", () => go(page, "Members")],
    ["Add a member", () => press(page, "Add a member")],
  ];
  for (const [title, step] of steps) {
    const calls = await callsOf(page, title, step);
    expect(calls.filter((name) => name === "get_own_access").length, title).toBe(1);
  }
});

test("a page follows a change of the viewer's own access", async ({ team, open }) => {
  const admin = await team.join("Ann Example", ["Admin", "Employee"]);
  const page = await open(team.url("/member/me"), admin);
  await choose(page, "Ann Example", "Change roles");
  await page.getByRole("checkbox", { name: "Admin" }).uncheck();
  await submitDialog(page, "Save roles");
  await expect(heading(page)).toHaveText("Ann Example");
  await expect(page.getByRole("button", { name: "Edit overrides" })).toBeHidden();
});

test("the shared roles page loads the catalogue without the overview", async ({ muster, open }) => {
  const page = await open(`${muster.origin}/admin`, await Person.fromDemo(muster, "owner"));
  const calls = await callsOf(page, "Platform", async () => {
    await press(page, "Shared roles");
    await expect(page.getByRole("button", { name: "Publish a role" })).toBeVisible();
  });
  expect(calls.filter(Boolean).toSorted()).toEqual(["list_platform_permissions", "list_platform_roles"]);
});
