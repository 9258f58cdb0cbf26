"""A notice in plain words, with stop names and local times, from the operator's templates."""

from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import zip_longest

from reblock.messages.notices import Break, Change, EmptyRun, WorkItem
from reblock.model.settings.texts import TextSettings
from reblock.orders.notices.empty_ways import ClosedWay
from reblock.orders.notices.estimates import Departure, departure_of

_MOST_RETIMINGS_TOLD = 3


@dataclass(frozen=True, slots=True)
class Addressee:
    """A vehicle, or with `run_id` a driver."""

    vehicle: str
    run_id: str | None = None
    stood_down: bool = False
    """The vehicle is out of service, or the driver is absent."""
    pulls_out_from: str | None = None
    """The name of the depot, for a spare that is being called out."""
    breaks: Sequence[Break] = ()
    sign_off_at: datetime | None = None
    is_train: bool = False
    """Its block is one train as riders know it, and says nothing of what its crew does next."""
    finishing: WorkItem | None = None
    """What a driver is on."""
    empty_runs: Sequence[EmptyRun] = ()
    withdrawn_empty_runs: Sequence[EmptyRun] = ()
    reached_empty: Set[Departure] = frozenset()
    """The work to which a tram runs empty over known track."""
    closed_ways: Sequence[ClosedWay] = ()
    """Those that it meets as it does so."""


def notice_text(
    texts: TextSettings, to: Addressee, changes: Sequence[Change], work: Sequence[WorkItem], as_timetabled: bool
) -> str:
    """Each change is put in the template that has its action's name."""
    opening = texts.to_vehicle if to.run_id is None else texts.to_run
    return " ".join(
        [opening.format(vehicle=to.vehicle, run=to.run_id), *_body(texts, to, changes, work, as_timetabled)]
    )


def _body(
    texts: TextSettings, to: Addressee, changes: Sequence[Change], work: Sequence[WorkItem], as_timetabled: bool
) -> Iterator[str]:
    if to.stood_down:
        if to.finishing is not None:
            yield _about(to.finishing, texts.drive_on, texts, to)
        yield from (_about(change, texts.end_early, texts, to) for change in changes if change.action == "end_early")
        yield (texts.out_of_service if to.run_id is None else texts.relieved).format()
        return
    if to.pulls_out_from is not None:
        yield texts.pull_out.format(depot=to.pulls_out_from)
    for way in to.closed_ways:
        starts, ends = (moment.strftime(texts.time_format) for moment in (way.starts_at, way.ends_at))
        yield texts.way_closed.format(origin=way.origin, destination=way.destination, starts=starts, ends=ends)
    first = [run for run in to.empty_runs if changes and run.arrives_at <= changes[0].departs_at]
    yield from (_about_empty_run(run, texts.run_empty, texts) for run in first)
    untold = [change for change in changes if change.action == "retime"][_MOST_RETIMINGS_TOLD:]
    for change, after_it in zip_longest(changes, changes[1:]):
        if change not in untold:
            yield _about(change, _template(change, after_it, texts, to), texts, to)
    if untold and not as_timetabled:
        yield texts.later_times.format()
    elif as_timetabled:
        yield (texts.as_timetabled if work or to.is_train else texts.no_trips).format()
    elif changes and not to.is_train:
        following = next((item for item in work if _comes_after(item, changes[-1])), None)
        yield texts.no_next_trip.format() if following is None else _about(following, texts.next_trip, texts, to)
    elif to.run_id is not None and not work:
        yield texts.no_trips.format()
    yield from (_about_empty_run(each, texts.do_not_run_empty, texts) for each in to.withdrawn_empty_runs)
    yield from (_about_empty_run(each, texts.run_empty, texts) for each in to.empty_runs if each not in first)
    for rest in to.breaks:
        starts, ends = (moment.strftime(texts.time_format) for moment in (rest.starts_at, rest.ends_at))
        yield texts.take_break.format(stop=rest.stop_name, starts=starts, ends=ends)
    if to.sign_off_at is not None:
        yield texts.sign_off.format(time=to.sign_off_at.strftime(texts.time_format))


def _comes_after(item: WorkItem, change: Change) -> bool:
    """A detour to a trip's last stop is dated at its end, and the next trip may leave in that same minute."""
    if change.action == "detour" and item.trip_id != change.trip_id:
        return item.departs_at >= change.departs_at
    return item.departs_at > change.departs_at


def _template(change: Change, following: Change | None, texts: TextSettings, to: Addressee) -> str:
    if change.action == "run" and change.is_estimate:
        return texts.run_estimate
    if change.action == "run" and change.delay_seconds >= 60:
        return texts.run_late
    if change.action == "retime" and change.is_estimate:
        return texts.retime_estimate
    if change.action == "leave_line" and following is not None and departure_of(following) in to.reached_empty:
        return texts.end_early
    if change.action == "detour" and departure_of(change) in to.reached_empty:
        return texts.empty_to_trip
    if change.action == "detour" and change.from_stop_sequence == change.to_stop_sequence:
        return texts.detour_to_end
    template: str = getattr(texts, change.action)
    return template


def _about_empty_run(run: EmptyRun, template: str, texts: TextSettings) -> str:
    leaves, arrives = (moment.strftime(texts.time_format) for moment in (run.departs_at, run.arrives_at))
    return template.format(
        vehicle=run.vehicle_id, origin=run.from_stop_name, destination=run.to_stop_name, leaves=leaves, arrives=arrives
    )


def _about(item: WorkItem, template: str, texts: TextSettings, to: Addressee) -> str:
    times = {
        "there": item.be_there_at,
        "due": item.departs_at - timedelta(seconds=item.delay_seconds),
        "leaves": item.departs_at,
        "arrives": item.arrives_at,
    }
    return template.format(
        line=item.route_name,
        trip=item.trip_id,
        vehicle=item.vehicle_id or to.vehicle,
        origin=item.from_stop_name,
        destination=item.to_stop_name,
        minutes=item.delay_seconds // 60,
        **{name: moment.strftime(texts.time_format) for name, moment in times.items()},
    )
