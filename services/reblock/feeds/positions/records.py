"""Reads reports that come as values by name: the rows of a CSV file, and JSON objects."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import date, tzinfo
from functools import cached_property, lru_cache
from typing import Any, TypeVar

from reblock.domain.errors import InputError
from reblock.domain.instants import gtfs_time
from reblock.domain.positions import Position, StopStatus, TripRelation
from reblock.domain.shares import CHARGE, OCCUPANCY, Gauge
from reblock.feeds.positions import enums
from reblock.feeds.positions.faults.timestamps import posix_seconds
from reblock.feeds.positions.instants import parse_instant
from reblock.feeds.positions.intake import Intake, filled
from reblock.feeds.tables import cells

Record = Mapping[str, Any]
"""Values by the names in `columns.py`."""

_Value = TypeVar("_Value")
_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,20}(\.[0-9]*)?")
_ROUNDED = re.compile(r"\d[.,]\d{0,7}[eE]\+?\d+")
_FLOATED_ID = re.compile(r"\d+\.0")
_TOTAL = re.compile(r"(.* |sub)?totals?:?|(sum|summe|gesamt|suma|somme|totaal|totale):?", re.IGNORECASE)
_IDS = ("vehicle_id", "vehicle_label", "trip_id", "block_id", "route_id", "stop_id")
_STOP_STATUSES = enums.STOP_STATUSES | {status.upper(): status for status in StopStatus}


class _WrongValueError(ValueError):
    """Its text names the field, the value and the cause."""


class RecordReader:
    """Takes the records of one message or file into an `Intake`."""

    def __init__(
        self,
        records: Callable[[], Iterable[tuple[int, Record]]],
        intake: Intake,
        zone: tzinfo | None = None,
        *,
        decimal_comma: bool = False,
    ) -> None:
        """`records` gives each with its number, as often as it is called, so that a long file is never held twice.

        Only a file has a `zone`, for times without an offset. `decimal_comma` says that 1,234 is a little over one.
        """
        self._records, self._intake, self._zone, self._has_decimal_comma = records, intake, zone, decimal_comma
        self._instants: list[int | None] = []
        self._floated: set[str] = set()
        self._latest: float | None = None

    def read(self) -> None:
        """Raises `InputError` for a value that can't be read, in a report that is not dropped."""
        number = 0
        try:
            for number, record in self._records():
                self._instants.append(self._admit(number, record))
            if self._zone is not None:
                self._floated = set(filter(self._is_floated, _IDS))
            for (number, record), instant in zip(self._records(), self._instants, strict=True):  # noqa: B007
                if instant is not None:
                    self._keep(record, instant)
        except _WrongValueError as error:
            raise InputError(f"{self._intake.place(number)}{error}") from None

    def _admit(self, number: int, record: Record) -> int | None:
        name = self._id(record, "vehicle_id") or self._id(record, "vehicle_label")
        if name is None:
            return self._intake.admit(number, None, None, None)
        if self._zone is not None and any(map(_is_total, (name, record.get("timestamp"), record.get("date")))):
            # A sum of POSIX times can pass for an instant in milliseconds.
            self._intake.drop(number, "row of totals", "it is a row of totals")
            return None
        header_time = self._instant(record, "header_timestamp")
        sent_at = None if header_time is None else posix_seconds(header_time, Counter())
        return self._intake.admit(number, name, self._instant(record, "timestamp"), sent_at)

    def _keep(self, record: Record, instant: int) -> None:
        vehicle_id, affected = self._id(record, "vehicle_id"), self._id(record, "affected_trip_id")
        label = None if vehicle_id else self._id(record, "vehicle_label")
        relation = self._optional(record, "schedule_relationship", _relation)
        start_time = self._optional(record, "affected_start_time", _time) if affected else None
        charge, bare_charge = _value(record, "state_of_charge", self._charge) or (None, None)
        occupancy, bare_occupancy = self._occupancy(record)
        position = Position(
            vehicle_id or label or "",
            instant,
            _value(record, "latitude", self._number),
            _value(record, "longitude", self._number),
            affected or self._id(record, "trip_id"),
            self._id(record, "block_id"),
            self._id(record, "route_id"),
            _value(record, "direction_id", _integer),
            self._optional(record, "start_date", self._date),
            start_time or self._optional(record, "start_time", _time),
            self._id(record, "stop_id"),
            _value(record, "stop_sequence", _integer),
            self._optional(record, "stop_status", _stop_status),
            charge,
            occupancy,
            relation or (TripRelation.MODIFIED if affected else None),
            bare_charge,
            bare_occupancy,
        )
        self._intake.keep(position, by_label=label is not None, entity_id=label and self._id(record, "entity_id"))

    def _id(self, record: Record, name: str) -> str | None:
        value = record.get(name)
        if isinstance(value, str):
            return filled(value.removesuffix(".0") if name in self._floated else value)
        return None if value is None else _value(record, name, lambda text: text.removesuffix(".0"))

    def _optional(self, record: Record, name: str, read: Callable[[str], _Value]) -> _Value | None:
        """A vehicle can be followed without this field, so a value that can't be read is only counted."""
        if record.get(name) is None:
            return None
        try:
            return _value(record, name, read)
        except _WrongValueError:
            self._intake.repairs[f"unreadable {name}"] += 1
            return None

    def _instant(self, record: Record, name: str) -> float | None:
        def read(text: str) -> float:
            if _ROUNDED.fullmatch(text) and isinstance(record[name], str):
                raise ValueError("was rounded by a spreadsheet; export it as text")
            if ":" not in text:
                with suppress(ValueError):
                    return self._number(text)
            # A column of bare times goes with the column of dates.
            if ":" in text[:3] and (day := record.get("date")):
                text = f"{day} {text}"
            day_first = None if text[:4].isdecimal() else self._day_first
            self._latest = parse_instant(text, self._zone, day_first=day_first, near=self._latest).timestamp()
            return self._latest

        return _value(record, name, read)

    def _number(self, text: str) -> float:
        if _PLAIN_NUMBER.fullmatch(text):
            return float(text)
        return cells.number(text, decimal_comma="," in text and self._decimal_comma)

    def _date(self, text: str) -> date:
        return _calendar_date(text, day_first=None if text[:4].isdecimal() else self._day_first)

    def _charge(self, text: str) -> tuple[float | None, float | None]:
        return self._share_or_bare(text, CHARGE)

    def _occupancy(self, record: Record) -> tuple[float | None, float | None]:
        """From whichever field has it, the most exact first."""
        if (percentage := self._optional(record, "occupancy_percentage", self._percentage)) is not None:
            return percentage, None
        found = self._optional(record, "occupancy", self._load) or (None, None)
        return (self._optional(record, "occupancy_status", _occupancy_status), None) if found == (None, None) else found

    def _percentage(self, text: str) -> float | None:
        return OCCUPANCY.share(self._number(text.rstrip("% ")), self._intake.repairs, percent=True)

    def _load(self, text: str) -> tuple[float | None, float | None]:
        return (_occupancy_status(text), None) if text[0].isalpha() else self._share_or_bare(text, OCCUPANCY)

    def _share_or_bare(self, text: str, gauge: Gauge) -> tuple[float | None, float | None]:
        """A percent sign gives a share. A bare number has to wait until the feed's unit is known."""
        number = self._number(text.rstrip("% "))
        return (gauge.share(number, self._intake.repairs, percent=True), None) if "%" in text else (None, number)

    def _admitted(self, *names: str) -> Iterator[str]:
        """The texts in these fields of the reports that are kept."""
        for (_, record), instant in zip(self._records(), self._instants, strict=False):
            if instant is not None:
                yield from (text for name in names if isinstance(text := record.get(name), str) and filled(text))

    def _is_floated(self, name: str) -> bool:
        """A data frame writes 4582.0 for the id 4582, all the way down a column that has a blank."""
        return all(map(_FLOATED_ID.fullmatch, self._admitted(name)))

    @cached_property
    def _decimal_comma(self) -> bool:
        numbers = self._admitted("latitude", "longitude", "state_of_charge", "occupancy")
        return self._has_decimal_comma or cells.shows_decimal_comma(numbers)

    @cached_property
    def _day_first(self) -> bool | None:
        named = (record for _, record in self._records() if record.get("vehicle_id") or record.get("vehicle_label"))
        return cells.shows_day_first(
            str(each.get(name)) for each in named for name in ("timestamp", "date", "start_date")
        )


