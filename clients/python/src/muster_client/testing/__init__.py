"""For an application's own tests: a real Muster, and organizations and people in it."""

import base64
import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self
from uuid import UUID, uuid4

from ..errors import unwrap
from ..generated.api.management_by_a_backend import move_in
from ..generated.models import MovedAccount, MovedMember, MovedOrganization, MoveIn
from ..generated.types import UNSET
from ..muster import Muster
from ._code_flow import REDIRECT_URI, Application, Tokens, code_flow
from ._server import Server

__all__ = ["Application", "SampleOrganization", "SampleUser", "StartedMuster", "start_muster"]

_HASH_ROUNDS = 1000


@dataclass(frozen=True)
class SampleOrganization:
    id: UUID
    external_id: str


@dataclass(frozen=True)
class SampleUser(Tokens):
    id: UUID
    external_id: str
    email: str
    password: str = field(repr=False)


def start_muster(*, binary: str | None = None, settings: Mapping[str, str] | None = None) -> "StartedMuster":
    """A fresh Muster on a free port, with `settings` as its environment. Use it in a `with`, or call `stop`.

    `binary` is MUSTER_BINARY, or else the `muster` on PATH, unless given.
    """
    server = Server(binary, settings or {})
    try:
        return StartedMuster(server, server.ready(), server.run("key", "create", "Tests", "--scope", "manage"))
    except BaseException:
        server.stop()
        raise


class StartedMuster:
    def __init__(self, server: Server, url: str, key: str) -> None:
        self._server = server
        self.url = url
        self.key = key
        """Has the `manage` scope."""
        self.backend = Muster(url, key)
        """Calls with `key`."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    @property
    def log(self) -> str:
        return self._server.log

    def run(self, *args: str) -> str:
        """Runs one of the binary's commands on this Muster, and returns what it prints."""
        return self._server.run(*args)

    def stop(self) -> None:
        self.backend.close()
        self._server.stop()

    def create_application(
        self, name: str, redirect_uri: str, post_logout_redirect_uri: str | None = None
    ) -> Application:
        after_logout = ["--post-logout-redirect-uri", post_logout_redirect_uri] if post_logout_redirect_uri else []
        printed = json.loads(self.run("app", "create", name, "--redirect-uri", redirect_uri, *after_logout))
        return Application(printed["clientId"], printed["clientSecret"])

    def create_organization(self, preset: str | None = None, name: str = "Sample Organization") -> SampleOrganization:
        """With the roles of `preset`, or of the default one, and an owner who never signs in."""
        owner, external_id = _sample_account("Sample Owner"), str(uuid4())
        members = [MovedMember(owner.external_id, roles=["owner"])]
        row = MovedOrganization(external_id, name=name, preset=preset or UNSET, members=members)
        _, organization_id = self._move_in(owner, row)
        return SampleOrganization(organization_id, external_id)

    def sign_in(
        self, organization: SampleOrganization, roles: Sequence[str] = (), name: str = "Sample User"
    ) -> SampleUser:
        """A new member with `roles`, by key or name, who has signed in to the organization as in a browser."""
        account, password = _sample_account(name), str(uuid4())
        account.password_hash = _hash_of(password)
        members = [MovedMember(account.external_id, roles=list(roles))]
        account_id, _ = self._move_in(account, MovedOrganization(organization.external_id, members=members))
        tokens = code_flow(self.url, self._application, account.email, password, organization.id)
        return SampleUser(
            **vars(tokens), id=account_id, external_id=account.external_id, email=account.email, password=password
        )

    @cached_property
    def _application(self) -> Application:
        return self.create_application("Tests", REDIRECT_URI)

    def _move_in(self, account: MovedAccount, organization: MovedOrganization) -> tuple[UUID, UUID]:
        rows = MoveIn(accounts=[account], organizations=[organization])
        report = unwrap(move_in.sync(client=self.backend.client, body=rows))
        person, team = report.accounts[0], report.organizations[0]
        reason = person.reason or (team.refused_members[0].reason if team.refused_members else team.reason)
        if reason or not person.id or not team.id:
            raise RuntimeError(f"Muster refused the sample data: {reason}")
        return person.id, team.id


def _sample_account(full_name: str) -> MovedAccount:
    external_id = str(uuid4())
    email = f"{external_id}@example.com"
    return MovedAccount(external_id=external_id, email=email, full_name=full_name, email_verified=True)


def _hash_of(password: str) -> str:
    """In Django's form, which Muster imports and the standard library can make."""
    salt = uuid4().hex
    digest = hashlib.pbkdf2_hmac("sha256", password.encode(), salt.encode(), _HASH_ROUNDS)
    return f"pbkdf2_sha256${_HASH_ROUNDS}${salt}${base64.b64encode(digest).decode()}"
