"""Reads reports that come as values by name: the rows of a CSV file, and JSON objects."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from datetime import date, tzinfo
from functools import cached_property, lru_cache
from typing import Any

from reblock.feeds.positions import values
from reblock.feeds.positions.faults.timestamps import posix_seconds
from reblock.feeds.positions.instants import parse_instant
from reblock.feeds.positions.intake import Intake, filled
from reblock.feeds.tables import cells
from reblock.model.errors import InputError
from reblock.model.positions import Position, TripRelation
from reblock.model.shares import CHARGE, OCCUPANCY, Gauge

Row = Mapping[str, Any]
"""Values by the names in `columns.py`."""

_ROUNDED = re.compile(r"\d[.,]\d{0,7}[eE]\+?\d+")
# A spreadsheet takes 20251106 for a number, and may set off its thousands.
_GROUPED_DATE = re.compile(r"\d\d(\D)\d{3}\1\d{3}")
_FLOATED_ID = re.compile(r"\d+\.0")
_TOTAL = re.compile(r"((.* |sub)?totals?|sum|summe|gesamt|suma|somme|totaal|totale):?", re.IGNORECASE)
_IDS = ("vehicle_id", "vehicle_label", "trip_id", "block_id", "route_id", "stop_id", "affected_trip_id")
_READERS: dict[str, Callable[[object], object]] = dict.fromkeys((*_IDS, "entity_id"), values.text) | {
    "direction_id": values.integer,
    "stop_sequence": values.integer,
    "start_time": values.time_of_day,
    "affected_start_time": values.time_of_day,
    "stop_status": values.stop_status,
    "occupancy_status": values.occupancy_status,
    "schedule_relationship": values.trip_relation,
}
# A vehicle can be followed without these, so a value that can't be read is only counted.
_DISPENSABLE = frozenset(
    {"start_date", "start_time", "affected_start_time", "stop_status", "schedule_relationship"}
    | {"occupancy", "occupancy_percentage", "occupancy_status"}
)
_POSITION_FIELDS = frozenset(Position.__dataclass_fields__)
_remembering = lru_cache(maxsize=16_384)


class RecordReader:
    """Takes the records of one message or file into an `Intake`."""

    def __init__(
        self,
        records: Callable[[], Iterable[tuple[int, Row]]],
        intake: Intake,
        zone: tzinfo | None = None,
        *,
        decimal_comma: bool = False,
        is_table: bool = False,
    ) -> None:
        """`records` gives each with its number, as often as it is called, so that a long file is never held twice.

        Only a file has a `zone`, for times without an offset. `decimal_comma` says that 1,234 is a little over one.
        """
        self._records, self._intake, self._zone, self._has_decimal_comma = records, intake, zone, decimal_comma
        self._is_table = is_table
        self._instants: list[int | None] = []
        self._latest: float | None = None

    def read(self) -> None:
        """Raises `InputError` for a value that can't be read, in a report that is not dropped."""
        floated = set(() if self._zone is None else _IDS)
        for number, record in self._records():
            self._instants.append(instant := self._admit(number, record))
            if floated and instant is not None and not floated.isdisjoint(record):
                floated -= {name for name in floated.intersection(record) if not _may_be_floated(record[name])}
        readers = _READERS | dict.fromkeys(floated, values.unfloated_id) if floated else _READERS
        if self._is_table:
            # Most columns of a table repeat a few values, so each is read once.
            readers = {name: _remembering(read) for name, read in (readers | {"start_date": self._date}).items()}
        for (number, record), instant in zip(self._records(), self._instants, strict=True):
            if instant is not None:
                self._keep(self._fields(number, record, readers), instant)

    def _admit(self, number: int, record: Row) -> int | None:
        intake, field = self._intake, "vehicle_id"
        try:
            name = values.text(record.get(field)) or values.text(record.get(field := "vehicle_label"))
            if name is None:
                return intake.admit(number, None, None, None)
            # The sum of some POSIX times can pass for an instant, so a row of totals has to be known by its word.
            if self._zone is not None and (
                _is_total(name) or _is_total(record.get("timestamp")) or _is_total(record.get("date"))
            ):
                intake.drop(number, "row of totals", "it is a row of totals")
                return None
            sent_at = None
            if "header_timestamp" in record:
                sent_at = posix_seconds(self._instant(record, field := "header_timestamp"), Counter())
            return intake.admit(number, name, self._instant(record, field := "timestamp"), sent_at)
        except ValueError as error:
            raise self._fault(number, field, record[field], error) from None

    def _fields(self, number: int, record: Row, readers: Mapping[str, Callable[[object], object]]) -> dict[str, Any]:
        fields = {}
        for name, value in record.items():
            try:
                if read := readers.get(name):
                    fields[name] = read(value)
                elif method := _METHODS.get(name):
                    fields[name] = method(self, value)
            except ValueError as error:
                if name not in _DISPENSABLE:
                    raise self._fault(number, name, value, error) from None
                self._intake.repairs[f"unreadable {name}"] += 1
        return fields

    def _keep(self, fields: dict[str, Any], instant: int) -> None:
        if "state_of_charge" in fields:
            fields["state_of_charge"], fields["bare_charge"] = fields["state_of_charge"]
        if "occupancy" in fields:
            fields["occupancy"], fields["bare_occupancy"] = fields["occupancy"]
        by_label, entity_id = not fields.get("vehicle_id"), fields.get("entity_id")
        if not fields.keys() <= _POSITION_FIELDS:
            _fold_in_realtime_fields(fields)
        self._intake.keep(Position(timestamp=instant, **fields), by_label=by_label, entity_id=entity_id)

    def _fault(self, number: int, name: str, value: object, error: ValueError) -> InputError:
        return InputError(f"{self._intake.place(number)}{name} {value!r:.62} {error}")

    def _instant(self, record: Row, name: str) -> float | None:
        value = record.get(name)
        if (number := values.plain_number(value)) is not None or (text := values.spelling(value)) is None:
            return number
        if ":" not in text:
            if _ROUNDED.fullmatch(text):
                raise ValueError("was rounded by a spreadsheet; export it as text")
            with suppress(ValueError):
                return self._number(text)
        elif ":" in text[:3] and (day := record.get("date")):
            # A column of bare times goes with the column of dates.
            text = f"{day} {text}"
        day_first = None if text[:4].isdecimal() else self._day_first
        self._latest = parse_instant(text, self._zone, day_first=day_first, near=self._latest).timestamp()
        return self._latest

    def _number(self, value: object) -> float | None:
        if (number := values.plain_number(value)) is not None or (text := values.spelling(value)) is None:
            return number
        return cells.number(text, decimal_comma="," in text and self._decimal_comma)

    def _date(self, value: object) -> date | None:
        if (text := values.spelling(value)) is None:
            return None
        if _GROUPED_DATE.fullmatch(text):
            text = re.sub(r"\D", "", text)
        return values.calendar_date(text, day_first=None if text[:4].isdecimal() else self._day_first)

    def _charge(self, value: object) -> tuple[float | None, float | None]:
        return self._share_and_number(value, CHARGE)

    def _occupancy(self, value: object) -> tuple[float | None, float | None]:
        if isinstance(value, str) and value.lstrip()[:1].isalpha():
            return values.occupancy_status(value), None
        return self._share_and_number(value, OCCUPANCY)

    def _percentage(self, value: object, gauge: Gauge = OCCUPANCY) -> float | None:
        number = self._number(value.rstrip("% ") if isinstance(value, str) else value)
        return None if number is None else gauge.share(number, self._intake.repairs, percent=True)

    def _share_and_number(self, value: object, gauge: Gauge) -> tuple[float | None, float | None]:
        """A percent sign gives a share at once. A bare number has to wait until the feed's unit is known."""
        if isinstance(value, str) and "%" in value:
            return self._percentage(value, gauge), None
        return None, self._number(value)

    @cached_property
    def _decimal_comma(self) -> bool:
        kept = (record for (_, record), instant in zip(self._records(), self._instants, strict=False) if instant)
        numeric = ("latitude", "longitude", "state_of_charge", "occupancy")
        numbers = (text for record in kept for name in numeric if isinstance(text := record.get(name), str))
        return self._has_decimal_comma or cells.shows_decimal_comma(numbers)

    @cached_property
    def _day_first(self) -> bool | None:
        named = (record for _, record in self._records() if record.get("vehicle_id") or record.get("vehicle_label"))
        dated = ("timestamp", "header_timestamp", "date", "start_date")
        return cells.shows_day_first(str(record.get(name)) for record in named for name in dated)


