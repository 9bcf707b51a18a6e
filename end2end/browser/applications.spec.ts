import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { type Json, Person } from "../support/api";
import {
  dialog,
  expect,
  field,
  fill,
  go,
  heading,
  inspect,
  press,
  row,
  submitDialog,
  test,
  visit,
} from "../support/browser";

test("the operator registers and revokes an application", async ({ muster, open, refusals }) => {
  const page = await open(`${muster.origin}/admin`, await Person.fromDemo(muster, "owner"));
  await press(page, "Applications");
  await press(page, "New application");
  await fill(dialog(page), { Name: "Sample App", "Redirect URIs": "https://*.example/callback" });
  refusals.push(400);
  await press(dialog(page), "Register");
  await expect(dialog(page)).toContainText("without # or *");
  await inspect(page, "admin-app-new");
  await field(dialog(page), "Redirect URIs").fill("https://app.example/callback\nhttp://localhost:4000/callback");
  await press(dialog(page), "Register");
  const clientId = await field(page, "Client id").inputValue();
  await expect(field(page, "Client secret")).toHaveValue(/^msc_/);
  await inspect(page, "admin-app-credentials");
  await submitDialog(page, "Done");
  await inspect(page, "admin-apps");
  expect((await muster.run("app", "list")).output).toContain(`${clientId}\tconfidential\tSample App\thttps://app`);

  await page.goto(`${muster.origin}/oauth/authorize?client_id=${clientId}&redirect_uri=https://elsewhere.example`);
  await expect(page.getByText("Sample App asked to return to an address that it has not registered")).toBeVisible();
  await inspect(page, "authorize-refused");
  await visit(page, `${muster.origin}/logout/cD0x`);
  await inspect(page, "sign-out");

  await visit(page, `${muster.origin}/admin/apps`);
  await press(row(page, "Sample App"), "Revoke");
  await submitDialog(page, "Revoke");
  await expect(page.getByText("No applications")).toBeVisible();
});

test("someone confirms their address on the way to an application, which gets its code in a form", async ({
  muster,
  open,
  browser,
}) => {
  const receiver = createServer((request, response) => {
    void text(request).then((body) =>
      response.setHeader("content-type", "text/plain").end(`${request.method} ${body}`),
    );
  });
  await once(receiver.listen(0, "127.0.0.1"), "listening");
  const operator = await Person.fromDemo(muster, "owner");
  const application = { name: "Strict Desk", redirectUris: ["http://127.0.0.1/back"], requireVerifiedEmail: true };
  const { clientId } = await operator.call("POST", "/admin/apps", application);
  try {
    const back = `http://127.0.0.1:${(receiver.address() as AddressInfo).port}/back`;
    const query = { client_id: clientId, redirect_uri: back, response_type: "code", response_mode: "form_post" };
    const start = `${muster.origin}/oauth/authorize?scope=openid&state=%22%3E&${new URLSearchParams(query)}`;
    const answer = /^POST code=\w+&state=%22%3E&iss=/;
    const ann = await Person.signUp(muster, "Ann Sample");
    const page = await open(start, ann);
    await press(page, "I have confirmed it");
    await expect(heading(page)).toHaveText("Confirm your email");
    await inspect(page, "application-confirm-email");
    await visit(page, await muster.mailedLink(ann.email, "confirm-email"));
    await press(page, "Confirm");
    await expect(page.locator("body")).toHaveText(answer);

    const withoutScripts = await browser.newContext({ javaScriptEnabled: false });
    await withoutScripts.addCookies(await page.context().cookies());
    const plain = await withoutScripts.newPage();
    await plain.goto(start);
    if (process.env.SCREENSHOTS) await plain.screenshot({ path: "screenshots/application-form-post-wide.png" });
    await plain.getByRole("button", { name: "Continue" }).click();
    await expect(plain.locator("body")).toHaveText(answer);
  } finally {
    receiver.close().closeAllConnections();
    await operator.call("DELETE", `/admin/apps/${clientId}`);
  }
});

test("a portal link opens one organization's pages for the application's own user", async ({
  muster,
  open,
  refusals,
}) => {
  const key = (await muster.run("key", "create", "Sample backend", "--scope", "manage")).output.trim();
  const backend = async (method: string, path: string, body: object): Promise<Json> => {
    const options = { method, body: JSON.stringify(body), headers: { authorization: `Bearer ${key}` } };
    return (await fetch(`${muster.origin}/api/v1${path}`, options)).json();
  };
  const user = await backend("PUT", "/admin/users/u-1", { email: "vera@example.com", fullName: "Vera Sample" });
  const { id } = await backend("POST", "/organizations", { name: "Vouched Co", owner: user.id, preset: "team" });
  const returnUrl = `${muster.origin}/api/v1/docs`;
  const { url } = await backend("POST", "/admin/users/u-1/portal-link", { organization: id, returnUrl });

  const page = await open(url);
  await expect(heading(page)).toHaveText("Vouched Co");
  await expect(page.locator("summary").getByText("Sample backend created Vouched Co")).toBeVisible();
  await inspect(page, "portal");
  const ended = await open(`${muster.origin}/login`);
  await ended.context().addCookies((await page.context().cookies()).filter(({ name }) => name !== "muster_session"));
  await visit(ended, page.url());
  await expect(ended.getByRole("link", { name: "Back to Muster" })).toHaveAttribute("href", returnUrl);
  await inspect(ended, "portal-ended");
  const stillIn = await page.context().newPage();
  await visit(stillIn, `${muster.origin}/login`);
  await expect(heading(stillIn)).toHaveText("You are signed in through Muster");
  await inspect(stillIn, "portal-live");
  await stillIn.close();
  await go(page, "Members");
  await press(page, "Invite");
  await field(dialog(page), "Email").fill("portal.guest@example.com");
  await press(dialog(page), "Send invitation");
  await submitDialog(page, "Done");
  await expect(row(page, "portal.guest@example.com")).toContainText("Member");
  await visit(page, `${muster.origin}/account`);
  await expect(page.getByRole("button", { name: /password|email|Delete/ })).toHaveCount(0);
  await inspect(page, "portal-account");
  await go(page, "Back to Muster");
  await expect(page).toHaveURL(returnUrl);

  refusals.push(404);
  await page.goto(url);
  await expect(page.getByText("This link has expired or was already used.")).toBeVisible();
});
