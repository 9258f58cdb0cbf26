"""Fills in the operator's templates, and keeps a notice short."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import accumulate

from reblock.messages.notices import WorkItem
from reblock.model.settings.texts import TextSettings

MOST_WORDS = 80
_MOST_TIMES_LISTED = 4


def within_limit(
    opening: str,
    wanted: Sequence[str],
    needed: Sequence[str],
    closing: Sequence[str],
    texts: TextSettings,
    more: str = "",
) -> str:
    """Gives all the `wanted` sentences if they fit. Otherwise it gives the first of those `needed`, and says so."""
    for sentences in (wanted, needed):
        if len((whole := " ".join([opening, *sentences, *closing])).split()) <= MOST_WORDS:
            return whole
    if len(needed) < 2:
        return whole
    more = more or (texts.more_orders if texts.suits("more_orders", "later_times") else texts.more_shunting)
    room = MOST_WORDS - len(" ".join([opening, more, *closing]).split())
    told = max(sum(words <= room for words in accumulate(len(each.split()) for each in needed)), 1)
    return " ".join([opening, *needed[:told], more.format(count=len(needed) - told), *closing])


def due(item: WorkItem) -> datetime:
    """Its timetabled departure, counted in real time so that it holds on the night when the clocks change."""
    moment = item.departs_at
    return datetime.fromtimestamp(moment.timestamp() - item.delay_seconds, moment.tzinfo)


def not_before(item: WorkItem) -> datetime:
    """The time that is an order. A late vehicle that is not kept waiting leaves as soon as it is ready."""
    return due(item) if item.is_estimate else item.departs_at


@dataclass(frozen=True, slots=True)
class Wording:
    texts: TextSettings
    vehicle: str

    def time(self, moment: datetime) -> str:
        return moment.strftime(self.texts.time_format)

    def times(self, moments: Sequence[datetime]) -> str:
        """For times that are only a guide, so that the middle of a long list can be left out."""
        shown = list(map(self.time, moments))
        return ", ".join(shown) if len(shown) <= _MOST_TIMES_LISTED else f"{shown[0]}, {shown[1]} … {shown[-1]}"

    def departures(self, items: Sequence[WorkItem]) -> str:
        """Every time that is an order is listed."""
        if not any(item.delay_seconds and not item.is_estimate for item in items):
            listed = self.times([item.departs_at for item in items])
            return self.texts.about.format(time=listed) if any(item.is_estimate for item in items) else listed
        about = (self.texts.about if item.is_estimate else "{time}" for item in items)
        return ", ".join(each.format(time=self.time(item.departs_at)) for each, item in zip(about, items, strict=True))

    def is_late(self, item: WorkItem) -> bool:
        """By enough to show."""
        return self.time(due(item)) != self.time(item.departs_at)

    def about(self, item: WorkItem, template: str, *, estimating: bool = False, **values: object) -> str:
        """Only a template that is `estimating` gets an estimate as `{leaves}`, since any other would order it."""
        leaves = item.departs_at if estimating else not_before(item)
        moments = {"there": item.be_there_at, "due": due(item), "leaves": leaves, "arrives": item.arrives_at}
        known = {
            "line": item.route_name,
            "trip": item.trip_id,
            "vehicle": item.vehicle_id or self.vehicle,
            "origin": item.from_stop_name,
            "destination": item.to_stop_name,
            "minutes": item.delay_seconds // 60,
        }
        return template.format_map(known | {name: self.time(each) for name, each in moments.items()} | values)
