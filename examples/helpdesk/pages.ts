import type { SignIn } from "./muster";

export type Ticket = { subject: string; isOpen: boolean };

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

const row = ({ subject, isOpen }: Ticket, index: number): string =>
  `<li><form method="post" action="/tickets/${index}/close">
    <span>${escape(subject)}</span> ${isOpen ? "<button>Close</button>" : "Closed"}
  </form></li>`;

export const desk = (signIn: SignIn, teamPage: string, tickets: Ticket[] | undefined): string =>
  page(
    `Tickets of ${signIn.organizationName}`,
    `<nav>
      <span>Signed in as ${escape(signIn.name)}</span>
      <a href="${escape(teamPage)}">Team</a>
      <a href="/switch">Switch organization</a>
      <form method="post" action="/sign-out"><button>Sign out</button></form>
    </nav>
    ${tickets ? `<ul>${tickets.map(row).join("")}</ul>` : "<p>You may not view tickets.</p>"}
    <form method="post" action="/tickets">
      <label>Subject <input name="subject" required></label> <button>Open a ticket</button>
    </form>`,
  );
