"""How a plan differs from the one in force, and what that means to a controller."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from hashlib import sha256
from math import ceil
from typing import Any, TypeVar

from reblock.messages.effect import Effect, Impact
from reblock.messages.notices import CrewNotice
from reblock.messages.plans import Plan, Proposal
from reblock.model.duties import Job
from reblock.model.recovery import Recovery
from reblock.model.timetable import TripKey
from reblock.outlook.changes import TripAssignment, changed_trips
from reblock.outlook.situation import Situation

_NO_NEWS = {"objective", "costs", "effect", "outlook", "outlook_compositions"}
_REASONS: Any = {name: {"__all__": {"reason", "disruption_ids"}} for name in ("trips", "compositions")}
# A plan lists only the breaks that are still ahead. A change to one is news through its driver's notice.
_BREAKS: Any = {"runs": {"__all__": {"breaks"}}}

Key = TypeVar("Key")
_Name = tuple[date, str, str | None]
"""A trip, as messages name it."""


@dataclass(frozen=True, slots=True)
class Difference:
    """Wording and the names of vehicles make none."""

    trips: int
    """Those that change. One that is merely late counts only if somebody is told of that."""
    has_other_delays: bool
    signature: tuple[str, ...]
    """For each of those trips, a digest of its vehicles, drivers and units, but not of its delay."""


def difference(
    in_force: Plan | None, proposal: Proposal, recovery: Recovery, notices: Sequence[CrewNotice], situation: Situation
) -> Difference:
    service_date, since = situation.network.service_date(situation.now), situation.days[0].service_date
    who, when = _outline(proposal, service_date)
    who_before, when_before = _outline(in_force, in_force.service_date) if in_force else ({}, {})
    differing = {name for name in _unlike(who, who_before) | _unlike(when, when_before) if name[0] >= since}
    news = (each for notice in notices for each in notice.changes if each.is_new)
    told = {(each.start_date, each.trip_id, each.start_time) for each in news}
    reformed = _unlike(_trains(proposal), _trains(in_force))
    counted = differing & (told | reformed | _reworked(recovery, situation))
    signature = tuple(sorted(sha256(repr((name, who.get(name))).encode()).hexdigest()[:16] for name in counted))
    return Difference(len(counted), differing != counted, signature)


def says_the_same(one: Proposal | None, other: Proposal) -> bool:
    """Whether they agree on all but the costs, the reasons and the outlook. None stands for the timetable."""
    content = set(Proposal.model_fields) - _NO_NEWS
    if not is_same_outlook(one, other):
        # They cover the whole day, so they change with the outlook, which carries them too.
        content -= {"warnings", "breaches", "open_work"}
    if one is None:
        return not any(getattr(other, name) for name in content - {"breaches"})
    # As JSON, since times that have been stored and read back are equal to the originals only as text.
    first, second = (each.model_dump_json(include=content, exclude=_REASONS | _BREAKS) for each in (one, other))
    return first == second


def is_same_outlook(one: Proposal | None, other: Proposal) -> bool:
    def expected(plan: Proposal | None) -> list[object]:
        return [each.to_json() for each in (*plan.outlook, *plan.outlook_compositions)] if plan else []

    return expected(one) == expected(other)


def effect(with_plan: Impact, doing_nothing: Impact, changed_trips: int, notices: Sequence[CrewNotice]) -> Effect:
    return Effect(
        with_plan=with_plan,
        doing_nothing=doing_nothing,
        trips_saved=ceil(round(doing_nothing.lost_trips - with_plan.lost_trips, 2)),
        changed_trips=changed_trips,
        drivers_affected=drivers_affected(notices),
    )


def drivers_affected(notices: Sequence[CrewNotice]) -> int:
    drivers = [notice for notice in notices if notice.run_id is not None]
    staffed = {item.block_id for notice in drivers for item in (*notice.changes, *notice.work)}
    staffed |= {notice.block_id for notice in drivers}
    others = [each for each in notices if each.station_id is None and each.block_id not in staffed]
    return len(drivers) + len(others)


def _outline(plan: Proposal, service_date: date) -> tuple[dict[_Name, object], dict[_Name, object]]:
    """Who is expected to run each trip that it lists, and how late."""
    who: dict[_Name, object] = {}
    when: dict[_Name, object] = {}
    for trip in (*plan.trips, *plan.outlook):
        name = trip.name(service_date)
        legs = [(leg.from_stop_sequence, leg.to_stop_sequence, leg.block_id, leg.run_id) for leg in trip.legs or ()]
        helpers = [(each.trip_id, each.block_id) for each in trip.passing_rescues or ()]
        who[name] = (trip.status, trip.block_id, trip.run_id, legs, helpers)
        when[name] = (trip.delay_seconds, *(leg.delay_seconds for leg in trip.legs or ()))
    return who | {name: (who.get(name), units) for name, units in _trains(plan).items()}, when


def _trains(plan: Proposal | None) -> dict[_Name, object]:
    """The units that each part of a trip is expected to have."""
    trains: dict[_Name, dict[int, tuple[str, ...]]] = {}
    for each in (*plan.compositions, *plan.outlook_compositions) if plan else ():
        trains.setdefault((each.start_date, each.trip_id, each.start_time), {})[each.from_stop_sequence] = each.unit_ids
    return {name: sorted(parts.items()) for name, parts in trains.items()}


def _reworked(recovery: Recovery, situation: Situation) -> set[_Name]:
    """The trips that get another vehicle or other stops, or are cancelled or brought back."""

    def untimed(plan: Recovery) -> dict[TripKey, list[TripAssignment]]:
        changes = changed_trips(replace(situation.schedule, duties=plan.duties))
        runs = {
            key: [TripAssignment(x.block_key, replace(x.job, delay=0, way=())) for x in each]
            for key, each in changes.items()
        }
        return {key: each for key, each in runs.items() if each != [TripAssignment(trip(key).block_key, Job(key))]}

    trip = situation.schedule.trip
    # An outlook that has lapsed is the orders themselves, whose open trips nobody has agreed to cancel.
    trips = map(trip, _unlike(untimed(recovery), untimed(situation.outlook)).union(situation.outlook.open_trips))
    return {(each.service_date, each.trip_id, each.start_time) for each in trips}


def _unlike(one: Mapping[Key, object], other: Mapping[Key, object]) -> set[Key]:
    return {key for key in one.keys() | other.keys() if one.get(key) != other.get(key)}
