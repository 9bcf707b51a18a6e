import type { SignIn } from "./sign-in";

type Ticket = { subject: string; isOpen: boolean };
export type Queue = { id: string; path: string; name: string; sharingUrl: string; tickets: Ticket[] };

/** What one person gets to see and do. */
type View = { queues: Queue[]; shareable: Set<string>; mayCreate: boolean };

const escape = (text: string): string => text.replace(/[&<>"']/g, (letter) => `&#${letter.charCodeAt(0)};`);

const page = (title: string, body: string): string => `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escape(title)}</title>
<link rel="icon" href="data:,">
<style>
  :root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif; }
  body { max-width: 36rem; margin: 3rem auto; padding: 0 1rem; background: Canvas; color: CanvasText; }
  ul { padding: 0; }
  section { margin: 2rem 0; }
  h2 { display: inline; margin-right: 0.75rem; }
  form, nav { display: flex; flex-wrap: wrap; align-items: center; gap: 0.75rem; margin: 0.5rem 0; }
  li { list-style: none; border-top: 1px solid #8886; }
  li span { flex: 1; }
  a { color: LinkText; }
  button, input { padding: 0.25rem 0.75rem; font: inherit; }
</style>
<main><h1>${escape(title)}</h1>${body}</main>`;

export const welcome = (notice = "A sample application that stands on Muster."): string =>
  page(
    "Sample Helpdesk",
    `<p>${escape(notice)}</p><nav><a href="/sign-in">Sign in</a> <a href="/sign-up">Sign up</a></nav>`,
  );

export const refusal = (title: string, text: string): string =>
  page(title, `<p>${escape(text)}</p><a href="/">Back to the tickets</a>`);

const row = (queue: Queue, { subject, isOpen }: Ticket, index: number): string =>
  `<li><form method="post" action="${queue.path}/tickets/${index}/close">
    <span>${escape(subject)}</span> ${isOpen ? "<button>Close</button>" : "Closed"}
  </form></li>`;

const section = (queue: Queue, mayShare: boolean): string =>
  `<section aria-label="${escape(queue.name)}">
    <h2>${escape(queue.name)}</h2>
    ${mayShare ? `<a href="${escape(queue.sharingUrl)}">Share</a>` : ""}
    <ul>${queue.tickets.map((ticket, index) => row(queue, ticket, index)).join("")}</ul>
    <form method="post" action="${queue.path}/tickets">
      <label>Subject <input name="subject" required></label> <button>Open a ticket</button>
    </form>
  </section>`;

const newQueue = (organization: string): string => `<form method="post" action="/${organization}/queues">
  <label>Queue <input name="name" required maxlength="200"></label> <button>Create a queue</button>
</form>`;

export const desk = (signIn: SignIn, teamPage: string, { queues, shareable, mayCreate }: View): string =>
  page(
    `Tickets of ${signIn.organizationName}`,
    `<nav>
      <span>Signed in as ${escape(signIn.name)}</span>
      <a href="${escape(teamPage)}">Team</a>
      <a href="/switch">Switch organization</a>
      <form method="post" action="/sign-out"><button>Sign out</button></form>
    </nav>
    ${queues.map((queue) => section(queue, shareable.has(queue.id))).join("") || "<p>You may not view any queue.</p>"}
    ${mayCreate ? newQueue(signIn.organizationId) : ""}`,
  );
