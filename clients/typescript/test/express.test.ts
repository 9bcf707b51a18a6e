import assert from "node:assert/strict";
import { test, type TestContext } from "node:test";
import express from "express";
import { Muster } from "muster-client";
import { Guard } from "muster-client/express";
import { faultyProxy, serve, startForFile } from "./support.js";

const server = await startForFile();
const { api } = server.backend;
const newOrganization = () => server.createOrganization({ preset: "planner" });
const bearer = (token: string) => ({ authorization: `Bearer ${token}` });

/** Returns a function that gives the status of a request to a guarded application. */
async function guarded(t: TestContext, guard = new Guard(new Muster({ url: server.url }))) {
  const app = express().set("env", "test");
  const done: express.RequestHandler = (_request, response) => void response.sendStatus(204);
  const project = guard.require("tasks.edit", ({ params }) => ({ type: "project", id: params.project }));
  app.get("/unscoped", guard.require("tasks.edit"), done);
  app.get("/:organization", guard.require("tasks.edit"), done);
  app.get("/:organization/misspelt", guard.require("tasks.eddit"), done);
  app.get(
    "/:organization/broken",
    guard.require("tasks.edit", () => Promise.reject()),
    done,
  );
  app.get("/:organization/projects/:project", project, done);
  const url = await serve(t, app);
  return async (path: string, headers = {}) => (await fetch(`${url}/${path}`, { headers })).status;
}

test("only a yes lets a request on, and a change counts at once", async (t) => {
  const [status, organization] = [await guarded(t), await newOrganization()];
  const { accessToken, memberId } = await server.signIn(organization, { roles: ["editor"] });
  const { id } = organization;
  assert.equal(await status(id, bearer(accessToken)), 204);
  assert.equal(await status(id), 401);
  assert.equal(await status(id, bearer("msa_unknown")), 401);
  assert.equal(await status(`${id}/misspelt`, bearer(accessToken)), 403);
  assert.equal(await status(`${id}/broken`, bearer(accessToken)), 500);
  assert.equal(await status("unscoped", bearer(accessToken)), 500);
  await api.takeRole({ path: { organization: id, member: memberId, role: "editor" } });
  assert.equal(await status(id, bearer(accessToken)), 403);
});

test("the organization is the URL's, not the token's", async (t) => {
  const [status, own, other] = [await guarded(t), await newOrganization(), await newOrganization()];
  const headers = bearer((await server.signIn(own, { roles: ["editor"] })).accessToken);
  assert.equal(await status(own.id, headers), 204);
  for (const id of [other.id, crypto.randomUUID(), "no-id", `${other.id}%2F..%2F${own.id}`]) {
    assert.equal(await status(id, headers), 403, id);
  }
});

test("a grant on one resource opens no other", async (t) => {
  const [status, organization] = [await guarded(t), await newOrganization()];
  const { accessToken, memberId } = await server.signIn(organization);
  const pathOf = (resourceId: string) => ({ organization: organization.id, resourceType: "project", resourceId });
  for (const name of ["launch", "budget"]) await api.putResource({ path: pathOf(name), body: { name } });
  await api.giveGrant({ path: pathOf("launch"), body: { member: memberId, role: "editor" } });
  assert.equal(await status(`${organization.id}/projects/launch`, bearer(accessToken)), 204);
  assert.equal(await status(`${organization.id}/projects/budget`, bearer(accessToken)), 403);
  assert.equal(await status(organization.id, bearer(accessToken)), 403);
});

test("an outage, a silence and a proxy's page are each a 503", async (t) => {
  const organization = await newOrganization();
  const headers = bearer((await server.signIn(organization, { roles: ["editor"] })).accessToken);
  const faults = [{ status: 503 }, "lose the reply", "hang", { status: 200 }, { status: 404 }] as const;
  const { url } = await faultyProxy(t, server.url, ...faults);
  const status = await guarded(t, new Guard(new Muster({ url, retries: 0 }), { timeoutSeconds: 2 }));
  for (const fault of faults) assert.equal(await status(organization.id, headers), 503, JSON.stringify(fault));
  assert.equal(await status(organization.id, headers), 204);
});

test("an application with its own users asks by their ids, and never about its key", async (t) => {
  const organization = await newOrganization();
  const editor = await server.signIn(organization, { roles: ["editor"] });
  const viewer = await server.signIn(organization, { roles: ["viewer"] });
  const byHeader = (muster: Muster) => guarded(t, new Guard(muster, { externalId: (request) => request.get("user") }));
  const status = await byHeader(server.backend);
  assert.equal(await status(organization.id, { user: editor.externalId }), 204);
  assert.equal(await status(organization.id, { user: viewer.externalId }), 403);
  assert.equal(await status(organization.id, { user: "" }), 401);
  assert.equal(await status(organization.id), 401);
  const withWrongKey = await byHeader(server.backend.withToken("msk_unknown"));
  assert.equal(await withWrongKey(organization.id, { user: editor.externalId }), 503);
});
