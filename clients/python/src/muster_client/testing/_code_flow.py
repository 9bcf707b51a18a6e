"""Plays a browser and an application through the OpenID Connect code flow."""

from dataclasses import dataclass, field
from uuid import UUID

import httpx

from ..errors import error_from

# Never visited: the code is read from the redirect.
REDIRECT_URI = "http://127.0.0.1/callback"


@dataclass(frozen=True)
class Application:
    client_id: str
    client_secret: str = field(repr=False)


@dataclass(frozen=True)
class Tokens:
    access_token: str = field(repr=False)
    id_token: str = field(repr=False)
    member_id: UUID


def code_flow(url: str, application: Application, email: str, password: str, organization: UUID) -> Tokens:
    client = {"client_id": application.client_id, "redirect_uri": REDIRECT_URI}
    with httpx.Client(base_url=url, timeout=30, trust_env=False, event_hooks={"response": [_raise_refusal]}) as browser:
        browser.post("/api/v1/auth/login", json={"email": email, "password": password})
        query = {"response_type": "code", "scope": "openid email profile organization", "prompt": "none"}
        redirect = browser.get("/oauth/authorize", params={**client, **query, "organization_id": str(organization)})
        answer = httpx.URL(redirect.headers.get("location", "")).params
        if "code" not in answer:
            raise RuntimeError(f"Muster gave no code: {answer.get('error_description', redirect.status_code)}")

        browser.cookies.clear()
        grant = {"client_secret": application.client_secret, "grant_type": "authorization_code", "code": answer["code"]}
        tokens = browser.post("/oauth/token", data={**client, **grant}).json()
        claims = browser.get("/oauth/userinfo", headers={"Authorization": f"Bearer {tokens['access_token']}"}).json()
    return Tokens(tokens["access_token"], tokens["id_token"], UUID(claims["member_id"]))


def _raise_refusal(reply: httpx.Response) -> None:
    if reply.is_error:
        reply.read()
        raise error_from(reply)
