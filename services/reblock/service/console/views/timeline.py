"""Two plans side by side: the blocks and runs whose work differs, before and after."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime, timedelta
from typing import Literal

from pydantic import Field

from reblock.messages.plans import PlannedTrip
from reblock.model.documents import Model
from reblock.service.console.views.working import Dated, Piece, TripName, TripState, Working, is_same_change

Mark = Literal[
    "same", "cancelled", "given_up", "taken_over", "retimed", "held", "shortened", "no_vehicle", "expected_back"
]

_MARGIN = timedelta(minutes=20)


class Bar(Piece):
    mark: Mark
    is_expected: bool = Field(default=False, description="The mark is only the outlook's. Nobody has been told.")


class Lane(Model):
    """One vehicle's or one driver's work."""

    kind: Literal["block", "run"]
    id: str
    only_retimed: bool = Field(description="It keeps all its work. Such lanes come last, the latest first.")
    before: tuple[Bar, ...]
    after: tuple[Bar, ...]


class TripChange(Model):
    trip_id: str
    start_date: date
    start_time: str | None = None
    planned: PlannedTrip = Field(description="As the later plan has it; or the earlier, if it is `restored`.")
    state: TripState = Field(
        description="`expected` is only in the outlook. `open` has lost its vehicle, and `after` is only expected."
    )
    restored: bool = Field(description="It is back to the timetable.")
    only_retimed: bool = Field(description="The same vehicle runs the same part. Such trips come last.")
    before: tuple[Piece, ...]
    after: tuple[Piece, ...]
    ordered: tuple[Piece, ...] | None = Field(default=None, description="An order that stands, if `after` is not it.")


class Timeline(Model):
    starts_at: datetime | None = Field(default=None, description="Absent if nothing differs.")
    ends_at: datetime | None = None
    changes: tuple[TripChange, ...] = ()
    lanes: tuple[Lane, ...] = ()


def timeline(before: Working, after: Working) -> Timeline:
    was_or_is_open = before.open_trips.keys() | after.open_trips.keys()
    changes = [
        TripChange(
            trip_id=name[1],
            start_date=name[0],
            start_time=name[2],
            planned=planned,
            state=after.state_of(name),
            restored=name not in after.changes,
            only_retimed=name not in was_or_is_open and _is_only_retimed(before.of_trip(name), after.of_trip(name)),
            before=tuple(before.of_trip(name)),
            after=tuple(after.of_trip(name)),
            ordered=after.ordered_part(name),
        )
        for name, planned in (before.open_trips | before.changes | after.changes).items()
        if not is_same_change(before.changes.get(name), after.changes.get(name))
        or (name in before.open_trips) != (name in after.open_trips)
    ]
    changes.sort(key=lambda change: (change.only_retimed, change.planned.timetabled_departure))
    touched = [piece for change in changes for piece in (*change.before, *change.after)]
    blocks = dict.fromkeys((piece.start_date, piece.block_id) for piece in touched if piece.block_id)
    runs = before.changed_runs | after.changed_runs
    lanes = [
        *_lanes("block", blocks, before.of_block, after.of_block, after),
        *_lanes("run", runs, before.of_run, after.of_run, after),
    ]
    lanes.sort(key=lambda lane: (lane.only_retimed, -_longest_delay(lane) if lane.only_retimed else 0))
    marked = [bar for lane in lanes for bar in (*lane.before, *lane.after) if bar.mark != "same"]
    if not marked:
        return Timeline(changes=tuple(changes))
    starts, ends = min(bar.departs_at for bar in marked) - _MARGIN, max(bar.arrives_at for bar in marked) + _MARGIN

    def within(bars: Sequence[Bar]) -> tuple[Bar, ...]:
        return tuple(bar for bar in bars if bar.arrives_at > starts and bar.departs_at < ends)

    shown = (lane.model_copy(update={"before": within(lane.before), "after": within(lane.after)}) for lane in lanes)
    return Timeline(starts_at=starts, ends_at=ends, changes=tuple(changes), lanes=tuple(shown))


def marked_against(earlier: Sequence[Piece], later: Sequence[Piece]) -> tuple[Bar, ...]:
    """The later work, with what is new in each piece."""
    times = {_part(piece): piece.departs_at for piece in earlier}
    reach, reach_before = _reach(later), _reach(earlier)

    def mark(piece: Piece) -> Mark:
        if piece.trip_name not in reach_before:
            return "taken_over"
        if _part(piece) not in times:
            return "held" if reach[piece.trip_name] == reach_before[piece.trip_name] else "shortened"
        return "same" if times[_part(piece)] == piece.departs_at else "retimed"

    return tuple(Bar(mark=mark(piece), **dict(piece)) for piece in later)


def _lanes(
    kind: Literal["block", "run"],
    names: Iterable[Dated],
    work_before: Callable[[Dated], list[Piece]],
    work_after: Callable[[Dated], list[Piece]],
    plan: Working,
) -> Iterable[Lane]:
    for name in names:
        earlier, later = work_before(name), work_after(name)
        kept = {piece.trip_name for piece in later}
        before = tuple(_earlier_bar(piece, piece.trip_name in kept, plan) for piece in earlier)
        after = tuple(_later_bar(bar, plan) for bar in marked_against(earlier, later))
        only_retimed = _is_only_retimed(earlier, later) and all(bar.mark != "no_vehicle" for bar in before)
        if not only_retimed or any(bar.mark != "same" for bar in after):
            yield Lane(kind=kind, id=name[1], only_retimed=only_retimed, before=before, after=after)


def _earlier_bar(piece: Piece, is_kept: bool, plan: Working) -> Bar:
    state, change = plan.state_of(piece.trip_name), plan.changes.get(piece.trip_name)
    if state == "open":
        return Bar(mark="no_vehicle", **dict(piece))
    if is_kept:
        return Bar(mark="same", **dict(piece))
    is_cancelled = change is not None and change.status == "cancelled"
    return Bar(mark="cancelled" if is_cancelled else "given_up", is_expected=state == "expected", **dict(piece))


def _later_bar(bar: Bar, plan: Working) -> Bar:
    if plan.state_of(bar.trip_name) == "ordered":
        return bar
    is_back = plan.changes[bar.trip_name] is plan.open_trips.get(bar.trip_name)
    return bar.model_copy(update={"mark": "expected_back" if is_back else bar.mark, "is_expected": True})


def _longest_delay(lane: Lane) -> int:
    return max((bar.delay_seconds for bar in lane.after if bar.mark != "same"), default=0)


def _reach(pieces: Sequence[Piece]) -> dict[TripName, list[str]]:
    """Where the work on each trip begins and ends. Pieces that meet at a stop count as one."""
    ends: dict[TripName, list[str]] = {}
    for piece in pieces:
        known = ends.setdefault(piece.trip_name, [])
        if known[-1:] == [piece.from_stop_name]:
            known[-1] = piece.to_stop_name
        else:
            known += [piece.from_stop_name, piece.to_stop_name]
    return ends


def _is_only_retimed(earlier: Sequence[Piece], later: Sequence[Piece]) -> bool:
    runners = [{(piece.trip_name, piece.block_id) for piece in pieces} for pieces in (earlier, later)]
    return runners[0] == runners[1] and _reach(earlier) == _reach(later)


def _part(piece: Piece) -> tuple[TripName, str, str]:
    return piece.trip_name, piece.from_stop_name, piece.to_stop_name
