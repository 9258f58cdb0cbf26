"""Takes out of a document what only controllers may read: who the drivers are, and why one is absent.

Every answer and every event of the API passes through here. It goes by the names of fields, whatever document they
are in, so a new endpoint is covered without doing anything.
"""

import re
from collections.abc import Set
from functools import cached_property
from typing import Any

import orjson

from reblock.messages.disruptions import DriverAbsent
from reblock.messages.plans import without_absence_reason
from reblock.model.personal_data import WITHHELD, without_words
from reblock.service.console.board import Board
from reblock.service.console.tokens import Identity

# A `resolved` doesn't say what it ends, so each is treated as the end of an absence.
_ABOUT_A_DRIVER = ("driver_absent", "resolved", "acknowledge")
_PEOPLE = ("actor", "approved_by", "closed_by")
_TEXTS = ("reason", "error", "waiting_because", "warnings")
_DISRUPTION_IDS = ("disruption_id", "disruption_ids", "disruptions", "also_reported_as")
_SENSITIVE = ("driver_id", "acknowledged_by", "id", *_PEOPLE, *_TEXTS, *_DISRUPTION_IDS)
_HAS_SENSITIVE_FIELD = re.compile(f'"(?:{"|".join(_SENSITIVE)})"'.encode())
# The service's own sentences hold other people's words only in brackets or quotes.
_QUOTATION = re.compile(r"\(.*\)|(?<!\w)['\"].*['\"]", re.DOTALL)


def readable_by(reader: Identity, document: bytes, board: Board) -> bytes:
    """The JSON document as this reader may see it."""
    if reader.role == "controller" or not _HAS_SENSITIVE_FIELD.search(document):
        return document
    return orjson.dumps(_Redaction(reader, board).of(orjson.loads(document)))


class _Redaction:
    def __init__(self, reader: Identity, board: Board) -> None:
        self._board = board
        work = reader.work
        self._own = set() if work is None else {reader.name, work.id} if work.kind == "driver" else {reader.name}

    def of(self, value: Any, name: str = "", within: dict[str, Any] | None = None) -> Any:
        """`value` is the field `name` of the object `within`, or an item of that field."""
        if isinstance(value, dict):
            return {key: self.of(inner, key, value) for key, inner in self._allowed_fields(value).items()}
        if isinstance(value, list):
            items = [each for each in value if each["driver_id"] in self._own] if name == "drivers" else value
            return [self.of(each, name, within) for each in items]
        return self._text(value, name, within or {}) if name in _SENSITIVE and isinstance(value, str) else value

    def _allowed_fields(self, fields: dict[str, Any]) -> dict[str, Any]:
        kind = fields.get("type")
        if kind in _ABOUT_A_DRIVER:
            fields.pop("reason", None)
        # An absence must name a run or a driver, so one without a run keeps the field.
        is_required = kind == "driver_absent" and "run_id" not in fields
        if not is_required and fields.get("driver_id") not in self._own:
            fields.pop("driver_id", None)
        return fields

    def _text(self, text: str, name: str, within: dict[str, Any]) -> str:
        kind = within.get("type")
        if name in ("driver_id", "acknowledged_by") or (name == "actor" and kind == "acknowledge"):
            return text if text in self._own else WITHHELD
        if name == "id":
            return self._without_drivers(text) if kind in _ABOUT_A_DRIVER else text
        if name in _DISRUPTION_IDS:
            report = self._board.reports.get(text)
            return self._without_drivers(text) if report is None or isinstance(report, DriverAbsent) else text
        if name in _PEOPLE or kind is not None or within.get("state") == "rejected":
            return self._without_drivers(text)
        return _QUOTATION.sub(lambda quoted: self._without_drivers(quoted[0]), without_absence_reason(text))

    def _without_drivers(self, text: str) -> str:
        """For what a person or another program wrote, which may name a driver anywhere."""
        if self._other_drivers is None:
            return WITHHELD
        return without_words(text, self._other_drivers)

    @cached_property
    def _other_drivers(self) -> Set[str] | None:
        """None until the console has the roster, since any word could then be a driver's id."""
        network, now = self._board.network, self._board.now()
        if network is None or now is None:
            return None
        days = [network.runs.day(day.service_date) for day in network.timetable.days_at(now)] if network.runs else []
        rostered = {run.driver_id for day in days for run in day.runs.values() if run.driver_id}
        return (rostered | self._board.driver_ids) - self._own
