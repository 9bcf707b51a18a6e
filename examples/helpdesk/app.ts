// A helpdesk with no users, roles or organizations of its own. Its queues, tickets and sessions are in memory.
import { randomUUID } from "node:crypto";
import express, { type Express, type NextFunction, type Request, type Response } from "express";
import session from "express-session";
import { type Attempt, Muster, NotCompleted, Refused, type Settings, SignedOut, type SignIn } from "./muster";
import { desk, type Queue, refusal, welcome } from "./pages";

declare module "express-session" {
  interface SessionData {
    /** One for each tab that is signing in, newest last. */
    attempts: Attempt[];
  }
}

class NotAllowed extends Error {}

const MOST_ATTEMPTS = 5;

export async function helpdesk(settings: Settings): Promise<Express> {
  const muster = await Muster.discover(settings);
  const signIns = new Map<string, SignIn>();
  const queuesByOrganization = new Map<string, Map<string, Queue>>();

  /** Muster hears of a queue first, so that none exists here which it does not know. */
  async function addQueue({ organizationId }: SignIn, id: string, name: string): Promise<void> {
    const sharingUrl = await muster.registerQueue(organizationId, id, name);
    const queues = queuesByOrganization.get(organizationId) ?? new Map<string, Queue>();
    if (!queues.has(id)) queues.set(id, { id, name, sharingUrl, tickets: [] });
    queuesByOrganization.set(organizationId, queues);
  }

  async function queuesOf(signIn: SignIn): Promise<Map<string, Queue>> {
    if (!queuesByOrganization.has(signIn.organizationId)) await addQueue(signIn, "general", "General");
    return queuesByOrganization.get(signIn.organizationId)!;
  }

  async function sendToSignIn(request: Request, response: Response, more: Record<string, string> = {}): Promise<void> {
    const { url, attempt } = await muster.beginSignIn(more);
    request.session.attempts = [...(request.session.attempts ?? []), attempt].slice(-MOST_ATTEMPTS);
    response.redirect(url.href);
  }

  async function guard(request: Request, permission: string, queue?: string): Promise<SignIn> {
    const signIn = signIns.get(request.sessionID);
    if (!signIn) throw new SignedOut("Sign in first.");
    if (!(await muster.may(signIn, permission, queue))) throw new NotAllowed();
    return signIn;
  }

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
    const signIn = await muster.finishSignIn(new URL(request.originalUrl, settings.origin), attempt);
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
    response.redirect(303, signIn ? muster.signOutUrl(signIn).href : "/");
  });

  app.get("/", async (request, response) => {
    const signIn = signIns.get(request.sessionID);
    // Muster names the organization when it sends someone here: from its pages, or from an invitation.
    const wanted = request.query.organization_id;
    if (typeof wanted === "string" && wanted !== signIn?.organizationId) {
      return sendToSignIn(request, response, { organization_id: wanted });
    }
    if (!signIn) return response.send(welcome());
    const queues = [...(await queuesOf(signIn)).values()];
    const [visible, shareable, mayCreate] = await Promise.all([
      muster.queuesWith(signIn, "tickets.view"),
      muster.queuesWith(signIn, "queues.share"),
      muster.may(signIn, "queues.create"),
    ]);
    const shown = queues.filter(({ id }) => visible.has(id));
    response.send(desk(signIn, muster.teamPage(signIn), { queues: shown, shareable, mayCreate }));
  });

  app.post("/queues", async (request, response) => {
    const signIn = await guard(request, "queues.create");
    await queuesOf(signIn);
    await addQueue(signIn, randomUUID(), String(request.body?.name));
    response.redirect(303, "/");
  });

  app.post("/queues/:queue/tickets", async (request, response) => {
    const queues = await queuesOf(await guard(request, "tickets.open", request.params.queue));
    queues.get(request.params.queue)?.tickets.push({ subject: String(request.body?.subject), isOpen: true });
    response.redirect(303, "/");
  });

  app.post("/queues/:queue/tickets/:index/close", async (request, response) => {
    const queues = await queuesOf(await guard(request, "tickets.close", request.params.queue));
    const ticket = queues.get(request.params.queue)?.tickets[Number(request.params.index)];
    if (ticket) ticket.isOpen = false;
    response.redirect(303, "/");
  });

  app.use((error: unknown, request: Request, response: Response, next: NextFunction) => {
    if (error instanceof NotAllowed) {
      return response.status(403).send(refusal("Not allowed", "Ask an administrator of your team."));
    }
    if (error instanceof Refused) return response.status(400).send(refusal("Not saved", error.message));
    if (error instanceof NotCompleted) {
      // Whoever cancels a switch of organization stays signed in.
      return signIns.has(request.sessionID)
        ? response.redirect("/")
        : response.status(401).send(welcome(error.message));
    }
    if (error instanceof SignedOut) {
      signIns.delete(request.sessionID);
      return response.status(401).send(welcome(error.message));
    }
    if (response.headersSent) return next(error);
    // Without an answer nothing is allowed, and nobody is signed out.
    console.error(String(error));
    response.status(503).send(refusal("Try again in a moment", "Your access cannot be checked just now."));
  });
  return app;
}
