"""With `--clock events` the messages give the time. Neither a mistyped date nor a backlog may carry it off."""

from collections.abc import Iterable

from reblock.core.events import DisruptionReported, Event, PositionsSeen
from reblock.core.report_ids import name_the_same_vehicle
from reblock.core.state import NetworkState
from reblock.feeds.network import Network
from reblock.model.errors import InputError
from reblock.record.endings import reported_disruptions

# Reports alone can be a day apart, but positions pause only for a night.
LONGEST_GAP_SECONDS = 36 * 3600
_LONGEST_GAP_IN_POSITIONS_SECONDS = 12 * 3600
_STREAMING_SECONDS = 600
_MOST_SECONDS_DURING_A_SOLVE = 10


def require_credible_time(at: int, event: Event, state: NetworkState, network: Network) -> None:
    """Raises `InputError` for a leap ahead, unless the message before made the same leap."""
    now, doubted, state.doubted_time = state.facts.now, state.doubted_time, None
    if at <= now:
        return
    days = network.timetable.days_at(at)
    if not any(day.trips for day in days):
        network.timetable.require_service(days[-1].service_date)
    is_streaming = now - (state.facts.fleet.newest_at or 0) <= _STREAMING_SECONDS
    follows_closely = is_streaming or isinstance(event, PositionsSeen) or _revises_a_breakdown(event, state)
    longest = _LONGEST_GAP_IN_POSITIONS_SECONDS if follows_closely else LONGEST_GAP_SECONDS
    # The same time again is the same message again, and confirms nothing.
    is_confirmed = doubted is not None and 0 < abs(at - doubted) <= _LONGEST_GAP_IN_POSITIONS_SECONDS
    if now and at - now > longest and not is_confirmed:
        state.doubted_time = at
        raise InputError(
            f"its time, {network.local(at).isoformat()}, is more than {longest // 3600} hours after the clock's, "
            f"{network.local(now).isoformat()}; the clock follows if the next message is as late. "
            "To announce something ahead, give reported_at"
        )


def _revises_a_breakdown(event: Event, state: NetworkState) -> bool:
    if not isinstance(event, DisruptionReported) or event.report.type != "breakdown" or event.report.reported_at:
        return False
    report = event.report
    standing = (each for each in reported_disruptions(state.facts.incidents) if each.report.id == report.id)
    return any(each.ends is None and name_the_same_vehicle(each.report, report) for each in standing)


def may_read(headers: Iterable[tuple[str, bytes | None]], state: NetworkState) -> bool:
    """The clock stands still for a solve, which a backlog would otherwise overtake.

    Revisions can come faster than they are solved, so during their solve the next few seconds' messages are read.
    """
    if (solving := state.solving) is None or not state.awaits_plan:
        return True
    at = dict(headers).get("time") or b""
    if solving.replan.new_disruptions or solving.replan.trigger != "disruption" or not (at.isdigit() and len(at) < 20):
        return False
    return int(at) <= state.drafts[solving.request_id].situation.now + _MOST_SECONDS_DURING_A_SOLVE