def _value(record: Record, name: str, read: Callable[[str], _Value]) -> _Value | None:
    """JSON's numbers are read as the same text would be in CSV. `read` raises `ValueError` like those of `cells`."""
    value = record.get(name)
    if value is None:
        return None
    try:
        if isinstance(value, str):
            return None if (text := filled(value)) is None else read(text)
        if isinstance(value, bool | list | dict):
            raise ValueError("is neither text nor a number")
        return read(repr(value))
    except ValueError as error:
        raise _WrongValueError(f"{name} {value!r:.62} {error}") from None


def _is_total(value: object) -> bool:
    return isinstance(value, str) and not value[-1:].isdecimal() and _TOTAL.fullmatch(value) is not None


def _enumerated(by_name: Mapping[str, _Value], by_number: Mapping[int, _Value]) -> Callable[[str], _Value]:
    @lru_cache(maxsize=64)
    def read(text: str) -> _Value:
        try:
            return by_name[text.upper().replace(" ", "_")] if text[0].isalpha() else by_number[_integer(text)]
        except KeyError:
            raise ValueError("is not one of its values") from None

    return read


@lru_cache(maxsize=4096)
def _time(text: str) -> str:
    return gtfs_time(cells.seconds_of_day(text))


_integer = lru_cache(maxsize=1024)(cells.integer)
_calendar_date = lru_cache(maxsize=64)(cells.calendar_date)
_stop_status = _enumerated(_STOP_STATUSES, enums.STOP_STATUS_BY_NUMBER)
_occupancy_status = _enumerated(enums.OCCUPANCIES, enums.OCCUPANCY_BY_NUMBER)
_relation = _enumerated(enums.RELATIONS, enums.RELATION_BY_NUMBER)
