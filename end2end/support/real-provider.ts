// A real OpenID provider on loopback. Whatever is typed on its sign-in page is the account, and its address.
import { createServer, type Server } from "node:http";
import type { Page } from "@playwright/test";
import Provider from "oidc-provider";
import { field } from "./browser";

/** Its one client is "muster", with the secret "sample". */
export function serveProvider(issuer: string, redirectUri: string): Server {
  const provider = new Provider(issuer, {
    clients: [{ client_id: "muster", client_secret: "sample", redirect_uris: [redirectUri] }],
    claims: { email: ["email"], profile: ["name"] },
    pkce: { required: () => true },
    // Its own sign-in pages load a font from the internet, so the one below stands in.
    features: { devInteractions: { enabled: false } },
    findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, email: sub, name: "Worker Example" }) }),
  });
  const serveProtocol = provider.callback();
  return createServer(async (request, response) => {
    const url = new URL(request.url ?? "", issuer);
    const accountId = url.searchParams.get("account");
    if (url.pathname === "/favicon.ico") return response.end();
    if (!url.pathname.startsWith("/interaction/")) return serveProtocol(request, response);
    if (!accountId)
      return response
        .setHeader("content-type", "text/html")
        .end('<form><input name="account" aria-label="Account"></form>');
    const grant = new provider.Grant({ accountId, clientId: "muster" });
    grant.addOIDCScope("openid email profile");
    await provider.interactionFinished(request, response, {
      login: { accountId },
      consent: { grantId: await grant.save() },
    });
  }).listen(Number(new URL(issuer).port), "127.0.0.1");
}

export async function signInAtProvider(page: Page, account: string): Promise<void> {
  await field(page, "Account").fill(account);
  await page.keyboard.press("Enter");
}
