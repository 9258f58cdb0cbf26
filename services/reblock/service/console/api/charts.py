"""What the pages draw: the map's lines, timelines and diagrams. Each is worked out in a thread."""

import asyncio
from collections.abc import Hashable
from datetime import date
from functools import lru_cache
from typing import Literal, cast

from aiohttp import web
from pydantic import Field

from reblock.messages.commands import WhatIf
from reblock.messages.disruptions import Blockage
from reblock.messages.instants import posix
from reblock.messages.plans import Outlook, Plan
from reblock.messages.proposals import Preview
from reblock.model.timetable import Timetable
from reblock.service.console.api.endpoints import NETWORK, STAFF, Call, Endpoints, Query, found
from reblock.service.console.refusals import RefusalError
from reblock.service.console.views.diagram import Diagram, diagram
from reblock.service.console.views.geography import Geography, geography
from reblock.service.console.views.roster import Roster, roster
from reblock.service.console.views.timeline import Timeline, timeline
from reblock.service.console.views.working import Working

ENDPOINTS = Endpoints()


class WhichPlan(Query):
    version: int | None = Field(default=None, description="With none of these, it is the plan in force.")
    proposal_id: str | None = None
    what_if_id: str | None = None
    alternatives_id: str | None = None
    name: str | None = Field(default=None, description="With `alternatives_id`.")


class TimelineQuery(WhichPlan):
    against: Literal["previous", "timetable"] = Field(
        default="previous", description="`previous` is the version that was in force when the plan was made."
    )


class DiagramQuery(WhichPlan):
    disruption_id: str = Field(description="A blockage.")


@ENDPOINTS.add(f"GET {NETWORK}/map", STAFF, Geography)
async def read_map(call: Call) -> web.Response:
    """The lines and stops of the service day."""
    service_date = call.network.service_date(call.now)
    document = await asyncio.to_thread(_map, cast(Hashable, call.network.timetable), service_date)
    response = web.Response(body=document, content_type="application/json")
    response.enable_compression()
    return response


@ENDPOINTS.add(f"GET {NETWORK}/roster", STAFF, Roster)
async def read_roster(call: Call) -> Roster:
    """The drivers' runs of the service day, and the train units."""
    return await asyncio.to_thread(roster, call.board, call.network, call.network.service_date(call.now))


@ENDPOINTS.add(f"GET {NETWORK}/timeline", STAFF, Timeline, query=TimelineQuery)
async def read_timeline(call: Call) -> Timeline:
    """What a plan changes, by trip, and the work of each block and run concerned, before and after.

    It includes the plan's outlook, marked as such.
    """
    query = call.query(TimelineQuery)
    after, previous = _chosen(query, call)
    before = previous if query.against == "previous" else _working(None, call)
    return await asyncio.to_thread(timeline, before, after)


@ENDPOINTS.add(f"GET {NETWORK}/diagram", STAFF, Diagram, query=DiagramQuery)
async def read_diagram(call: Call) -> Diagram:
    """Each trip's path past a blockage, as timetabled and under a plan."""
    query = call.query(DiagramQuery)
    asked = call.board.outcomes.get(query.what_if_id or "")
    tried = asked.command.disruptions if asked and isinstance(asked.command, WhatIf) else ()
    report = next((each for each in tried if each.id == query.disruption_id), None)
    report = found(report or call.board.reports.get(query.disruption_id), "disruption_id")
    if not isinstance(report, Blockage):
        raise RefusalError(422, "it is not a blockage", "disruption_id")
    return await asyncio.to_thread(diagram, report, _end_of(report, call), _chosen(query, call)[0], call.now)


@lru_cache(maxsize=8)
def _map(timetable: Timetable, service_date: date) -> bytes:
    return geography(timetable, service_date).to_json()


def _end_of(blockage: Blockage, call: Call) -> int:
    """Where it has no end, the coordinator's estimate. That of a what-if is not published, and is its first."""
    listed = call.board.status.disruptions if call.board.status else ()
    if end := blockage.ends_at or next((each.expected_end for each in listed if each.report == blockage), None):
        return posix(end)
    return posix(blockage.occurred_at) + (blockage.expected_seconds or call.board.settings.estimates.blockage_seconds)


def _working(plan: Plan | None, call: Call, outlook: Outlook | bool = False) -> Working:
    return Working(call.network, plan.service_date if plan else call.network.service_date(call.now), plan, outlook)


def _whole_day(version: int, call: Call) -> Working:
    """A version with its outlook, which for the one in force may have changed since it was published."""
    newest = call.board.outlook
    return _working(call.board.plans.get(version), call, newest if newest and newest.plan_version == version else True)


def _chosen(query: WhichPlan, call: Call) -> tuple[Working, Working]:
    """The plan that is meant, and the one before it.

    A version is set against the orders before it, so that all of its outlook shows. A plan that is not in force is set
    against the whole day, so that only its own effect does.
    """
    board = call.board
    in_force = board.plan.version if board.plan else 0
    if query.alternatives_id is not None:
        answer = found(board.alternatives.get(query.alternatives_id), "alternatives_id")
        chosen = found(next((each for each in answer.alternatives if each.name == query.name), None), "name")
        return Working(call.network, answer.service_date, chosen, outlook=True), _whole_day(in_force, call)
    preview: Preview
    if query.proposal_id is not None:
        preview = found(board.proposals.get(query.proposal_id), "proposal_id")
    elif query.what_if_id is not None:
        preview = found(found(board.what_ifs.get(query.what_if_id), "what_if_id").plan, "what_if_id")
    else:
        version = in_force if query.version is None else found(board.plans.get(query.version), "version").version
        return _whole_day(version, call), _working(board.plans.get(version - 1), call)
    proposed = Working(call.network, preview.service_date, preview, outlook=True)
    return proposed, _whole_day(preview.based_on_version, call)
