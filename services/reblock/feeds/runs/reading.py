"""A folder of TODS files as `Runs`: its days, worked out on demand."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from functools import lru_cache
from pathlib import Path

from reblock.domain.errors import InputError
from reblock.domain.runs import DayOfRuns, DriverRun, Spell, Stint
from reblock.domain.timetable import Mode, ServiceDay, TripKey, dated_key
from reblock.feeds.gtfs import GtfsTimetable
from reblock.feeds.runs import vocabulary
from reblock.feeds.runs.dating import SpellReader, UnusableRunError
from reblock.feeds.runs.events import OPTIONAL, REQUIRED, ListedRun, read_events
from reblock.feeds.runs.folder import (
    CALENDAR_DATES,
    EVENTS,
    STOPS,
    TRIPS,
    Qualification,
    RunsFolder,
    read_employees,
    read_qualifications,
    supplemented_calendar,
)
from reblock.feeds.tables import read_table

_DAYS_KEPT = 8

_Drivers = dict[TripKey, list[tuple[Stint, str]]]


class TodsRuns:
    """Holds all that it needs of the files, which may then go."""

    def __init__(self, folder: RunsFolder, timetable: GtfsTimetable) -> None:
        self._timetable = timetable
        self.listed = read_events(folder.rows(EVENTS, REQUIRED, OPTIONAL))
        self.generated = all(run.service_id.startswith(vocabulary.GENERATED) for run in self.listed)
        self._calendar = supplemented_calendar(folder, timetable.calendar)
        self._employees = read_employees(folder)
        self._qualifications = read_qualifications(folder, timetable.routes, [run.run_id for run in self.listed])
        self._private_trips = {row["trip_id"] for row in folder.rows(TRIPS, ["trip_id"])}
        self._location_names = {
            row["stop_id"]: row.text("stop_name") or row["stop_id"]
            for row in folder.rows(STOPS, ["stop_id"], ["stop_name"])
            if row["stop_id"] not in timetable.stops
        }
        self._locations = {*timetable.stops, *self._location_names}
        self._warnings = folder.warnings
        self._day = lru_cache(_DAYS_KEPT)(self._build_day)

    def day(self, service_date: date) -> DayOfRuns:
        return self._day(service_date)

    def _build_day(self, service_date: date) -> DayOfRuns:
        day, services = self._timetable.day(service_date), self._calendar.services_on(service_date)
        if not day.trips:
            return DayOfRuns()
        warnings = self._warnings + [
            f"run {run.run_id} is left out: its service {run.service_id} is in no calendar"
            for run in self.listed
            if run.service_id not in self._calendar.service_ids
        ]
        usable = list(self._usable([run for run in self.listed if run.service_id in services], day, warnings))
        runs = {}
        for listed, run_id, spells in usable:
            modes = _modes(spells, day)
            standing_by = any(vocabulary.STANDING_BY.search(f"{event.job} {event.kind}") for event in listed.events)
            if modes or (standing_by and spells):
                driver_id = self._employees.get((service_date, listed.service_id, listed.run_id))
                allowed = self._qualification(listed.run_id, driver_id)
                mode = modes[0] if modes else self._stand_by_mode(listed, allowed, [each[2] for each in usable], day)
                key = dated_key(service_date, run_id)
                runs[key] = DriverRun(
                    key, run_id, service_date, mode, spells, not modes, driver_id, allowed.routes, allowed.vehicle_types
                )
                ends = {stop_id for spell in spells for stop_id in (spell.start_stop_id, spell.end_stop_id)}
                for stop_id in sorted(ends - self._locations):
                    warnings.append(f"run {run_id}: {stop_id} is in neither the feed nor {STOPS}; taken as a garage")
        return DayOfRuns(runs, tuple(warnings), location_names=self._location_names)

    def _usable(
        self, runs: Sequence[ListedRun], day: ServiceDay, warnings: list[str]
    ) -> Iterator[tuple[ListedRun, str, tuple[Spell, ...]]]:
        reader = SpellReader(day, self._timetable.stops, self._private_trips)
        namesakes = Counter(run.run_id for run in runs)
        drivers: _Drivers = defaultdict(list)
        for run in runs:
            run_id = run.run_id if namesakes[run.run_id] == 1 else f"{run.run_id}@{run.service_id}"
            try:
                if run.fault:
                    raise UnusableRunError(run.fault)
                spells = reader.spells(run.events)
                if len(modes := _modes(spells, day)) > 1:
                    raise UnusableRunError(f"it mixes the modes {' and '.join(modes)}")
                _claim([stint for spell in spells for stint in spell.stints], run_id, drivers, day)
            except UnusableRunError as error:
                warnings.append(f"run {run_id} is left out: {error}")
            else:
                yield run, run_id, spells

    def _qualification(self, run_id: str, driver_id: str | None) -> Qualification:
        own = self._qualifications.get(("employee_id", driver_id or ""))
        return own or self._qualifications.get(("run_id", run_id), Qualification())

    def _stand_by_mode(
        self, run: ListedRun, allowed: Qualification, others: Sequence[Sequence[Spell]], day: ServiceDay
    ) -> Mode:
        """The first that is shown by its job's name, its routes, the runs that share its place, or the stop."""
        place, words = run.events[0].start.location, set(re.findall(r"\w+", run.events[0].job.lower()))
        clues = (
            (mode for mode in Mode if mode in words),
            (self._timetable.routes[route_id].mode for route_id in sorted(allowed.routes or ())),
            (mode for spells in others if spells and spells[0].start_stop_id == place for mode in _modes(spells, day)),
            (trip.route.mode for trip in day.trips.values() if place in trip.pattern.stop_ids),
            (block.mode for block in day.blocks.values()),
        )
        return next(filter(None, map(Counter, clues))).most_common(1)[0][0]


def read_runs(path: Path, timetable: GtfsTimetable) -> TodsRuns:
    """Reads a folder or a zip. A faulty run is left out of its days, with a warning.

    Raises `InputError` if there is no run, for a table that can't be read, and for a faulty row of a companion file.
    """
    runs = TodsRuns(RunsFolder(path), timetable)
    if not runs.listed:
        raise InputError(f"{path}: its {EVENTS} has no rows")
    return runs


def holds_own_runs(folder: Path, label: str = vocabulary.GENERATED) -> Path | None:
    """A file in the folder that writing runs would replace, and whose services don't all begin with `label`."""
    for path in (folder / EVENTS, folder / CALENDAR_DATES):
        try:
            table = read_table(path.read_bytes(), path.name, required=["service_id"]) if path.exists() else None
        except (OSError, InputError):
            return path
        if table is not None and not table.text("service_id").str.starts_with(label).all():
            return path
    return None


def _modes(spells: Sequence[Spell], day: ServiceDay) -> list[Mode]:
    return sorted({day.trips[stint.trip_key].route.mode for spell in spells for stint in spell.stints})


def _claim(stints: Sequence[Stint], run_id: str, drivers: _Drivers, day: ServiceDay) -> None:
    for stint in stints:
        for other, rival in drivers[stint.trip_key]:
            if stint.first_call < other.last_call and other.first_call < stint.last_call:
                raise UnusableRunError(f"it overlaps run {rival} on trip {day.trips[stint.trip_key].trip_id}")
    for stint in stints:
        drivers[stint.trip_key].append((stint, run_id))
