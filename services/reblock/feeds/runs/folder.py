"""The folder of TODS files, and the companions of `run_events.txt`."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from difflib import SequenceMatcher
from pathlib import Path

from reblock.feeds.archive import read_archive
from reblock.feeds.gtfs.calendar import WEEKDAYS, Calendar, Weekly
from reblock.feeds.tables import Row, read_table
from reblock.feeds.tables.checks import reference
from reblock.model.decoding import is_guessed
from reblock.model.depots import Depot
from reblock.model.errors import InputError, suggestion
from reblock.model.timetable import Route, Stop

EVENTS, EMPLOYEES, QUALIFICATIONS = "run_events.txt", "employee_run_dates.txt", "qualifications.csv"
CALENDAR, CALENDAR_DATES = "calendar_supplement.txt", "calendar_dates_supplement.txt"
TRIPS, STOPS, STOP_TIMES = "trips_supplement.txt", "stops_supplement.txt", "stop_times_supplement.txt"
_MAX_BYTES = 500 * 10**6
_MAX_ROWS = 5_000_000
_ADDED, _REMOVED = 1, 2
_NEAR_MISS = 0.92


class RunsFolder:
    def __init__(self, path: Path) -> None:
        names = (EVENTS, EMPLOYEES, QUALIFICATIONS, CALENDAR, CALENDAR_DATES, TRIPS, STOPS, STOP_TIMES)
        archive = read_archive(path, names, _MAX_BYTES)
        self._files = archive.tables
        # The folder may also hold the feed and the fleet files, so only a near miss is named.
        lacking = [name for name in names if name not in self._files]
        self.warnings = [
            f"{other} is not read; did you mean {name}?"
            for other in archive.others
            for name in lacking
            if SequenceMatcher(None, other.lower(), name).ratio() >= _NEAR_MISS or Path(other).stem == Path(name).stem
        ]
        if EVENTS not in self._files:
            raise InputError(f"{path}: it has no {EVENTS}; `reblock runcut` writes one for a feed without runs")

    def rows(self, name: str, required: Sequence[str], optional: Sequence[str] = ()) -> Iterator[Row]:
        """A companion that is absent or empty has no rows."""
        if (file := self._files.get(name)) and (name == EVENTS or file.content.strip()):
            table = read_table(file.content, file.label, required=required, optional=optional, max_rows=_MAX_ROWS)
            if is_guessed(table.encoding):
                self.warnings.append(f"{name} is not UTF-8, and is read as {table.encoding}")
            if name == QUALIFICATIONS and table.unknown and not {"route_id", "vehicle_type"} & table.present:
                column = table.unknown[0]
                raise InputError(f"{file.label}: no column route_id or vehicle_type{suggestion(column, optional)}")
            for column in table.unknown if name == QUALIFICATIONS else ():
                self.warnings.append(f"{name}: the column {column} is not read{suggestion(column, optional)}")
            yield from table.rows()


@dataclass(frozen=True, slots=True)
class Qualification:
    """None is no restriction."""

    routes: frozenset[str] | None = None
    vehicle_types: frozenset[str] | None = None


@dataclass(frozen=True, slots=True)
class Supplements:
    """What the operator adds to the public feed's trips and stops."""

    trip_ids: frozenset[str]
    """These are pull-outs and the like, and public trips that the operator changes."""
    replaced_trip_ids: frozenset[str]
    """These are deleted or given a block."""
    stop_names: Mapping[str, str]
    """These are the stops that the public feed lacks."""
    locations: Mapping[str, Depot]
    """These are the ones among them that have coordinates."""
    calls: Mapping[str, Sequence[tuple[str, int | None]]]
    """Each `trip_id` has the stops and times of the calls that are added to it or changed."""


