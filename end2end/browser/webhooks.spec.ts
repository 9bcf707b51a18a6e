import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { Webhook } from "standardwebhooks";
import { type Json, Person } from "../support/api";
import { dialog, expect, field, inspect, press, row, submitDialog, test, visit } from "../support/browser";
import { eventually, freePort } from "../support/muster";

test("a webhook verifies, arrives after its receiver was down, and can be replayed", async ({ muster, team, open }) => {
  const [port, admin] = [await freePort(), await Person.fromDemo(muster, "owner")];
  const page = await open(`${muster.origin}/admin/integrations`, admin);
  await press(page, "New webhook");
  await field(page, "URL").fill(`http://127.0.0.1:${port}/events`);
  await field(dialog(page), "Roles").uncheck();
  await press(dialog(page), "Add webhook");
  const verifier = new Webhook(await field(page, "Signing secret").inputValue());

  await team.call("POST", "/roles", { name: "Not subscribed to" });
  expect(
    (await team.owner.fetch("DELETE", `/organizations/${team.id}/members/me`)).status,
    "rolled back, so no event",
  ).toBe(422);
  const member = await team.call("POST", "/members", { fullName: "Zoë Example" });
  await eventually("a failed try", async () => (await admin.call("GET", "/admin/webhook-deliveries")).data[0].reason);

  const received: { id: string; event: Json }[] = [];
  const receiver = createServer(async (request, response) => {
    const headers = request.headers as Record<string, string>;
    received.push({ id: headers["webhook-id"], event: verifier.verify(await text(request), headers) });
    response.writeHead(received.length === 1 ? 204 : 410).end();
  }).listen(port, "127.0.0.1");
  try {
    await eventually(
      "the delivery",
      async () => (await admin.call("GET", "/admin/webhook-deliveries")).data[0].delivery === "sent",
    );
    const data = {
      organizationId: team.id,
      actor: { name: "Olive Sample" },
      target: { id: member.id },
      after: { fullName: "Zoë Example" },
    };
    expect(received).toMatchObject([{ event: { type: "member.added", data } }]);

    await visit(page, page.url());
    await expect(row(page, "member.added")).toContainText("Sent");
    await inspect(page, "webhooks");
    await press(page, "Replay");
    await eventually("410 to turn it off", async () => (await admin.call("GET", "/admin/webhooks")).data[0].isDisabled);
    expect(received).toEqual([received[0], received[0]]);
    await press(page, "Remove");
    await submitDialog(page, "Remove");
  } finally {
    receiver.close();
  }
});
