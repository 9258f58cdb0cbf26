"""A disruption is over. The one that this ends takes it into account itself."""

from reblock.domain.disruptions import Resolved
from reblock.domain.instants import posix
from reblock.planning.facts import Facts, Subject
from reblock.planning.lookup import NotSeenYetError
from reblock.planning.situation import Situation


def settle(report: Resolved, situation: Situation, facts: Facts) -> Subject:
    ended = facts.incidents.get(report.disruption_id or report.id)
    if ended is None:
        raise NotSeenYetError(f"there is no disruption {report.disruption_id or report.id!r} to resolve")
    return Subject(
        ended.subject.service_date, posix(report.occurred_at), ended.subject.ends, block_key=ended.subject.block_key
    )
