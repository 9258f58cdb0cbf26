"""Writes a plan's whole day as TODS: its trips as supplements, and every driver's day as it is now expected to go."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise, zip_longest
from pathlib import Path

from reblock.feeds.network import Network
from reblock.feeds.runs import holds_own_runs
from reblock.feeds.runs.folder import CALENDAR_DATES, EMPLOYEES, EVENTS, STOPS
from reblock.feeds.runs.plan_trips import PlanTrips
from reblock.feeds.runs.vocabulary import TRAVEL
from reblock.feeds.runs.writing import (
    Drive,
    Point,
    WrittenSpell,
    empty_run,
    event_rows,
    planned_empty_run,
    service_rows,
)
from reblock.feeds.tables.writing import Tables, write_standard_tables
from reblock.messages.instants import posix
from reblock.messages.notices import EmptyRun, Travel
from reblock.messages.plans import Plan, PlannedRun, PlannedTrip
from reblock.model.errors import InputError
from reblock.model.runs import DayOfRuns, DriverRun
from reblock.model.timetable import ServiceDay, Trip

_LABEL = "recovery"

_Trips = Mapping[tuple[str, str | None], Trip]
"""By `trip_id` and start time."""


def require_free(folder: Path) -> None:
    """Raises `InputError` if an export would replace files that are not an earlier export's."""
    taken = holds_own_runs(folder, _LABEL)
    if taken is None and not (folder / CALENDAR_DATES).exists():
        taken = next((path for path in (*folder.glob("*_supplement.txt"), folder / EMPLOYEES) if path.exists()), None)
    if taken is not None:
        raise InputError(f"{taken}: it exists, and is not from an exported plan; choose another folder")


def export_plan(
    plan: Plan, network: Network, folder: Path, expected_runs: Sequence[PlannedRun], added: Iterable[Trip] = ()
) -> list[str]:
    """Writes the plan's service date with its outlook, and returns notes on the files.

    `expected_runs` are the outlook's, since a plan lists only those that are ordered. `added` are its extra trips.
    """
    day = network.timetable.day(plan.service_date)
    service_id = f"{_LABEL}-{day.service_date:%Y%m%d}"
    trips = {(trip.trip_id, trip.start_time): trip for trip in (*day.trips.values(), *added)}
    changes = {change.name(day.service_date): change for change in (*plan.trips, *plan.outlook)}
    own = [change for name, change in changes.items() if name[0] == day.service_date]
    changed = PlanTrips(day, [(change, trips[change.trip_id, change.start_time]) for change in own], service_id)
    runs = network.runs.day(day.service_date) if network.runs else DayOfRuns()
    new_days = {each.run_id: each for each in expected_runs if each.start_date == day.service_date}

    tables: Tables = {EVENTS: [], EMPLOYEES: [], CALENDAR_DATES: service_rows(service_id, [day.service_date])}
    for run in runs.runs.values():
        new = new_days.get(run.run_id)
        drives = _with_empty_runs(_drives(run, new, day, trips, changed), run, new, day, runs)
        if revised_runs := list(_shifts(run, new, drives)):
            tables[EVENTS] += event_rows(
                run, revised_runs, service_id, day.origin, network.settings.labour.break_seconds
            )
            if driver_id := new.driver_id if new else run.driver_id:
                row = {"service_id": service_id, "run_id": run.run_id, "employee_id": driver_id}
                tables[EMPLOYEES].append({"date": f"{day.service_date:%Y%m%d}", **row})
    locations = {str(row[end]) for row in tables[EVENTS] for end in ("start_location", "end_location")}
    tables[STOPS] = [
        _location(stop_id, runs, network) for stop_id in sorted(locations - network.timetable.stops.keys())
    ]
    notes = write_standard_tables(folder, tables | changed.tables())
    return [*notes, *_not_ordered(plan, new_days.values()), *_omissions(plan, len(changes), own)]


def _location(stop_id: str, runs: DayOfRuns, network: Network) -> dict[str, object]:
    known = network.empty_running
    latitude, longitude = known.coordinates(stop_id) if known.knows(stop_id) else (None, None)
    name = runs.location_names.get(stop_id, known.name(stop_id))
    return {"stop_id": stop_id, "stop_name": name, "stop_lat": latitude, "stop_lon": longitude}


