"""The rows of `run_events.txt`, by run."""

from collections import defaultdict
from collections.abc import Container, Iterable
from dataclasses import dataclass, field

from reblock.feeds.runs.vocabulary import Meaning, Vocabulary
from reblock.feeds.tables import Row
from reblock.model.errors import InputError

REQUIRED = (
    "service_id",
    "run_id",
    "event_sequence",
    "event_type",
    "start_location",
    "start_time",
    "end_location",
    "end_time",
)
OPTIONAL = ("job_type", "block_id", "trip_id", "start_mid_trip", "end_mid_trip")
_MID_TRIP = {None: None, 0: None, 1: True, 2: False}


@dataclass(frozen=True, slots=True)
class Moment:
    location: str
    time: int
    """Seconds into the service day."""
    mid_trip: bool | None = None


@dataclass(frozen=True, slots=True)
class Event:
    sequence: int
    kind: str
    job: str
    trip_id: str | None
    start: Moment
    end: Moment
    meaning: Meaning = field(compare=False)
    line: int = field(compare=False)
    block_id: str | None = field(default=None, compare=False)

    @property
    def seconds(self) -> int:
        return self.end.time - self.start.time

    def runs_empty(self, other_trips: Container[str]) -> bool:
        """`other_trips` are not public. A deadhead that names neither a trip nor a block is a ride as a passenger."""
        if self.trip_id is not None:
            return self.meaning.empty_run is not None and self.trip_id in other_trips
        return self.meaning.empty_run is not None and (
            self.block_id is not None or self.meaning.empty_run != "deadhead" or self.meaning.activity == "empty_run"
        )

    def spans(self, other: "Event") -> bool:
        return self.start.time <= other.start.time and other.end.time <= self.end.time and other.seconds < self.seconds


@dataclass(frozen=True, slots=True)
class ListedRun:
    """A run on any date of its service."""

    service_id: str
    run_id: str
    events: tuple[Event, ...] = ()
    """By time."""
    fault: str | None = None
    """Why its rows could not be read."""


def read_events(rows: Iterable[Row], vocabulary: Vocabulary) -> list[ListedRun]:
    """A row that can't be read spoils its own run only, unless it doesn't say which that is."""
    by_run: dict[tuple[str, str], list[Row]] = defaultdict(list)
    for row in rows:
        by_run[row["service_id"], row["run_id"]].append(row)
    runs = []
    for (service_id, run_id), own in sorted(by_run.items()):
        try:
            events = in_time_order({_event(row, vocabulary) for row in own})
            runs.append(ListedRun(service_id, run_id, tuple(events)))
        except InputError as error:
            runs.append(ListedRun(service_id, run_id, fault=str(error)))
    return runs


def in_time_order(events: Iterable[Event]) -> list[Event]:
    return sorted(events, key=lambda event: (event.start.time, event.sequence, event.line))


def _event(row: Row, vocabulary: Vocabulary) -> Event:
    start, end = _moment(row, "start"), _moment(row, "end")
    if end.time < start.time:
        raise row.fault("the event ends before it starts; times after midnight go on from 24:00:00")
    sequence = row.needed("event_sequence", row.integer("event_sequence"))
    kind, job, trip_id = row.text("event_type") or "", row.text("job_type") or "", row.text("trip_id")
    meaning = vocabulary.meaning(job, kind, trip_id is not None)
    return Event(sequence, kind, job, trip_id, start, end, meaning, row.line, row.text("block_id"))


def _moment(row: Row, end: str) -> Moment:
    if (flag := row.integer(f"{end}_mid_trip")) not in _MID_TRIP:
        raise row.fault(f"{end}_mid_trip {flag} is not 0, 1 or 2")
    return Moment(row[f"{end}_location"], row.needed(f"{end}_time", row.time(f"{end}_time")), _MID_TRIP[flag])
