"""A folder of TODS files as `Runs`: its days, worked out on demand."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import date, timedelta
from functools import cached_property, lru_cache
from pathlib import Path

from reblock.feeds.empty_running import EmptyRunning
from reblock.feeds.gtfs import GtfsTimetable
from reblock.feeds.labour_rules import SHIPPED, read_rule_set
from reblock.feeds.runs import vocabulary
from reblock.feeds.runs.dating import SpellReader
from reblock.feeds.runs.drivers import drivers_runs, modes_of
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
    read_supplements,
    supplemented_calendar,
)
from reblock.feeds.runs.limits import limits_shown_by
from reblock.feeds.tables import read_table
from reblock.model.depots import Resources
from reblock.model.errors import InputError
from reblock.model.runs import DayOfRuns, DriverRun, Spell
from reblock.model.settings.labour import LabourSettings
from reblock.model.settings.timetable import TimetableSettings
from reblock.model.timetable import Mode, ServiceDay, dated_key

_DAYS_KEPT = 8
_ACROSS_A_TERMINUS_SECONDS = 60


class TodsRuns:
    """Holds all that it needs of the files, which may then go."""

    def __init__(self, folder: RunsFolder, timetable: GtfsTimetable, settings: TimetableSettings) -> None:
        self._timetable = timetable
        self.listed = read_events(folder.rows(EVENTS, REQUIRED, OPTIONAL), vocabulary.Vocabulary(settings))
        self.generated = all(run.service_id.startswith(vocabulary.GENERATED) for run in self.listed)
        self._calendar = supplemented_calendar(folder, timetable.calendar)
        self._employees = read_employees(folder)
        self._qualifications = read_qualifications(folder, timetable.routes, [run.run_id for run in self.listed])
        self._supplements = read_supplements(folder, timetable.stops)
        self._locations = {*timetable.stops, *self._supplements.stop_names}
        self._warnings = folder.warnings
        self._day = lru_cache(_DAYS_KEPT)(self._build_day)
        self.locations = self._supplements.locations
        self._empty_running = EmptyRunning(timetable, Resources(), settings, self.locations)

    @cached_property
    def rules(self) -> LabourSettings:
        names = {vocabulary.rule_set_of(run.service_id) for run in self.listed}
        if self.generated and len(names) == 1 and (name := names.pop()) in SHIPPED:
            return read_rule_set(name)
        rests = (
            self._next_duties[service_date, employee] - self._timetable.origin(service_date) - ends
            for (service_date, service_id, run_id), employee in self._employees.items()
            if (service_date, employee) in self._next_duties and (service_id, run_id) in self._hours
            for _, ends in [self._hours[service_id, run_id]]
        )
        return limits_shown_by((run.events for run in self.listed), self._supplements.trip_ids, rests, self._travel)

    @cached_property
    def _hours(self) -> dict[tuple[str, str], tuple[int, int]]:
        """From when until when each run lasts, in seconds into its day."""
        return {
            (run.service_id, run.run_id): (run.events[0].start.time, max(event.end.time for event in run.events))
            for run in self.listed
            if run.events
        }

    @cached_property
    def _next_duties(self) -> dict[tuple[date, str], int]:
        """By date and employee: when they first sign on the day after."""
        found: dict[tuple[date, str], int] = {}
        for (service_date, service_id, run_id), employee in self._employees.items():
            if (service_id, run_id) in self._hours and service_date > date.min:
                key = service_date - timedelta(days=1), employee
                starts = self._timetable.origin(service_date) + self._hours[service_id, run_id][0]
                found[key] = min(starts, found.get(key, starts))
        return found

    def _travel(self, origin: str, destination: str) -> float:
        seconds = self._empty_running.seconds_if_known(origin, destination, (), Mode.BUS)
        return seconds if seconds > _ACROSS_A_TERMINUS_SECONDS else 0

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
        reader = SpellReader(day, self._timetable.stops, self._supplements)
        if replaced := sorted(self._supplements.replaced_trip_ids & reader.trips.keys()):
            warnings.append(
                f"{TRIPS} deletes or gives a block to public trips, which is not applied: "
                f"{len(replaced)} (first: {replaced[0]})"
            )
        usable = drivers_runs([run for run in self.listed if run.service_id in services], reader, day, warnings)
        runs = {}
        for listed, run_id, spells in usable:
            modes = modes_of(spells, day)
            driver_id = self._employees.get((service_date, listed.service_id, listed.run_id))
            allowed = self._qualification(listed.run_id, driver_id)
            mode = modes[0] if modes else self._stand_by_mode(listed, allowed, [each.spells for each in usable], day)
            key = dated_key(service_date, run_id)
            generated = listed.service_id.startswith(vocabulary.GENERATED)
            runs[key] = DriverRun(
                key,
                run_id,
                service_date,
                mode,
                spells,
                not modes,
                driver_id,
                allowed.routes,
                allowed.vehicle_types,
                generated,
                self._next_duties.get((service_date, driver_id or "")),
            )
            ends = {stop_id for spell in spells for stop_id in (spell.start_stop_id, spell.end_stop_id)}
            for stop_id in sorted(ends - self._locations):
                warnings.append(f"run {run_id}: {stop_id} is in neither the feed nor {STOPS}; taken as a garage")
        return DayOfRuns(runs, tuple(warnings), location_names=self._supplements.stop_names)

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
            (
                mode
                for spells in others
                if spells and spells[0].start_stop_id == place
                for mode in modes_of(spells, day)
            ),
            (trip.route.mode for trip in day.trips.values() if place in trip.pattern.stop_ids),
            (block.mode for block in day.blocks.values()),
        )
        return next(filter(None, map(Counter, clues))).most_common(1)[0][0]


def read_runs(path: Path, timetable: GtfsTimetable, settings: TimetableSettings) -> TodsRuns:
    """Reads a folder or a zip. A faulty run is left out of its days, with a warning.

    Raises `InputError` if there is no run, for a table that can't be read, and for a faulty row of a companion file.
    """
    runs = TodsRuns(RunsFolder(path), timetable, settings)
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
