"""GTFS-Realtime over HTTP."""

from typing import Literal

from aiohttp import web
from pydantic import ConfigDict, Field

from reblock.messages.topics import Topic
from reblock.orders.riders import http_answer
from reblock.service.console.api.endpoints import STAFF, Call, Endpoints, Query, found
from reblock.service.console.refusals import RefusalError

ENDPOINTS = Endpoints()

_PROTOBUF = "application/x-protobuf"
_ANSWERS = {304: "Nothing is newer than `If-Modified-Since`.", 503: "There is no feed yet, or the mode is `shadow`."}


class FeedQuery(Query):
    # Those who poll feeds often add a parameter of their own, to get past caches.
    model_config = ConfigDict(extra="ignore")

    network: str | None = Field(default=None, description="Needed where several are served.")
    format: Literal["protobuf", "json"] = Field(default="protobuf", description="`json` is for looking at it.")


@ENDPOINTS.add("GET /gtfs-rt/trip-updates.pb", None, _PROTOBUF, query=FeedQuery, answers=_ANSWERS)
async def read_trip_updates(call: Call) -> web.Response:
    """The plan in force as TripUpdates. It needs a viewer or a controller, unless `console.public_feeds` is set."""
    return _feed(call, Topic.TRIP_UPDATES)


@ENDPOINTS.add("GET /gtfs-rt/alerts.pb", None, _PROTOBUF, query=FeedQuery, answers=_ANSWERS)
async def read_alerts(call: Call) -> web.Response:
    """Alerts for blockages and cancellations, for the same callers."""
    return _feed(call, Topic.ALERTS)


def _feed(call: Call, topic: Topic) -> web.Response:
    if not call.desk.settings.public_feeds:
        call.require(STAFF)
    boards, query = call.desk.boards if call.desk.settings.public_feeds else call.boards, call.query(FeedQuery)
    if query.network is None and len(boards) != 1:
        raise RefusalError(422, f"give one of {', '.join(boards)}", "network")
    board = found(boards.get(query.network or next(iter(boards), "")), "network")
    # What is still on the topic from before the network went into shadow is not for riders.
    content = None if board.status and board.status.mode == "shadow" else board.newest.get(topic)
    answer = http_answer(content, call.request.headers.get("If-Modified-Since"), query.format == "json")
    return web.Response(status=answer.status, headers=answer.headers, body=answer.body)
