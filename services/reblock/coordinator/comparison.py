"""How two plans differ, as they are published, and what that means to a controller."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from reblock.domain.effect import Effect, Impact
from reblock.domain.notices import CrewNotice
from reblock.domain.plans import PlannedTrip, Proposal

_COSTING = {"objective", "costs", "effect"}

_Name = tuple[date, str, str | None]


@dataclass(frozen=True, slots=True)
class Outline:
    """Who does what under a plan. It leaves out wording, and the names of vehicles and drivers."""

    trips: Mapping[_Name, tuple[object, ...]]
    days_of_work: Mapping[_Name, tuple[object, ...]]
    """Of drivers and units."""

    def trips_unlike(self, other: "Outline") -> int:
        return sum(self.trips.get(name) != other.trips.get(name) for name in self.trips.keys() | other.trips.keys())


def outline(plan: Proposal | None, service_date: date, since: date, *, with_delays: bool = True) -> Outline:
    """`service_date` is the plan's own. Service days before `since` are over, and left out."""
    trips: dict[_Name, tuple[object, ...]] = {}
    days: dict[_Name, tuple[object, ...]] = {}
    if plan is not None:
        for trip in plan.trips:
            trips[trip.start_date or service_date, trip.trip_id, trip.start_time] = _how_run(trip, with_delays)
        for train in plan.compositions:
            name = (train.start_date, train.trip_id, train.start_time)
            trips[name] = (*trips.get(name, ()), train.from_stop_sequence, train.unit_ids)
        for run in plan.runs:
            days[run.start_date, run.run_id, "run"] = tuple((job.trip_id, job.from_stop_sequence) for job in run.work)
        for unit in plan.unit_duties:
            days[unit.start_date, unit.unit_id, "unit"] = tuple((job.trip_id, job.position) for job in unit.work)
    return Outline(*({name: how for name, how in each.items() if name[0] >= since} for each in (trips, days)))


def says_the_same(one: Proposal | None, other: Proposal) -> bool:
    """Word for word, but for the costs. No plan is the timetable as it is."""
    content = set(Proposal.model_fields) - _COSTING
    if one is None:
        return not any(getattr(other, name) for name in content - {"breaches"})
    # As JSON, since times that have been stored and read back are equal to the originals only as text.
    return one.model_dump_json(include=content) == other.model_dump_json(include=content)


def effect(with_plan: Impact, doing_nothing: Impact, changed_trips: int, notices: Sequence[CrewNotice]) -> Effect:
    def lost(impact: Impact) -> int:
        return impact.cancelled_trips + impact.partly_run_trips

    drivers = [notice for notice in notices if notice.run_id is not None]
    staffed = {item.block_id for notice in drivers for item in (*notice.changes, *notice.work)}
    staffed |= {notice.block_id for notice in drivers}
    others = [each for each in notices if each.station_id is None and each.block_id not in staffed]
    return Effect(
        with_plan=with_plan,
        doing_nothing=doing_nothing,
        trips_saved=lost(doing_nothing) - lost(with_plan),
        changed_trips=changed_trips,
        drivers_affected=len(drivers) + len(others),
    )


def _how_run(trip: PlannedTrip, with_delays: bool) -> tuple[object, ...]:
    legs = (
        (leg.from_stop_sequence, leg.to_stop_sequence, leg.block_id, leg.run_id, with_delays and leg.delay_seconds)
        for leg in trip.legs or ()
    )
    helpers = ((each.trip_id, each.block_id) for each in trip.passing_rescues or ())
    return (trip.status, trip.block_id, trip.run_id, with_delays and trip.delay_seconds, *legs, *helpers)
