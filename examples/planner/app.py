"""A planner with no users, roles or organizations of its own. Its tasks and sign-ins are in memory."""

import secrets
import time
from collections import defaultdict
from typing import Any
from urllib.parse import parse_qs
from uuid import UUID

import httpx2
from authlib.integrations.starlette_client import OAuth, OAuthError
from fastapi import Depends, FastAPI, Request
from fastapi.responses import RedirectResponse, Response
from muster_client import Muster
from muster_client.fastapi import AccessDenied, Guard
from starlette.middleware.sessions import SessionMiddleware

import pages

REFRESH_MARGIN_SECONDS = 30


def planner(issuer: str, client_id: str, client_secret: str) -> FastAPI:
    provider = OAuth().register(
        "muster",
        client_id=client_id,
        client_secret=client_secret,
        server_metadata_url=f"{issuer}/.well-known/openid-configuration",
        client_kwargs={"scope": "openid organization offline_access", "code_challenge_method": "S256"},
    )
    # The session's cookie is signed but readable, so it holds only a key to these.
    tokens_by_sign_in: dict[str, dict[str, Any]] = {}
    tasks: defaultdict[UUID, list[str]] = defaultdict(list)

    async def access_token(request: Request) -> str | None:
        tokens = tokens_by_sign_in.get(request.session.get("sign_in", ""))
        if tokens is None:
            return None
        if tokens["expires_at"] < time.time() + REFRESH_MARGIN_SECONDS:
            try:
                grant = {"grant_type": "refresh_token", "refresh_token": tokens["refresh_token"]}
                tokens.update(await provider.fetch_access_token(**grant))
            except OAuthError as error:
                raise AccessDenied(401 if error.error == "invalid_grant" else 503) from error
            except httpx2.HTTPError as error:
                raise AccessDenied(503) from error
        return str(tokens["access_token"])

    guard = Guard(Muster(issuer), token=access_token)
    app = FastAPI(openapi_url=None)
    app.add_middleware(SessionMiddleware, secret_key=secrets.token_hex(), session_cookie="planner")

    @app.get("/")
    async def welcome() -> Response:
        return pages.notice("Sample Planner", "A sample application that stands on Muster.")

    @app.get("/sign-in")
    async def sign_in(request: Request) -> Response:
        redirect: Response = await provider.authorize_redirect(request, str(request.url_for("callback")))
        return redirect

    @app.get("/callback")
    async def callback(request: Request) -> Response:
        try:
            tokens = await provider.authorize_access_token(request)
        except OAuthError:
            return pages.notice("Not signed in", "That sign-in was cancelled, or is over.", 401)
        tokens_by_sign_in.pop(request.session.get("sign_in", ""), None)
        request.session["sign_in"] = secrets.token_hex()
        tokens_by_sign_in[request.session["sign_in"]] = tokens
        return RedirectResponse(f"/{tokens['userinfo']['org_id']}/tasks", 303)

    @app.get("/{organization}/tasks", dependencies=[Depends(guard.require("tasks.view"))])
    async def list_tasks(organization: UUID) -> Response:
        return pages.task_list(tasks[organization], f"{issuer}/organization/{organization}/members")

    @app.post("/{organization}/tasks", dependencies=[Depends(guard.require("tasks.edit"))])
    async def add_task(organization: UUID, request: Request) -> Response:
        tasks[organization] += parse_qs((await request.body()).decode(errors="replace")).get("title", [])
        return RedirectResponse(f"/{organization}/tasks", 303)

    @app.exception_handler(AccessDenied)
    async def refuse(_: Request, denial: AccessDenied) -> Response:
        title = {401: "Not signed in", 403: "Not allowed", 503: "Try again in a moment"}[denial.status_code]
        return pages.notice(title, denial.detail, denial.status_code)

    return app