# These fields depend on how the rest of the file spells its numbers and dates.
_METHODS: dict[str, Callable[[RecordReader, object], object]] = {
    "latitude": RecordReader._number,
    "longitude": RecordReader._number,
    "start_date": RecordReader._date,
    "state_of_charge": RecordReader._charge,
    "occupancy": RecordReader._occupancy,
    "occupancy_percentage": RecordReader._percentage,
}


def _fold_in_realtime_fields(fields: dict[str, Any]) -> None:
    """Puts the fields that a flattened GTFS-Realtime export has in terms of those of a `Position`."""
    fields.pop("entity_id", None)
    label, relation = fields.pop("vehicle_label", None), fields.pop("schedule_relationship", None)
    affected, affected_start = fields.pop("affected_trip_id", None), fields.pop("affected_start_time", None)
    percentage, status = fields.pop("occupancy_percentage", None), fields.pop("occupancy_status", None)
    fields["vehicle_id"], fields["trip_relation"] = fields.get("vehicle_id") or label, relation
    if affected:
        start_time = affected_start or fields.get("start_time")
        fields.update(trip_id=affected, start_time=start_time, trip_relation=relation or TripRelation.MODIFIED)
    if percentage is not None:
        fields.update(occupancy=percentage, bare_occupancy=None)
    elif fields.get("occupancy") is None and fields.get("bare_occupancy") is None:
        fields["occupancy"] = status


def _may_be_floated(value: object) -> bool:
    return not isinstance(value, str) or _FLOATED_ID.fullmatch(value) is not None or filled(value) is None


def _is_total(value: object) -> bool:
    return isinstance(value, str) and not value[-1:].isdecimal() and _TOTAL.fullmatch(value) is not None
