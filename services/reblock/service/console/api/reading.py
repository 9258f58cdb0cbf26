"""The published documents, as the console last read them."""

from collections.abc import Mapping

from aiohttp import web
from pydantic import Field

from reblock.messages.commands import CommandOutcome
from reblock.messages.fleet_report import FleetReport
from reblock.messages.plans import Alternatives, Outlook, Plan
from reblock.messages.proposals import ProposedPlan, WhatIfAnswer
from reblock.messages.status import NetworkStatus
from reblock.messages.topics import Topic
from reblock.model.documents import Model
from reblock.service.console.api.endpoints import NETWORK, STAFF, Call, Endpoints, Query, as_json, found
from reblock.service.console.api.writing import Receipt
from reblock.service.console.dead_letters import RefusedMessages
from reblock.service.console.refusals import RefusalError
from reblock.service.console.views.history import History, history
from reblock.service.console.views.work import Deliveries, deliveries

ENDPOINTS = Endpoints()

_NOTICES_SECONDS = 5
_STILL_SOLVING = {202: "It is still being solved: ask again."}


class HistoryQuery(Query):
    limit: int = Field(default=200, ge=1, le=5000)


@ENDPOINTS.add(f"GET {NETWORK}/status", STAFF, NetworkStatus)
async def read_status(call: Call) -> web.Response:
    """The mode, open disruptions, locks, and who has acknowledged."""
    return _newest(call, Topic.STATUS)


@ENDPOINTS.add(f"GET {NETWORK}/fleet", STAFF, FleetReport)
async def read_fleet(call: Call) -> web.Response:
    """Where each vehicle is and how late, and how well the fleet is being followed."""
    return _newest(call, Topic.FLEET)


@ENDPOINTS.add(f"GET {NETWORK}/plan", STAFF, Plan, answers={404: "There is none: the timetable stands."})
async def read_plan(call: Call) -> web.Response:
    """The plan in force."""
    return _newest(call, Topic.PLANS)


@ENDPOINTS.add(f"GET {NETWORK}/outlook", STAFF, Outlook, answers={404: "There is none: the timetable stands."})
async def read_outlook(call: Call) -> Outlook:
    """The changes that are expected and have not been ordered, and when the next orders are due."""
    if (outlook := call.board.outlook) is None:
        raise RefusalError(404, f"nothing has been published on {Topic.OUTLOOK} lately")
    return outlook


@ENDPOINTS.add(f"GET {NETWORK}/plans/{{version}}", STAFF, Plan)
async def read_version(call: Call) -> Plan:
    """One of the recent versions."""
    version = call.request.match_info["version"]
    if not (version.isascii() and version.isdecimal() and len(version) < 20):
        raise RefusalError(422, "must be a whole number", "version")
    return found(call.board.plans.get(int(version)), "version")


@ENDPOINTS.add(f"GET {NETWORK}/proposals/{{proposal_id}}", STAFF, ProposedPlan)
async def read_proposal(call: Call) -> ProposedPlan:
    """A proposal, and what became of it. The status names the one that is pending."""
    return found(call.board.proposals.get(call.request.match_info["proposal_id"]), "proposal_id")


@ENDPOINTS.add(f"GET {NETWORK}/commands/{{command_id}}", STAFF, CommandOutcome)
async def read_outcome(call: Call) -> CommandOutcome:
    """What became of a command."""
    return found(call.board.outcomes.get(call.request.match_info["command_id"]), "command_id")


@ENDPOINTS.add(f"GET {NETWORK}/alternatives/{{command_id}}", STAFF, Alternatives, answers=_STILL_SOLVING)
async def read_alternatives(call: Call) -> Model | web.Response:
    """The answer to an `alternatives` command. It waits for the solver."""
    return await _solved(call, call.board.alternatives, "alternatives")


@ENDPOINTS.add(f"GET {NETWORK}/what-ifs/{{command_id}}", STAFF, WhatIfAnswer, answers=_STILL_SOLVING)
async def read_what_if(call: Call) -> Model | web.Response:
    """The answer to a `what_if` command. It waits for the solver."""
    return await _solved(call, call.board.what_ifs, "what_if")


@ENDPOINTS.add(f"GET {NETWORK}/notices", STAFF, Deliveries)
async def read_notices(call: Call) -> Deliveries:
    """The notices that still matter, each with its acknowledgement."""
    board = call.board

    def has_texts() -> bool | None:
        """The status that lists a version's notices comes on another topic than they do, and may be first."""
        status = board.status
        newest = (each for each in status.notices if each.plan_version == status.plan_version) if status else ()
        return all(each.notice_id in board.notices for each in newest) or None

    await board.wait_for(has_texts, _NOTICES_SECONDS)
    return Deliveries(notices=deliveries(board))


@ENDPOINTS.add(f"GET {NETWORK}/history", STAFF, History, query=HistoryQuery)
async def read_history(call: Call) -> History:
    """Recent versions, proposals and commands, with who did what."""
    return history(call.board, call.query(HistoryQuery).limit)


@ENDPOINTS.add(f"GET {NETWORK}/dead-letters", ("controller",), RefusedMessages)
async def read_dead_letters(call: Call) -> RefusedMessages:
    """The caller's own reports and commands that the coordinator has refused, at once or later."""
    return call.board.refused_to(call.identity.name)


def _newest(call: Call, topic: Topic) -> web.Response:
    if (document := call.board.newest.get(topic)) is None:
        raise RefusalError(404, f"nothing has been published on {topic} lately")
    return web.Response(body=document, content_type="application/json")


async def _solved(call: Call, answers: Mapping[str, Model], kind: str) -> Model | web.Response:
    board, name = call.board, call.request.match_info["command_id"]
    if name not in answers:
        outcome = board.outcomes.get(name)
        found(outcome if outcome and outcome.outcome == "done" and outcome.command.type == kind else None, "command_id")
    answer = await board.wait_for(lambda: answers.get(name), call.desk.settings.answer_seconds)
    return answer or as_json(Receipt(id=name, state="sent"), 202)