def read_supplements(folder: RunsFolder, public_stops: Mapping[str, Stop]) -> Supplements:
    trips = list(folder.rows(TRIPS, ["trip_id"], ["block_id", "tods_delete"]))
    stop_names, locations = {}, {}
    for row in folder.rows(STOPS, ["stop_id"], ["stop_name", "stop_lat", "stop_lon"]):
        if (stop_id := row["stop_id"]) not in public_stops:
            stop_names[stop_id] = row.text("stop_name") or stop_id
            try:
                latitude, longitude = row.number("stop_lat"), row.number("stop_lon")
            except InputError as error:
                folder.warnings.append(f"{error}; the place is taken to be unknown")
                continue
            # Exports write zeros where they don't know.
            if latitude and longitude and abs(latitude) <= 90 and abs(longitude) <= 180:
                locations[stop_id] = Depot(stop_id, stop_names[stop_id], latitude, longitude)
    calls = defaultdict(list)
    for row in folder.rows(STOP_TIMES, ["trip_id"], ["stop_id", "arrival_time", "departure_time", "tods_delete"]):
        if row.text("stop_id") and not row.flag("tods_delete"):
            calls[row["trip_id"]].append((row["stop_id"], row.time("arrival_time") or row.time("departure_time")))
    return Supplements(
        frozenset(row["trip_id"] for row in trips),
        frozenset(row["trip_id"] for row in trips if row.text("block_id") or row.flag("tods_delete")),
        stop_names,
        locations,
        dict(calls),
    )


def read_employees(folder: RunsFolder) -> dict[tuple[date, str, str], str]:
    """By date, service and run. Of several on one run, the first listed drives."""
    employees: dict[tuple[date, str, str], str] = {}
    for row in folder.rows(EMPLOYEES, ["date", "service_id", "run_id", "employee_id"]):
        employees.setdefault(
            (row.needed("date", row.date("date")), row["service_id"], row["run_id"]), row["employee_id"]
        )
    return employees


def read_qualifications(
    folder: RunsFolder, routes: Mapping[str, Route], run_ids: Collection[str]
) -> dict[tuple[str, str], Qualification]:
    """By `("employee_id", id)` or `("run_id", id)`. Each row allows one more route, vehicle type, or both."""
    allowed: dict[tuple[str, str], tuple[set[str], set[str]]] = defaultdict(lambda: (set(), set()))
    known_runs = dict.fromkeys(run_ids)
    for row in folder.rows(QUALIFICATIONS, [], ["employee_id", "run_id", "route_id", "vehicle_type"]):
        holders = [(column, row[column]) for column in ("employee_id", "run_id") if row.text(column)]
        if len(holders) != 1:
            raise row.fault("it needs either an employee_id or a run_id, and not both")
        reference(row, "run_id", known_runs, EVENTS)
        values = reference(row, "route_id", routes, "the feed"), row.text("vehicle_type")
        for own, value in zip(allowed[holders[0]], values, strict=True):
            own.update([value] if value else [])
    return {holder: Qualification(*(frozenset(each) or None for each in own)) for holder, own in allowed.items()}


def supplemented_calendar(folder: RunsFolder, public: Calendar) -> Calendar:
    """A supplement's row deletes the feed's, changes the values that it gives, or is new."""
    weekly = {rule.service_id: rule for rule in public.weekly}
    for row in folder.rows(CALENDAR, ["service_id"], [*WEEKDAYS, "start_date", "end_date", "tods_delete"]):
        rule = weekly.pop(row["service_id"], None)
        if not row.flag("tods_delete"):
            weekly[row["service_id"]] = _changed_rule(row, rule)
    added, removed = ({day: set(ids) for day, ids in dates.items()} for dates in (public.added, public.removed))
    services = {*public.service_ids, *weekly}
    for row in folder.rows(CALENDAR_DATES, ["service_id", "date"], ["exception_type", "tods_delete"]):
        service_id, day = row["service_id"], row.needed("date", row.date("date"))
        services.add(service_id)
        for dates in (added, removed):
            dates.setdefault(day, set()).discard(service_id)
        if not row.flag("tods_delete"):
            if (kind := row.needed("exception_type", row.integer("exception_type"))) not in (_ADDED, _REMOVED):
                raise row.fault(f"exception_type {kind} is neither 1 (added) nor 2 (removed)")
            (added if kind == _ADDED else removed)[day].add(service_id)
    return Calendar(tuple(weekly.values()), added, removed, frozenset(services))


def _changed_rule(row: Row, rule: Weekly | None) -> Weekly:
    first, last = row.date("start_date"), row.date("end_date")
    rule = rule or Weekly(row["service_id"], frozenset(), row.needed("start_date", first), row.needed("end_date", last))
    weekdays = frozenset(
        number
        for number, name in enumerate(WEEKDAYS)
        if (row.flag(name) if row.text(name) else number in rule.weekdays)
    )
    return replace(rule, weekdays=weekdays, first=first or rule.first, last=last or rule.last)