def _not_ordered(plan: Plan, expected_runs: Iterable[PlannedRun]) -> Iterator[str]:
    """TODS has no field for this, and its validator reports any further file or column."""
    expected, open_trips = (
        [trip.trip_id for trip in trips if trip.start_date in (None, plan.service_date)]
        for trips in (plan.outlook, plan.open_trips)
    )
    runs = [run.run_id for run in expected_runs if run not in plan.runs]
    for what, names in (
        ("Exported changes to trips that are only expected, and not ordered", expected),
        ("Exported changes to runs that are only expected, and not ordered", runs),
        ("Trips that are exported as expected, but have no vehicle yet", open_trips),
    ):
        if names:
            yield f"{what}: {', '.join(names)}."


def _drives(run: DriverRun, new: PlannedRun | None, day: ServiceDay, trips: _Trips, changed: PlanTrips) -> list[Drive]:
    if new is None:
        stints = (stint for spell in run.spells for stint in spell.stints)
        return [
            each for one in stints for each in changed.drives(day.trips[one.trip_key], one.first_call, one.last_call)
        ]
    drives: list[Drive] = []
    for item in (item for item in new.work if item.start_date == day.service_date):
        trip = trips[item.trip_id, item.start_time]
        sequences = trip.pattern.stop_sequences
        last = len(sequences) - 1 if item.to_stop_sequence is None else sequences.index(item.to_stop_sequence)
        drives += changed.drives(trip, sequences.index(item.from_stop_sequence), last)
    return drives


def _with_empty_runs(
    drives: Sequence[Drive], run: DriverRun, new: PlannedRun | None, day: ServiceDay, runs: DayOfRuns
) -> list[Drive]:
    """With the driver's pull-outs, deadheads, pull-ins and travel, which give way where a trip is late."""
    if new is None:
        others = [planned_empty_run(each, day, runs.garages) for each in run.deadheads]
    else:
        others = [empty_run(each.kind, each.block_id, *_way(each), day) for each in new.empty_runs]
        others += [Drive(None, None, None, *_way(each), TRAVEL) for each in new.travel]
    in_order, fitted = sorted((*drives, *others), key=lambda each: (each.start.time, each.end.time)), list[Drive]()
    for each, following in zip_longest(in_order, in_order[1:]):
        starts = max(each.start.time, fitted[-1].end.time if fitted else 0)
        ends = max(min(each.end.time, following.start.time if following else each.end.time), starts)
        fitted.append(
            each
            if each.trip_id
            else replace(each, start=Point(each.start.stop_id, starts), end=Point(each.end.stop_id, ends))
        )
    return fitted


def _way(each: EmptyRun | Travel) -> tuple[Point, Point]:
    return Point(each.from_stop_id, posix(each.departs_at)), Point(each.to_stop_id, posix(each.arrives_at))


def _shifts(run: DriverRun, new: PlannedRun | None, drives: Sequence[Drive]) -> Iterator[WrittenSpell]:
    """An absent driver's day ends with their last trip."""
    limits = [(before.ends + after.starts) / 2 for before, after in pairwise(run.spells)]
    for number, spell in enumerate(run.spells):
        own = [each for each in drives if sum(each.start.time > limit for limit in limits) == number]
        sign_on = Point(spell.start_stop_id, min([spell.starts, *(each.start.time for each in own)]))
        ends = posix(new.sign_off_at) if new and spell is run.spells[-1] else spell.ends
        sign_off = Point(spell.end_stop_id, max([ends, *(each.end.time for each in own)]))
        if new is None or not new.absent or (own and own[-1] is not drives[-1]):
            yield WrittenSpell(sign_on, sign_off, own)
        elif own:
            yield WrittenSpell(sign_on, own[-1].end._replace(mid_trip=False), own)


def _omissions(plan: Plan, changed: int, exported: Sequence[PlannedTrip]) -> Iterator[str]:
    if others := changed - len(exported):
        yield f"Changed trips of other service dates than {plan.service_date} are not exported: {others}."
    if repeating := sum(change.start_time is not None for change in exported):
        yield (
            f"Changed trips from frequencies.txt: {repeating}. Those that run are exported as trips of their own, "
            "but TODS can't take one departure out of a frequency."
        )
