import { dialog, expect, field, go, heading, inspect, press, signIn, test, toast } from "../support/browser";

test("a changed form asks before it is left, by a link, Back, Escape or a reload", async ({ team, open }) => {
  const page = await open(team.url("/members"), team.owner);
  const asked: string[] = [];
  let answer: "accept" | "dismiss" = "dismiss";
  page.on("dialog", (question) => asked.push(question.type()) && question[answer]());
  await press(page, "Invite");
  await field(dialog(page), "Email").fill("typed@example.com,");
  await page.keyboard.press("Escape");
  await expect(dialog(page)).toContainText("typed@example.com");
  await press(dialog(page), "Cancel");

  await press(page, "Add a member");
  await field(page, "Full name").fill("Half typed");
  await go(page, "Roles");
  await page.evaluate(() => history.back());
  await expect.poll(() => asked.length).toBe(3);
  await page.evaluate(() => void setTimeout(() => location.reload()));
  await expect.poll(() => asked).toEqual(["confirm", "confirm", "confirm", "beforeunload"]);
  await expect(page).toHaveURL(team.url("/member/new"));
  await expect(field(page, "Full name")).toHaveValue("Half typed");

  answer = "accept";
  await go(page, "Settings");
  await field(page, "Website").fill("sample.example");
  await press(page, "Save settings");
  await expect(toast(page)).toBeVisible();
  await go(page, "Roles");
  await expect(heading(page)).toHaveText("Roles");
  expect(asked, "a saved form asks nothing").toHaveLength(5);
});

test("after the session ends, signing in again keeps what was typed", async ({ team, open, refusals }) => {
  const page = await open(team.url("/member/new"), team.owner);
  await field(page, "Full name").fill("Kept Sample");
  await team.owner.call("POST", "/auth/logout");
  refusals.push(401);
  await press(page, "Add member");
  await expect(page.getByRole("alert")).toContainText("Your session has ended");
  await inspect(page, "session-ended");
  const [beside] = await Promise.all([page.context().waitForEvent("page"), press(page, "Sign in")]);
  await signIn(beside, team.owner.email);
  await expect(heading(beside)).toHaveText("Your organizations");
  await press(page, "Add member");
  await expect(heading(page)).toHaveText("Kept Sample");
});

test("Back returns to the place in a list", async ({ team, open }) => {
  await team.call("POST", "/members/import", Array.from({ length: 60 }, (_, n) => `Person ${n + 10}`).join("\n"));
  const page = await open(team.url("/members"), team.owner);
  await press(page, "100");
  await page.getByRole("link", { name: "Person 60" }).scrollIntoViewIfNeeded();
  const place = await page.evaluate(() => scrollY);
  expect(place).toBeGreaterThan(1500);
  await press(page, "Person 60");
  await expect(heading(page)).toHaveText("Person 60");
  await page.goBack();
  await expect.poll(() => page.evaluate(() => scrollY)).toBe(place);
});

test("with the server away, the organization's menu stays", async ({ team, open, refusals }) => {
  const page = await open(team.url("/members"), team.owner);
  refusals.push(502);
  await page.route("**/ui/*", (route) => route.fulfill({ status: 502, body: "Bad Gateway" }));
  await go(page, "Roles");
  await press(page, "Try again");
  await expect(page.locator(".busy.on")).toHaveCount(0);
  await expect(page.locator(".switcher")).toContainText("Sample Co");
  await inspect(page, "server-away");
  await page.unrouteAll();
  await go(page, "Groups");
  await expect(heading(page)).toHaveText("Groups");
});
