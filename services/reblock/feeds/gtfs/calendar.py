"""Which services run on which dates."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date, timedelta

from reblock.feeds.gtfs.source import Source
from reblock.model.errors import InputError

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_ADDED, _REMOVED = 1, 2
# Feeds write "always" as the year 1 or 9999. These bounds keep keys at eight digits and date arithmetic in range.
_EARLIEST, _LATEST = date(1900, 1, 1), date(9998, 12, 31)


@dataclass(frozen=True, slots=True)
class Weekly:
    service_id: str
    weekdays: frozenset[int]
    first: date
    last: date


@dataclass(frozen=True, slots=True)
class Calendar:
    weekly: tuple[Weekly, ...]
    added: dict[date, set[str]]
    removed: dict[date, set[str]]
    service_ids: frozenset[str]

    def services_on(self, day: date) -> frozenset[str]:
        weekday = day.weekday()
        usual = {rule.service_id for rule in self.weekly if rule.first <= day <= rule.last and weekday in rule.weekdays}
        return frozenset(usual.difference(self.removed.get(day, ())).union(self.added.get(day, ())))

    def nearest(self, day: date, services: Collection[str], *, forward: bool) -> date | None:
        """The first date, from `day` on or from it back, on which one of these services runs."""
        found = [
            added
            for added, ids in self.added.items()
            if (added >= day if forward else added <= day) and not ids.isdisjoint(services)
        ]
        for rule in self.weekly:
            if rule.service_id in services and (first := next(self._dates(rule, day, forward), None)):
                found.append(first)
        return (min if forward else max)(found, default=None)

    def distinct_days(self) -> dict[frozenset[str], date]:
        """Each set of services that ever runs together, with the first date on which it does."""
        # Between two changes of the calendar every week is like the first.
        changes = {*self.added, *self.removed, *(day for rule in self.weekly for day in (rule.first, rule.last))}
        dates = {change + timedelta(days=later) for change in changes if change <= _LATEST for later in range(8)}
        days: dict[frozenset[str], date] = {}
        for day in sorted(dates):
            days.setdefault(self.services_on(day), day)
        return days

    def _dates(self, rule: Weekly, start: date, forward: bool) -> Iterator[date]:
        day = max(start, rule.first) if forward else min(start, rule.last)
        while rule.weekdays and rule.first <= day <= rule.last:
            if day.weekday() in rule.weekdays and rule.service_id not in self.removed.get(day, ()):
                yield day
            day += timedelta(days=1 if forward else -1)


def read_calendar(source: Source) -> Calendar:
    if not source.has("calendar.txt") and not source.has("calendar_dates.txt"):
        raise InputError(f"{source.path}: not a whole GTFS feed: it has neither calendar.txt nor calendar_dates.txt")
    weekly = tuple(_read_weekly(source))
    table = source.take("calendar_dates.txt", ["service_id", "date", "exception_type"])
    added: dict[date, set[str]] = defaultdict(set)
    removed: dict[date, set[str]] = defaultdict(set)
    columns = table.text("service_id"), table.dates("date"), table.integers("exception_type")
    services, dates, kinds = (table.needed(column).to_list() for column in columns)
    for index, (service_id, day, kind) in enumerate(zip(services, dates, kinds, strict=True)):
        if kind not in (_ADDED, _REMOVED):
            raise table.fault(index, f"exception_type {kind} is neither 1 (added) nor 2 (removed)")
        if not _EARLIEST <= day <= _LATEST:
            raise table.fault(index, f"the date {day} is not between {_EARLIEST} and {_LATEST}")
        (added if kind == _ADDED else removed)[day].add(service_id)
        if service_id in added.get(day, ()) and service_id in removed.get(day, ()):
            reason = "dates both added and removed, taken as added"
            source.repairs.add("calendar_dates.txt", reason, f"line {table.lines[index]}")
    return Calendar(weekly, dict(added), dict(removed), frozenset([*services, *(rule.service_id for rule in weekly)]))


def _read_weekly(source: Source) -> Iterator[Weekly]:
    for row in source.take("calendar.txt", ["service_id", *WEEKDAYS, "start_date", "end_date"]).rows():
        first, last = (row.needed(column, row.date(column)) for column in ("start_date", "end_date"))
        if last < first:
            source.repairs.add("calendar.txt", "services that end before they start, never run", f"line {row.line}")
        weekdays = frozenset(number for number, name in enumerate(WEEKDAYS) if row.flag(name))
        yield Weekly(row["service_id"], weekdays, max(first, _EARLIEST), min(last, _LATEST))
