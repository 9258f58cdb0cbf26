"""Writes each trip's entry once the trip is over, and again when better evidence comes."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from functools import lru_cache
from zlib import crc32

from reblock.feeds.network import Network
from reblock.messages.record import BreakEntry, Entry, trip_entry_name
from reblock.model.runs import DriverRun, RunKey
from reblock.model.schedule import Schedule
from reblock.model.timetable import ServiceDay, Trip, TripKey, date_of_key
from reblock.record.accounts import Leg, TripAccount
from reblock.record.assumptions import Assumption, Assumptions
from reblock.record.breaks import breaks_of
from reblock.record.facts import Facts
from reblock.record.privacy import public_id
from reblock.record.state import OpenDay, Published, RecordedDays, WorkedLeg
from reblock.record.tracking.work import find_trip
from reblock.record.trip_entries import trip_entry

# A service that starts in mid-day catches up in batches, so that no transaction is large and no plan waits long.
_BATCH = 500
# How long after the planned end of their run a driver may still be on duty.
_LINGER_SECONDS = 2 * 3600
_EXTRA_TRIPS_KEPT = 500


def close_trips(facts: Facts, network: Network, dates: Iterable[date], first_kept: date = date.min) -> bool:
    """Adds the entries of these service dates that are due to `record.unsent`, and returns whether it has caught up.

    The days before `first_kept` are recorded as they stand, and forgotten.
    """
    closing = _Closing(facts, network, first_kept)
    for service_date in dates:
        closing.open(network.timetable.day(service_date))
    closing.write_entries()
    closing.forget()
    return closing.has_caught_up


class _Closing:
    def __init__(self, facts: Facts, network: Network, first_date: date) -> None:
        self._facts, self._record, self._network, self._first_date = facts, facts.record, network, first_date
        self._assumptions = Assumptions(facts, network)
        self.has_caught_up = True

    def write_entries(self) -> None:
        record = self._record
        keys = iter(dict.fromkeys((*record.waiting, *self._changed(), *self._newly_due())))
        entries, not_over, record.has_news = list[Entry](), list[TripKey](), False
        try:
            for key in keys:
                trip = find_trip(self._assumptions.schedule, key)
                if trip is None or trip.service_date not in record.days:
                    continue
                earlier = record.published.get(key)
                account = TripAccount(trip, self._assumptions, earlier.missed_by if earlier else ())
                if account.is_over or trip.service_date < self._first_date:
                    entries += self._publish(account)
                else:
                    not_over.append(key)
        finally:
            # An unforeseen error with one trip must not cost the others their entries.
            record.waiting, record.unsent = (*not_over, *keys), (*record.unsent, *entries)

    def forget(self) -> None:
        record, fleet, now = self._record, self._facts.fleet, self._facts.now
        record.days = {day: each for day, each in record.days.items() if day >= self._first_date}
        if self._first_date > date.min:
            record.published = {key: each for key, each in record.published.items() if date_of_key(key) in record.days}
            fleet.traces = {key: each for key, each in fleet.traces.items() if date_of_key(key) >= self._first_date}
        for key in [key for key, legs in record.worked.items() if legs[-1].arrival < now - _LINGER_SECONDS]:
            if (run := self._run(key)) is None or run.spells[-1].ends < now - _LINGER_SECONDS:
                del record.worked[key]

    def open(self, day: ServiceDay) -> None:
        record, today = self._record, day.service_date
        known, version = record.days.get(today), self._network.feed_version(today)
        if known is not None and known.feed_version == version:
            return
        if known is None:
            record.days[today] = OpenDay(version)
        else:
            # A new timetable numbers the trips anew, so it is no longer known which of the past ones were seen.
            unsettled = {*record.waiting, *record.published}
            settled = (trip.arrival <= known.due_until and key not in unsettled for key, trip in day.trips.items())
            final = sum(1 << number for number, is_settled in enumerate(settled) if is_settled)
            record.days[today] = OpenDay(version, known.due_until, f"{final:x}")
        last = record.recorded_days[-1] if record.recorded_days else None
        if last and last.feed_version == version and last.first <= today <= last.last + timedelta(days=1):
            record.recorded_days = (*record.recorded_days[:-1], last._replace(last=max(today, last.last)))
        else:
            kept_from = today - timedelta(days=self._network.settings.kafka.record_retention_days)
            kept = (each for each in record.recorded_days if each.last >= kept_from)
            record.recorded_days = (*kept, RecordedDays(today, today, version))

    def _newly_due(self) -> Iterator[TripKey]:
        record, now = self._record, self._facts.now
        for service_date, state in record.days.items():
            trips, arrivals = _by_arrival(self._network.timetable.day(service_date))
            first, end = bisect_right(arrivals, state.due_until), bisect_right(arrivals, now)
            until = now
            if end - first > _BATCH and service_date >= self._first_date:
                until, self.has_caught_up = arrivals[first + _BATCH - 1], False
            record.days[service_date] = replace(state, due_until=until)
            yield from trips[first : bisect_right(arrivals, until)]
        for key, trip in self._assumptions.schedule.extra_trips.items():
            if key not in record.published and trip.arrival <= now:
                yield key

    def _changed(self) -> Iterator[TripKey]:
        """The published trips of which more has been seen, or of which something else is now assumed."""
        record, traces, assumptions = self._record, self._facts.fleet.traces, self._assumptions
        for key in list(traces):
            earlier = record.published.get(key)
            if earlier and self._seen_at(key) <= earlier.seen_at:
                continue
            trip = find_trip(assumptions.schedule, key)
            if trip is not None and self._is_final(trip):
                del traces[key]
            elif earlier or (trip is not None and self._is_due(trip)):
                yield key
        for key in dict.fromkeys((*record.published, *assumptions.unusual_trips())) if record.has_news else ():
            trip, earlier = find_trip(assumptions.schedule, key), record.published.get(key)
            if trip is None or not (earlier or self._is_due(trip)) or self._is_final(trip):
                continue
            was = earlier.assumption if earlier else self._checksum(trip, assumptions.as_timetabled(trip))
            if key not in self._facts.orders.run_overnight and self._checksum(trip, assumptions.about(trip)) != was:
                yield key

    def _publish(self, account: TripAccount) -> Iterator[Entry]:
        trip, record, facts, network = account.trip, self._record, self._facts, self._network
        key, legs, earlier = trip.key, account.legs(), record.published.pop(trip.key, None)
        is_extra, is_unwanted = not trip.block_key, self._is_unwanted(trip) and not legs
        if is_extra or not (account.is_run_in_full and account.is_seen_to_its_end):
            if self._seen_at(key) or account.missed_by or account.assumption != self._assumptions.as_timetabled(trip):
                checksum = self._checksum(trip, account.assumption)
                record.published[key] = Published(checksum, self._seen_at(key), tuple(account.missed_by))
        else:
            day = network.timetable.day(trip.service_date)
            record.days[trip.service_date] = record.days[trip.service_date].with_final(key, day)
            facts.fleet.traces.pop(key, None)
        if is_unwanted and earlier is None:
            return
        heading = record.heading(trip.service_date, trip_entry_name(trip.trip_id, trip.start_time), facts.now, network)
        if is_extra and heading["id"] not in record.extra_trips:
            record.extra_trips = (*record.extra_trips, heading["id"])[-_EXTRA_TRIPS_KEPT:]
        causes = [public_id(name, facts, network) for name in account.why_lost[0]]
        yield trip_entry(account, legs, causes, heading | {"withdrawn": is_unwanted}, network)
        if network.runs is not None:
            yield from self._note_work(trip, legs)

    def _note_work(self, trip: Trip, legs: Sequence[Leg]) -> Iterator[BreakEntry]:
        """Publishes the breaks that the legs bring or change, and withdraws those that they disprove."""
        record, network, schedule = self._record, self._network, self._assumptions.schedule
        drove = (key for key, worked in record.worked.items() if any(each.trip_key == trip.key for each in worked))
        for run_key in dict.fromkeys([*(leg.run_key for leg in legs if leg.run_key), *drove]):
            if (run := self._run(run_key)) is None:
                continue
            before = [each for each in record.worked.pop(run_key, ()) if _is_in(schedule, each)]
            after = [each for each in before if each.trip_key != trip.key]
            after += [_worked(trip, leg) for leg in legs if leg.run_key == run_key]
            if after:
                record.worked[run_key] = tuple(sorted(after))
            old, new = (dict(breaks_of(run, sorted(each), schedule, network)) for each in (before, after))
            for name, each in (old | new).items():
                if old.get(name) != new.get(name):
                    yield BreakEntry(
                        **record.heading(run.service_date, name, self._facts.now, network),
                        withdrawn=name not in new,
                        run_id=run.run_id,
                        stop_id=each.stop_id,
                        started_at=network.local(each.starts),
                        ended_at=network.local(each.ends),
                        evidence="seen" if each.is_seen else "assumed",
                    )

    def _run(self, key: RunKey) -> DriverRun | None:
        runs = self._network.runs
        return runs.day(date_of_key(key)).runs.get(key) if runs else None

    def _seen_at(self, key: TripKey) -> int:
        return max((trace.left_at or trace.seen_at for trace in self._facts.fleet.traces.get(key, ())), default=0)

    def _is_due(self, trip: Trip) -> bool:
        day = self._record.days.get(trip.service_date)
        return day is not None and bool(trip.block_key) and trip.arrival <= day.due_until

    def _is_final(self, trip: Trip) -> bool:
        day = self._record.days.get(trip.service_date)
        return day is not None and day.is_final(trip.key, self._network.timetable.day(trip.service_date))

    def _is_unwanted(self, trip: Trip) -> bool:
        """An extra trip that was withdrawn, or was ended before it left, is not lost service."""
        asked_for = (each for each in self._assumptions.disruptions if each.report.type == "extra_trip")
        return not trip.block_key and not any(
            each.subject.trip_key == trip.key and (each.ended_by is None or each.ended_by.starts > trip.departure)
            for each in asked_for
        )

    def _checksum(self, trip: Trip, assumption: Assumption) -> int:
        return crc32(repr((assumption, trip.departure, self._is_unwanted(trip))).encode())


def _is_in(schedule: Schedule, leg: WorkedLeg) -> bool:
    """A new timetable may have dropped or shortened its trip."""
    trip = find_trip(schedule, leg.trip_key)
    return trip is not None and leg.last_call < len(trip.arrival_offsets)


def _worked(trip: Trip, leg: Leg) -> WorkedLeg:
    departure, arrival = leg.passings[0].departure, leg.passings[-1].arrival
    return WorkedLeg(departure, arrival, trip.key, leg.first_call, leg.last_call, leg.is_seen)


@lru_cache(maxsize=8)
def _by_arrival(day: ServiceDay) -> tuple[list[TripKey], list[int]]:
    trips = sorted(day.trips.values(), key=lambda trip: trip.arrival)
    return [trip.key for trip in trips], [trip.arrival for trip in trips]
