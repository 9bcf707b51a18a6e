// A helpdesk with no users, roles or organizations of its own. Its tickets and sessions are in memory.
import { randomUUID } from "node:crypto";
import express, { type Express, type NextFunction, type Request, type Response } from "express";
import session from "express-session";
import { type Attempt, Muster, NotCompleted, type Settings, SignedOut, type SignIn } from "./muster";
import { desk, refusal, type Ticket, welcome } from "./pages";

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
  const tickets = new Map<string, Ticket[]>();

  const ticketsOf = ({ organizationId }: SignIn): Ticket[] =>
    tickets.get(organizationId) ?? tickets.set(organizationId, []).get(organizationId)!;

  async function sendToSignIn(request: Request, response: Response, more: Record<string, string> = {}): Promise<void> {
    const { url, attempt } = await muster.beginSignIn(more);
    request.session.attempts = [...(request.session.attempts ?? []), attempt].slice(-MOST_ATTEMPTS);
    response.redirect(url.href);
  }

  async function guard(request: Request, permission: string): Promise<SignIn> {
    const signIn = signIns.get(request.sessionID);
    if (!signIn) throw new SignedOut("Sign in first.");
    if (!(await muster.may(signIn, permission))) throw new NotAllowed();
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
    const shown = (await muster.may(signIn, "tickets.view")) ? ticketsOf(signIn) : undefined;
    response.send(desk(signIn, muster.teamPage(signIn), shown));
  });

  app.post("/tickets", async (request, response) => {
    ticketsOf(await guard(request, "tickets.open")).push({ subject: String(request.body?.subject), isOpen: true });
    response.redirect(303, "/");
  });

  app.post("/tickets/:index/close", async (request, response) => {
    const ticket = ticketsOf(await guard(request, "tickets.close"))[Number(request.params.index)];
    if (ticket) ticket.isOpen = false;
    response.redirect(303, "/");
  });

  app.use((error: unknown, request: Request, response: Response, next: NextFunction) => {
    if (error instanceof NotAllowed) {
      return response.status(403).send(refusal("Not allowed", "Ask an administrator of your team."));
    }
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
