import { dialog, expect, heading, inspect, press, row, submitDialog, test } from "../support/browser";

test("a removed member is erased from their profile", async ({ team, open }) => {
  const personal = { phone: "555 0100", dateOfBirth: "1980-02-03", address: { city: "Hometown" } };
  const { id } = await team.call("POST", "/members", {
    fullName: "Ann Example",
    email: "ann@example.com",
    ...personal,
  });
  await team.call("DELETE", `/members/${id}`);
  const page = await open(team.url(`/member/${id}`), team.owner);
  await expect(page.getByRole("main")).toContainText("Hometown");
  await inspect(page, "profile-removed");
  await press(page, "Erase");
  await expect(dialog(page)).toContainText("Erase Ann Example?");
  await inspect(page, "erase");
  await submitDialog(page, "Erase");
  await expect(heading(page)).toHaveText("Erased member");
  await expect(page.getByRole("main")).not.toContainText(/Hometown|555 0100|1980|ann@example/);
  await expect(page.getByRole("main")).toContainText("erased personal details of Erased member");
});

test("activity names the token that acted, and says when details are withheld", async ({ muster, team, open }) => {
  const { token } = await team.call("POST", "/tokens", { name: "HR sync", permissions: ["editMembers"] });
  await fetch(`${muster.origin}/api/v1/organizations/${team.id}/members`, {
    method: "POST",
    headers: { authorization: `Bearer ${token}` },
    body: JSON.stringify({ fullName: "Ann Example", title: "Unannounced" }),
  });
  await team.call("POST", "/roles", { name: "Manager", permissions: ["editMembers"] });
  const page = await open(team.url("/activity"), await team.join("Manager Example", ["Manager"]));
  const entry = page.locator("details", { hasText: "Olive Sample added Ann Example, with the token HR sync" });
  await entry.locator("summary").click();
  await expect(entry).toContainText("The details are for those who may view");
  expect(await page.content()).not.toContain("Unannounced");
  await inspect(page, "activity-withheld");
});

test("a suspended member sees that on their home page, and leaves", async ({ muster, team, open }) => {
  const ann = await team.join("Ann Example", ["Employee"]);
  await team.call("POST", `/members/${ann.member}/suspend`);
  const page = await open(`${muster.origin}/`, ann);
  await expect(row(page, "Sample Co")).toContainText("Suspended");
  await expect(page.getByRole("main")).not.toContainText("not in an organization");
  await inspect(page, "home-suspended");
  await press(page, "Leave");
  await submitDialog(page, "Leave");
  await expect(page.getByRole("main")).toContainText("You are not in an organization yet");
  expect((await team.call("GET", "/seats")).used).toBe(1);
});
