"""What stays the same while a network runs."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, datetime, time
from functools import cached_property, lru_cache

from reblock.feeds.empty_running import EmptyRunning
from reblock.feeds.runs.travel import Journeys
from reblock.feeds.track import TrackFile, build_track
from reblock.feeds.track.lines import Lines
from reblock.model.depots import Resources
from reblock.model.rolling_stock import RollingStock
from reblock.model.runs import Runs
from reblock.model.settings import Settings
from reblock.model.spliced import SplicedTimetable
from reblock.model.stations import station_of
from reblock.model.timetable import Mode, ServiceDay, Timetable
from reblock.model.track import Track

_SMALL_HOURS = 4 * 3600
_TRACKS_KEPT = 16


@dataclass(frozen=True, repr=False)
class Network:
    name: str
    timetable: Timetable
    resources: Resources
    settings: Settings
    runs: Runs | None = None
    track_file: TrackFile = field(default_factory=TrackFile)
    rolling_stock: RollingStock | None = None

    def __repr__(self) -> str:
        return f"<Network {self.name!r}: {len(self.timetable.routes):,} routes, {len(self.timetable.stops):,} stops>"

    @cached_property
    def track(self) -> Callable[[date, Mode], Track]:
        """`track(service_date, mode)`. The recent ones are kept."""

        @lru_cache(_TRACKS_KEPT)
        def build(service_date: date, mode: Mode) -> Track:
            day, runs = self.timetable.day(service_date), self.runs.day(service_date) if self.runs else None
            return build_track(day, mode, self.timetable.stops, self.track_file, runs)

        return build

    @cached_property
    def lines(self) -> Callable[[date, Mode], Lines]:
        """`lines(service_date, mode)`. The recent ones are kept."""

        @lru_cache(_TRACKS_KEPT)
        def build(service_date: date, mode: Mode) -> Lines:
            trips, stock = self.timetable.day(service_date).trips.values(), self.rolling_stock
            trains = stock.day(service_date) if stock and mode in stock.modes else None
            place = trains.stock.station if trains else self.track(service_date, mode).place
            patterns = (trip.pattern for trip in trips if trip.route.mode is mode)
            stops = self.timetable.stops
            return Lines(mode, patterns, self.timetable, lambda stop_id: station_of(place(stop_id).id, stops))

        return build

    @cached_property
    def empty_running(self) -> EmptyRunning:
        garages = self.runs.locations if self.runs else {}
        return EmptyRunning(self.timetable, self.resources, self.settings.timetable, garages, self.runs)

    @cached_property
    def journeys(self) -> Callable[[date, Mode], Journeys]:
        """`journeys(service_date, mode)`: how long its drivers take from place to place. The recent ones are kept."""

        @lru_cache(_TRACKS_KEPT)
        def build(service_date: date, mode: Mode) -> Journeys:
            day, track = self.timetable.day(service_date), self.track(service_date, mode)
            runs = [run for run in self.runs.day(service_date).runs.values() if run.mode is mode] if self.runs else []
            usual = self.settings.labour.travel_seconds
            return Journeys(runs, day, track, self.resources.depots, self.empty_running, usual)

        return build

    def local(self, instant: int) -> datetime:
        return datetime.fromtimestamp(instant, self.timetable.timezone)

    def midnight(self, day: date) -> int:
        return int(datetime.combine(day, time(), self.timetable.timezone).timestamp())

    def governing(self, service_date: date) -> Timetable:
        timetable = self.timetable
        return timetable.governing(service_date) if isinstance(timetable, SplicedTimetable) else timetable

    def feed_version(self, service_date: date) -> str:
        return self.governing(service_date).version

    def service_date(self, instant: int) -> date:
        """In the small hours it is still yesterday's, for as long as that has trips out."""
        *earlier, today = self.timetable.days_at(instant)
        still_out = [day for day in earlier if day.trips and (instant <= last_arrival(day) or not today.trips)]
        morning = max(today.origin + _SMALL_HOURS, next((trip.departure for trip in today.trips.values()), math.inf))
        return (still_out[-1] if still_out and instant < morning else today).service_date


@lru_cache(maxsize=8)
def last_arrival(day: ServiceDay) -> int:
    return max((trip.arrival for trip in day.trips.values()), default=day.origin)
