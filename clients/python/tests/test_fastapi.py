from uuid import uuid4

import httpx
import pytest
from fastapi import Depends, FastAPI
from faulty_proxy import HANG, LOSE, Status

from muster_client import Muster
from muster_client.fastapi import Guard
from muster_client.generated.api.members import take_role
from muster_client.generated.api.resources import give_grant, put_resource
from muster_client.generated.models import CheckedResource, GrantInput, ResourceInput

pytestmark = pytest.mark.anyio


def guarded(guard):
    """Returns a function that gives the status of a request to a guarded application."""

    async def project(request):
        return CheckedResource(type_="project", id=request.path_params["project"])

    app = FastAPI()
    for path, dependency in {
        "/unscoped": guard.require("tasks.edit"),
        "/{organization}": guard.require("tasks.edit"),
        "/{organization}/misspelt": guard.require("tasks.eddit"),
        "/{organization}/projects/{project}": guard.require("tasks.edit", project),
    }.items():
        app.add_api_route(path, lambda: None, dependencies=[Depends(dependency)], status_code=204)

    async def status(path, token=None, **headers):
        headers |= {"authorization": f"Bearer {token}"} if token else {}
        async with httpx.AsyncClient(transport=httpx.ASGITransport(app, raise_app_exceptions=False)) as client:
            return (await client.get(f"http://application.example/{path}", headers=headers)).status_code

    return status


@pytest.fixture
def status(server):
    return guarded(Guard(Muster(server.url)))


async def test_only_a_yes_lets_a_request_on_and_a_change_counts_at_once(server, organization, status):
    user = server.sign_in(organization, ["editor"])
    assert await status(organization.id, user.access_token) == 204
    assert await status(organization.id) == 401
    assert await status(organization.id, "msa_unknown") == 401
    assert await status(f"{organization.id}/misspelt", user.access_token) == 403
    assert await status("unscoped", user.access_token) == 500
    take_role.sync(organization.id, user.member_id, "editor", client=server.backend.client)
    assert await status(organization.id, user.access_token) == 403


async def test_the_organization_is_the_urls_not_the_tokens(server, organization, status):
    token = server.sign_in(organization, ["editor"]).access_token
    other = server.create_organization("planner")
    assert await status(organization.id, token) == 204
    for path in [other.id, uuid4(), "no-id", f"{other.id}?organization={organization.id}"]:
        assert await status(path, token) == 403, path


async def test_a_grant_on_one_resource_opens_no_other(server, organization, status):
    user, client = server.sign_in(organization), server.backend.client
    for name in ["launch", "budget"]:
        put_resource.sync(organization.id, "project", name, client=client, body=ResourceInput(name=name))
    grant = GrantInput(role="editor", member=user.member_id)
    give_grant.sync(organization.id, "project", "launch", client=client, body=grant)
    assert await status(f"{organization.id}/projects/launch", user.access_token) == 204
    assert await status(f"{organization.id}/projects/budget", user.access_token) == 403
    assert await status(organization.id, user.access_token) == 403


async def test_an_outage_a_silence_and_a_proxys_page_are_each_a_503(server, organization, faulty_proxy):
    token = server.sign_in(organization, ["editor"]).access_token
    faults = [Status(503), LOSE, HANG, Status(200), Status(404)]
    url, _ = faulty_proxy(*faults)
    status = guarded(Guard(Muster(url, retries=0), timeout_seconds=2))
    for fault in faults:
        assert await status(organization.id, token) == 503, fault
    assert await status(organization.id, token) == 204


async def test_an_application_with_its_own_users_asks_by_their_ids_and_never_about_its_key(server, organization):
    def by_header(key):
        return guarded(Guard(Muster(server.url, key), external_id=lambda request: request.headers.get("user")))

    editor, viewer = server.sign_in(organization, ["editor"]), server.sign_in(organization, ["viewer"])
    status = by_header(server.key)
    assert await status(organization.id, user=editor.external_id) == 204
    assert await status(organization.id, user=viewer.external_id) == 403
    assert await status(organization.id, user="") == 401
    assert await status(organization.id) == 401
    assert await by_header("msk_unknown")(organization.id, user=editor.external_id) == 503
