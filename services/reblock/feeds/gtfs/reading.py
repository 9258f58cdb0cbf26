"""Reads a feed's tables in turn."""

import unicodedata
from datetime import date
from pathlib import Path

from reblock.feeds.gtfs.calendar import read_calendar
from reblock.feeds.gtfs.links import read_links
from reblock.feeds.gtfs.network import read_routes, read_stops, read_timezone
from reblock.feeds.gtfs.source import Source
from reblock.feeds.gtfs.timetable import GtfsTimetable
from reblock.feeds.gtfs.trips import read_trips
from reblock.model.errors import InputError
from reblock.model.settings.timetable import TimetableSettings


def read_timetable(path: Path, settings: TimetableSettings | None = None) -> GtfsTimetable:
    """Reads a GTFS zip or folder.

    A row that refers to nothing, or repeats another, is dropped and counted in `repairs`. Raises `InputError` for a
    missing table or column, a value that can't be read, a feed over the limits, and one in which nothing ever runs.
    """
    source = Source(path, settings or TimetableSettings())
    timezone, stops, routes = read_timezone(source), read_stops(source), read_routes(source)
    calendar = read_calendar(source)
    trips, on_demand = read_trips(source, routes, stops, calendar.service_ids)
    links = read_links(source, {trip.trip_id for own in trips.values() for trip in own})
    in_use = {_spelling(service_id) for service_id in trips}
    for service_id in sorted(calendar.service_ids - trips.keys()):
        if _spelling(service_id) in in_use:
            source.repairs.add("calendar", "services with no trips, spelt almost like one that has some", service_id)
    if calendar.nearest(date.min, trips, forward=True) is None:
        causes = "".join(f"; {repair}" for repair in source.repairs.all())
        raise InputError(f"{path}: no trip runs on any date{causes}")
    loose = (trip for own in trips.values() for trip in own if trip.block_id is None or trip.start_time)
    termini = {stop_id for trip in loose for stop_id in (trip.origin, trip.destination)}
    if len(termini) > (limit := source.settings.max_inferred_termini):
        raise InputError(
            f"{path}: its trips with no block_id start or end at {len(termini):,} stops, and blocks are inferred for "
            f"at most {limit:,}; give one operator's feed, or raise timetable.max_inferred_termini"
        )
    return GtfsTimetable(source, timezone, stops, routes, calendar, trips, on_demand, links)


def _spelling(service_id: str) -> str:
    """Takes out what typing or a spreadsheet may have changed in an id."""
    return unicodedata.normalize("NFKC", service_id).casefold().removesuffix(".0").rstrip(".").lstrip("0")
