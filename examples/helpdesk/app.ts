// A helpdesk with no users, roles or organizations of its own. Its queues, tickets and sessions are in memory.
import { randomUUID } from "node:crypto";
import express, { type Express, type NextFunction, type Request, type Response } from "express";
import session from "express-session";
import { InvalidError, Muster, MusterError, paginate } from "muster-client";
import { AccessDenied, Guard } from "muster-client/express";
import { desk, type Queue, refusal, welcome } from "./pages";
import { type Attempt, NotCompleted, Provider, type Settings, SignedOut, type SignIn } from "./sign-in";

declare module "express-session" {
  interface SessionData {
    /** One for each tab that is signing in, newest last. */
    attempts: Attempt[];
  }
}

const MOST_ATTEMPTS = 5;

/** The ids of all the queues on which the person holds a permission. */
async function queuesWith(person: Muster, organization: string, permission: string): Promise<Set<string>> {
  const ask = (cursor?: string) =>
    person.api.checkResources({ path: { organization }, body: { permission, type: "queue", cursor } });
  const ids = new Set<string>();
  for await (const { id } of paginate(ask)) ids.add(id);
  return ids;
}

/** `key` has the `manage` scope, which registering a queue needs. */
export async function helpdesk(settings: Settings & { key: string }): Promise<Express> {
  const provider = await Provider.discover(settings);
  const muster = new Muster({ url: settings.issuer, token: settings.key });
  const signIns = new Map<string, SignIn>();
  const queuesByOrganization = new Map<string, Map<string, Queue>>();

  /** Muster hears of a queue first, so that none exists here which it does not know. */
  async function addQueue(organization: string, id: string, name: string): Promise<void> {
    const path = { organization, resourceType: "queue", resourceId: id };
    const { sharingUrl } = await muster.api.putResource({ path, body: { name } });
    const queues = queuesByOrganization.get(organization) ?? new Map<string, Queue>();
    if (!queues.has(id)) queues.set(id, { id, path: `/${organization}/queues/${id}`, name, sharingUrl, tickets: [] });
    queuesByOrganization.set(organization, queues);
  }

  async function queuesOf(organization: string): Promise<Map<string, Queue>> {
    if (!queuesByOrganization.has(organization)) await addQueue(organization, "general", "General");
    return queuesByOrganization.get(organization)!;
  }

  async function sendToSignIn(request: Request, response: Response, more: Record<string, string> = {}): Promise<void> {
    const { url, attempt } = await provider.beginSignIn(more);
    request.session.attempts = [...(request.session.attempts ?? []), attempt].slice(-MOST_ATTEMPTS);
    response.redirect(url.href);
  }

  // Muster is asked at every click and no answer is remembered, so a change there counts at once.
  const guard = new Guard(muster, {
    token: ({ sessionID }) => (signIns.has(sessionID) ? provider.accessToken(signIns.get(sessionID)!) : undefined),
  });
  const onQueue = (permission: string) =>
    guard.require(permission, ({ params }) => ({ type: "queue", id: params.queue }));

  const app = express();
  app.use(express.urlencoded());
  app.use(session({ secret: randomUUID(), resave: false, saveUninitialized: false, cookie: { sameSite: "lax" } }));

  app.get("/sign-in", (request, response) => sendToSignIn(request, response));
  app.get("/sign-up", (request, response) => sendToSignIn(request, response, { prompt: "create" }));
  app.get("/switch", (request, response) => sendToSignIn(request, response, { prompt: "select_account" }));

  app.get("/callback", async (request, response) => {
    const attempts = request.session.attempts ?? [];
    const attempt = attempts.find(({ state }) => state === request.query.state);
    // Back leads here again, with a code that is spent.
    if (!attempt) throw new NotCompleted("That sign-in is over. Sign in again.");
    const others = (request.session.attempts = attempts.filter((other) => other !== attempt));
    const signIn = await provider.finishSignIn(new URL(request.originalUrl, settings.origin), attempt);
    signIns.delete(request.sessionID);
    request.session.regenerate(() => {
      signIns.set(request.sessionID, signIn);
      request.session.attempts = others;
      request.session.save(() => response.redirect("/"));
    });
  });

  app.post("/sign-out", (request, response) => {
    const signIn = signIns.get(request.sessionID);
    signIns.delete(request.sessionID);
    response.redirect(303, signIn ? provider.signOutUrl(signIn).href : "/");
  });

  app.get("/", async (request, response) => {
    const signIn = signIns.get(request.sessionID);
    // Muster names the organization when it sends someone here: from its pages, or from an invitation.
    const wanted = request.query.organization_id;
    if (typeof wanted === "string" && wanted !== signIn?.organizationId) {
      return sendToSignIn(request, response, { organization_id: wanted });
    }
    if (!signIn) return response.send(welcome());
    const organization = signIn.organizationId;
    const queues = [...(await queuesOf(organization)).values()];
    const person = muster.withToken(await provider.accessToken(signIn));
    const [visible, shareable, mayCreate] = await Promise.all([
      queuesWith(person, organization, "tickets.view"),
      queuesWith(person, organization, "queues.share"),
      person.may(organization, { permission: "queues.create" }),
    ]).catch((error: unknown) => {
      throw error instanceof MusterError && [401, 403, 404].includes(error.status!) ? new SignedOut() : error;
    });
    const teamPage = `${settings.issuer}/organization/${organization}/members`;
    response.send(desk(signIn, teamPage, { queues: queues.filter(({ id }) => visible.has(id)), shareable, mayCreate }));
  });

  app.post("/:organization/queues", guard.require("queues.create"), async ({ params, body }, response) => {
    await queuesOf(params.organization);
    await addQueue(params.organization, randomUUID(), String(body?.name));
    response.redirect(303, "/");
  });

  const tickets = "/:organization/queues/:queue/tickets";
  app.post(tickets, onQueue("tickets.open"), async ({ params, body }, response) => {
    const queue = (await queuesOf(params.organization)).get(params.queue);
    queue?.tickets.push({ subject: String(body?.subject), isOpen: true });
    response.redirect(303, "/");
  });

  app.post(`${tickets}/:index/close`, onQueue("tickets.close"), async ({ params }, response) => {
    const ticket = (await queuesOf(params.organization)).get(params.queue)?.tickets[Number(params.index)];
    if (ticket) ticket.isOpen = false;
    response.redirect(303, "/");
  });

  app.use((error: unknown, request: Request, response: Response, next: NextFunction) => {
    if (error instanceof AccessDenied && error.status === 403) {
      return response.status(403).send(refusal("Not allowed", "Ask an administrator of your team."));
    }
    if (error instanceof InvalidError) return response.status(400).send(refusal("Not saved", error.message));
    if (error instanceof NotCompleted) {
      // Whoever cancels a switch of organization stays signed in.
      return signIns.has(request.sessionID)
        ? response.redirect("/")
        : response.status(401).send(welcome(error.message));
    }
    if (error instanceof SignedOut || (error instanceof AccessDenied && error.status === 401)) {
      signIns.delete(request.sessionID);
      return response.status(401).send(welcome("Your session or your access has ended."));
    }
    if (response.headersSent) return next(error);
    // Without an answer nothing is allowed, and nobody is signed out.
    console.error(String(error));
    response.status(503).send(refusal("Try again in a moment", "Your access cannot be checked just now."));
  });
  return app;
}
