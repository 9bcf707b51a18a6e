import importlib
import io
import json
import pkgutil
from uuid import uuid4

import pytest
from faulty_proxy import CUT, HANG, LOSE, Status

from muster_client import (
    ConflictError,
    InvalidError,
    Muster,
    NotFoundError,
    RateLimitedError,
    UnauthenticatedError,
    UnavailableError,
    paginate,
    paginate_async,
)
from muster_client.generated import api
from muster_client.generated.api.groups import create_group, get_group, list_groups
from muster_client.generated.api.members import export_members, get_member, import_members, stream_import, take_role
from muster_client.generated.api.organizations import delete_organization
from muster_client.generated.models import Check, GroupInput
from muster_client.generated.types import File
from muster_client.testing import start_muster


def add_group(muster, organization, name, **more):
    return create_group.sync(organization.id, client=muster.client, body=GroupInput(name=name), **more)


def groups_of(muster, organization):
    return list_groups.sync(organization.id, client=muster.client).data


def test_every_operation_of_the_document_has_a_function(server):
    paths = json.loads(server.run("openapi"))["paths"]
    operations = [operation["operationId"] for methods in paths.values() for operation in methods.values()]
    modules = [one.name for one in pkgutil.walk_packages(api.__path__, f"{api.__name__}.") if not one.ispkg]
    assert len(operations) > 200
    assert sorted(name.rpartition(".")[2] for name in modules) == sorted(operations)
    assert all(callable(importlib.import_module(name).sync_detailed) for name in modules)


def test_the_helpers_user_has_a_real_token_and_its_faults_are_named(server, organization):
    user = server.sign_in(organization, ["viewer"])
    assert user.access_token.startswith("msa_")
    as_user = server.backend.with_token(user.access_token)
    assert as_user.may(organization.id, Check("tasks.view"))
    assert not as_user.may(organization.id, Check("tasks.edit"))
    with pytest.raises(RuntimeError, match="refused the sample data"):
        server.sign_in(organization, ["pilot"])
    with pytest.raises(RuntimeError, match="did not start"):
        start_muster(settings={"MUSTER_LISTEN": "nowhere"})


@pytest.mark.anyio
async def test_a_list_is_read_to_its_end_a_page_at_a_time(server, organization, faulty_proxy):
    for name in "ABCDE":
        add_group(server.backend, organization, name)
    url, seen = faulty_proxy()
    client = Muster(url, server.key).client
    groups = paginate(lambda cursor: list_groups.sync(organization.id, client=client, cursor=cursor, limit=2))
    assert (next(groups).name, len(seen)) == ("A", 1)
    assert ([group.name for group in groups], len(seen)) == (list("BCDE"), 3)
    groups = paginate_async(lambda cursor: list_groups.asyncio(organization.id, client=client, cursor=cursor, limit=2))
    assert [group.name async for group in groups] == list("ABCDE")


def test_a_refusal_has_a_type_a_code_and_the_fields_at_fault(server, organization):
    add_group(server.backend, organization, "Twice")
    with pytest.raises(ConflictError) as taken:
        add_group(server.backend, organization, "Twice")
    assert (taken.value.code, taken.value.status) == ("NAME_TAKEN", 409)
    with pytest.raises(InvalidError) as invalid:
        add_group(server.backend, organization, "")
    assert list(invalid.value.errors) == ["name"]
    with pytest.raises(NotFoundError):
        get_group.sync(organization.id, uuid4(), client=server.backend.client.with_headers({"X-Sample": "1"}))
    with pytest.raises(UnauthenticatedError):
        groups_of(Muster(server.url), organization)


@pytest.mark.anyio
@pytest.mark.parametrize("is_awaited", [False, True])
async def test_a_post_whose_reply_is_lost_is_carried_out_once(server, organization, faulty_proxy, is_awaited):
    url, seen = faulty_proxy(LOSE, CUT, Status(502))
    muster = Muster(url, server.key)
    if is_awaited:
        group = await create_group.asyncio(organization.id, client=muster.client, body=GroupInput(name="Once"))
    else:
        group = add_group(muster, organization, "Once")
    assert [one.id for one in groups_of(server.backend, organization)] == [group.id]
    add_group(muster, organization, "Next")
    add_group(muster, organization, "Mine", idempotency_key=organization.external_id)
    first, following = seen[0].key, seen[4].key
    assert [one.key for one in seen] == [first] * 4 + [following, organization.external_id]
    assert first != following


def test_retry_after_is_waited_for_unless_it_is_too_long(server, organization, faulty_proxy):
    url, seen = faulty_proxy(Status(503, 1), None, Status(429, 3600))
    muster = Muster(url, server.key)
    assert groups_of(muster, organization) == []
    assert seen[1].at - seen[0].at >= 1
    with pytest.raises(RateLimitedError) as limited:
        groups_of(muster, organization)
    assert (limited.value.retry_after, len(seen)) == (3600, 3)


def test_tries_come_to_an_end_and_a_refusal_is_not_tried_again(server, organization, faulty_proxy):
    url, seen = faulty_proxy(HANG, HANG)
    with pytest.raises(UnavailableError):
        groups_of(Muster(url, server.key, retries=1, timeout_seconds=0.5), organization)
    assert len(seen) == 2
    with pytest.raises(InvalidError):
        add_group(Muster(url, server.key), organization, "")
    assert len(seen) == 3


@pytest.mark.anyio
async def test_files_go_up_and_down_and_deleting_an_organization_needs_no_body(server, organization):
    muster = Muster(server.url, server.key)

    def sheet(name):
        return File(io.BytesIO(f"Name,Email\nSample {name},{name}@example.com\n".encode()))

    import_members.sync(organization.id, client=muster.client, body=sheet("first"))
    await import_members.asyncio(organization.id, client=muster.client, body=sheet("second"))
    lines = stream_import.sync(organization.id, client=muster.client, body=sheet("third")).payload.readlines()
    assert "third@example.com" in json.dumps(json.loads(lines[-1]))
    exported = export_members.sync(organization.id, client=muster.client).payload.read()
    assert b"first@example.com" in exported
    assert b"second@example.com" in exported
    delete_organization.sync(organization.id, client=muster.client)
    with pytest.raises(NotFoundError):
        groups_of(muster, organization)
    await muster.aclose()


def test_a_parameter_cannot_lead_to_another_route_and_a_token_is_never_shown(server, organization):
    user, client = server.sign_in(organization), server.backend.client
    with pytest.raises(InvalidError):
        take_role.sync(organization.id, user.member_id, "..", client=client)
    assert get_member.sync(organization.id, user.member_id, client=client).status == "active"
    assert server.key not in repr(client)
    assert user.access_token not in repr(user)
    with pytest.raises(ValueError, match="The token is empty, or holds"):
        server.backend.with_token("sample\nsecret")
