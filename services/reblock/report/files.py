"""The record of one or more service dates, and the files that are made from it."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path

from reblock.feeds import tides
from reblock.messages.record import DecisionEntry, Entry, TripEntry
from reblock.messages.report import RecordSummary
from reblock.model.errors import InputError
from reblock.model.settings.report import ReportSettings
from reblock.report import figures, tables
from reblock.report.page import report_page
from reblock.report.punctuality import punctuality


class Record:
    """What was run, lost and decided. `entries` must be the ones that hold, as `record.reading.current` gives them."""

    def __init__(
        self, network: str, entries: Iterable[Entry], settings: ReportSettings, notes: Sequence[str] = ()
    ) -> None:
        self._network, self._settings, self._notes = network, settings, tuple(notes)
        self.entries = tuple(sorted(entries, key=_in_order_of_time))
        self.trips = tuple(entry for entry in self.entries if isinstance(entry, TripEntry))
        self.decisions = tuple(entry for entry in self.entries if isinstance(entry, DecisionEntry))

    def __repr__(self) -> str:
        return f"<Record of {self._network}: {len(self.trips):,} trips, {len(self.decisions):,} decisions>"

    @cached_property
    def summary(self) -> RecordSummary:
        return RecordSummary(
            network=self._network,
            service_dates=tuple(sorted({entry.service_date for entry in self.entries})),
            service=figures.service(self.trips),
            punctuality=punctuality(self.trips, self._settings),
            losses=tuple(figures.losses(self.trips)),
            lines=tuple(figures.line(own, self._settings) for own in figures.by_line(self.trips)),
            notes=self._notes,
        )

    def file(self, name: str) -> str:
        """Gives the text of one file, such as `lost_service.csv`."""
        if name not in FILES:
            raise InputError(f"the record has no file {name!r}; choose from {', '.join(FILES)}")
        return FILES[name](self)

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Writes every file into the folder, in place of older ones. Raises `InputError` on failure."""
        try:
            Path(folder).mkdir(parents=True, exist_ok=True)
            for name in FILES:
                Path(folder, name).write_text(self.file(name), encoding="utf-8", newline="")
        except OSError as error:
            raise InputError(f"{error.filename or folder}: {error.strerror}") from None


FILES: Mapping[str, Callable[[Record], str]] = {
    "report.html": lambda record: report_page(record.summary, record.trips, record.decisions, record._settings),
    "lost_service.csv": lambda record: tables.lost_service(record.trips),
    "service_by_line.csv": lambda record: tables.service_by_line(record.trips),
    "punctuality.csv": lambda record: tables.punctuality_by_line(record.trips, record._settings),
    "trip_outcomes.csv": lambda record: tables.trip_outcomes(record.trips),
    "decisions.csv": lambda record: tables.decisions(record.decisions),
    "trips_performed.csv": lambda record: tides.trips_performed(record.trips),
    "stop_visits.csv": lambda record: tides.stop_visits(record.trips),
}


def _in_order_of_time(entry: Entry) -> tuple[object, ...]:
    """Decisions of the same second stay in the order in which they were made."""
    if isinstance(entry, TripEntry):
        return entry.service_date, entry.stop_visits[0].timetabled_departure.timestamp(), entry.id
    return entry.service_date, entry.recorded_at.timestamp(), ""
