"""What stays the same while a network runs."""

from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from pathlib import Path

from reblock.domain.depots import Resources
from reblock.domain.errors import InputError
from reblock.domain.settings import Settings
from reblock.domain.spliced_timetable import SplicedTimetable
from reblock.domain.timetable import Timetable
from reblock.feeds.empty_running import EmptyRunning
from reblock.feeds.gtfs import read_timetable
from reblock.feeds.resources import read_resources


@dataclass(frozen=True)
class Network:
    name: str
    timetable: Timetable
    resources: Resources
    settings: Settings

    @cached_property
    def empty_running(self) -> EmptyRunning:
        return EmptyRunning(self.timetable, self.resources, self.settings.timetable)

    def local(self, instant: int) -> datetime:
        return datetime.fromtimestamp(instant, self.timetable.timezone)

    def feed_version(self, service_date: date) -> str:
        timetable = self.timetable
        return (timetable.governing(service_date) if isinstance(timetable, SplicedTimetable) else timetable).version

    def service_date(self, instant: int) -> date:
        """The latest service day that has begun: in the small hours, that is still yesterday's."""
        days = self.timetable.days_at(instant)
        running = [day for day in days if day.trips]
        begun = [day for day in running if next(iter(day.trips.values())).departure <= instant]
        return (begun or running or days)[-1].service_date


def load_network(name: str, feed: Path, fleet: Path | None, settings: Settings) -> Network:
    timetable = read_timetable(feed, settings.timetable)
    if unknown := sorted(settings.costs.route_weights.keys() - timetable.routes.keys()):
        raise InputError(f"costs.route_weights: {feed} has no route {unknown[0]!r}")
    return Network(name, timetable, read_resources(fleet, timetable), settings)
