"""How an endpoint is declared. The one declaration makes its route, its checks and its part of the OpenAPI document."""

import codecs
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import orjson
from aiohttp import web
from pydantic import ConfigDict, ValidationError

from reblock.feeds.network import Network
from reblock.model.documents import Model
from reblock.model.errors import describe
from reblock.model.settings.console import Role
from reblock.service.console.access import require_same_origin
from reblock.service.console.board import Board
from reblock.service.console.desk import Desk
from reblock.service.console.privacy import readable_by
from reblock.service.console.refusals import RefusalError
from reblock.service.console.tokens import Identity

NETWORK = "/api/networks/{network}"
STAFF: tuple[Role, ...] = ("viewer", "controller")
EVERYONE: tuple[Role, ...] = (*STAFF, "driver")

Found = TypeVar("Found")


class Query(Model):
    """A misspelt parameter would otherwise quietly ask for something else."""

    model_config = ConfigDict(extra="forbid")


Parameters = TypeVar("Parameters", bound=Query)


@dataclass(frozen=True, slots=True)
class Call:
    request: web.Request
    desk: Desk

    @property
    def identity(self) -> Identity:
        return self.desk.gate.identify(self.request)

    @property
    def boards(self) -> dict[str, Board]:
        """Those that the caller may use."""
        only = self.identity.network
        return {name: board for name, board in self.desk.boards.items() if only in (None, name)}

    @property
    def board(self) -> Board:
        return found(self.desk.boards.get(self.request.match_info["network"]), "network")

    @property
    def network(self) -> Network:
        if (network := self.board.network) is None:
            raise RefusalError(503, "no coordinator has stored this network's timetable yet")
        return network

    @property
    def now(self) -> int:
        if (now := self.board.now()) is None:
            raise RefusalError(503, "the network takes its time from messages, and has had none")
        return now

    def query(self, kind: type[Parameters]) -> Parameters:
        return validated(kind, dict(self.request.query))

    async def fields(self) -> dict[str, Any]:
        try:
            fields = orjson.loads((await self.request.read()).removeprefix(codecs.BOM_UTF8))
        except orjson.JSONDecodeError as error:
            raise RefusalError(400, f"is not JSON: {error}", "body") from None
        if not isinstance(fields, dict):
            raise RefusalError(400, "must be a JSON object", "body")
        return fields

    def readable(self, document: bytes) -> bytes:
        """Without what the caller may not read."""
        return readable_by(self.identity, document, self.board)

    def require(self, roles: tuple[Role, ...]) -> None:
        identity = self.identity
        if identity.role not in roles:
            raise RefusalError(403, f"a {identity.role} may not do this")
        if identity.network not in (None, self.request.match_info.get("network", identity.network)):
            raise RefusalError(403, "this token is for another one", "network")


Handler = Callable[[Call], Awaitable[Model | web.StreamResponse]]
Message = TypeVar("Message", bound=Model)


@dataclass(frozen=True, slots=True)
class Endpoint:
    method: str
    path: str
    handler: Handler
    roles: tuple[Role, ...] | None
    """None where the handler decides who may call it."""
    returns: Any = None
    """A model, or a media type."""
    query: type[Query] | None = None
    body: Any = None
    answers: Mapping[int, str] = field(default_factory=dict)
    """What the statuses mean that are particular to it."""
    is_impersonal: bool = False
    """Its answers are made from the record, from which drivers' personal data was left out when it was written."""

    async def serve(self, call: Call) -> web.StreamResponse:
        if self.method != "GET":
            require_same_origin(call.request)
        if self.roles is not None:
            call.require(self.roles)
        answer = await self.handler(call)
        response = answer if isinstance(answer, web.StreamResponse) else as_json(answer)
        if self.path.startswith(NETWORK) and isinstance(response, web.Response) and not self.is_impersonal:
            assert isinstance(response.body, bytes)
            response.body = call.readable(response.body)
        return response


class Endpoints(list[Endpoint]):
    def add(
        self, route: str, roles: tuple[Role, ...] | None, returns: Any = None, **more: Any
    ) -> Callable[[Handler], Handler]:
        """`route` is a method and a path."""

        def declare(handler: Handler) -> Handler:
            method, path = route.split()
            self.append(Endpoint(method, path, handler, roles, returns, **more))
            return handler

        return declare


def as_json(document: Model, status: int = 200) -> web.Response:
    return web.Response(body=document.to_json(), status=status, content_type="application/json")


def found(value: Found | None, name: str) -> Found:
    if value is None:
        raise RefusalError(404, "the console has no such one", name)
    return value


def validated(kind: type[Message], fields: object) -> Message:
    try:
        return kind.model_validate(fields)
    except ValidationError as error:
        raise naming_its_field(describe(error)) from None


def naming_its_field(fault: str, kind: object = None) -> RefusalError:
    """From `place: cause`, where the place may start with the message's `type`."""
    place, colon, cause = fault.partition(": ")
    if not colon or " " in place:
        return RefusalError(422, fault)
    return RefusalError(422, cause, None if place == kind else place.removeprefix(f"{kind}."))
