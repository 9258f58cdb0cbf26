"""What is dropped, mended and counted in the reports of one message or file. Every format goes through it."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import groupby
from operator import attrgetter

from reblock.feeds.positions.faults.coordinates import bad_coordinates
from reblock.feeds.positions.faults.shared_labels import tell_apart
from reblock.feeds.positions.faults.timestamps import posix_seconds
from reblock.model.errors import InputError
from reblock.model.positions import Position, PositionBatch, TripRelation
from reblock.model.shares import CHARGE, OCCUPANCY, Gauge

_LONGEST_TEXT = 512
_NOTHING = frozenset({"", "NA", "N/A", "#N/A", "NaN", "nan", "NaT", "NULL", "null", "None", "\\N"})


def filled(text: str) -> str | None:
    """None for a blank, and for the words that data frames and databases write in place of one."""
    text = text.strip()
    return None if text in _NOTHING else text[:_LONGEST_TEXT]


class Intake:
    """A format asks it to `admit` each report, and reads the rest of a report only if it is admitted.

    So a report that is dropped can neither get the others refused, nor decide how they are read.
    """

    def __init__(self, place: Callable[[int], str]) -> None:
        """`place` turns a report's number into the start of an error message."""
        self.place = place
        self.repairs: Counter[str] = Counter()
        self._positions: list[Position] = []
        self._labelled: list[tuple[Position, str | None]] = []
        self._first_dropped: str | None = None
        self._charged: list[tuple[Position, float]] = []
        self._occupied: list[tuple[Position, float]] = []

    def admit(
        self, number: int, vehicle_id: str | None, timestamp: float | None, header_time: int | None
    ) -> int | None:
        """The report's instant, or None if it is dropped."""
        if vehicle_id is None:
            self.drop(number, "no vehicle id", "vehicle_id is blank")
            return None
        if instant := posix_seconds(timestamp, self.repairs):
            return instant
        if header_time:
            self.repairs["timestamp taken from the header"] += 1
            return header_time
        cause = "is blank" if timestamp is None else f"{timestamp:.15g} is no instant between 2000 and 2100"
        self.drop(number, "no usable timestamp", f"timestamp {cause}")
        return None

    def drop(self, number: int, reason: str, cause: str) -> None:
        self.repairs[f"dropped: {reason}"] += 1
        self._first_dropped = self._first_dropped or self.place(number) + cause

    def keep(self, position: Position, *, by_label: bool = False, entity_id: str | None = None) -> None:
        """`by_label` says that the vehicle has no id, and that its label stands in for one."""
        if fault := bad_coordinates(position.latitude, position.longitude):
            self.repairs[fault] += 1
            position.latitude = position.longitude = None
        if position.trip_relation and position.trip_relation is TripRelation.MODIFIED:
            # A modified trip numbers its stops anew, so its numbers are not those of the timetable.
            position.stop_sequence = None
        if position.bare_charge is not None:
            self._charged.append((position, position.bare_charge))
        if position.bare_occupancy is not None:
            self._occupied.append((position, position.bare_occupancy))
        if by_label:
            self._labelled.append((position, entity_id))
        self._positions.append(position)

    def as_message(self, snapshot_at: int | None = None) -> PositionBatch:
        """Raises `InputError` if there were reports, and none is usable."""
        self._finish(is_file=False)
        return PositionBatch(tuple(self._positions), tuple(self.repairs.items()), snapshot_at)

    def as_file(self) -> list[PositionBatch]:
        """As `as_message`, but with a batch for each second, in order. The first holds all of the repairs."""
        self._finish(is_file=True)
        moment = attrgetter("timestamp")
        batches = [PositionBatch(tuple(same)) for _, same in groupby(sorted(self._positions, key=moment), moment)]
        return [replace(first, repairs=tuple(self.repairs.items())) for first in batches[:1]] + batches[1:]

    def _finish(self, *, is_file: bool) -> None:
        if self._first_dropped and not self._positions:
            others = sum(count for reason, count in self.repairs.items() if reason.startswith("dropped")) > 1
            raise InputError(self._first_dropped + (", and no other report is usable either" if others else ""))
        if self._labelled:
            tell_apart(self._labelled, is_file=is_file)
        # A file shows its unit by itself. A message may not, so it keeps its numbers for tracking to read again.
        if self._charged:
            percent = _is_percent(CHARGE, self._charged)
            for position, number in self._charged:
                position.state_of_charge = CHARGE.share(number, self.repairs, percent=percent)
                position.bare_charge = None if is_file or position.state_of_charge is None else number
        if self._occupied:
            percent = _is_percent(OCCUPANCY, self._occupied)
            for position, number in self._occupied:
                position.occupancy = OCCUPANCY.share(number, self.repairs, percent=percent)
                position.bare_occupancy = None if is_file or position.occupancy is None else number


def _is_percent(gauge: Gauge, readings: list[tuple[Position, float]]) -> bool:
    """A vehicle has one vote for each number, however often it repeats it."""
    votes = 0
    for _, number in {(position.vehicle_id, number) for position, number in readings}:
        votes += gauge.vote(number)
    return votes > 0
