"""Gathers the changes to somebody's day into orders, and words each one."""

from collections.abc import Callable, Container, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, TypeVar

from reblock.messages.notices import Change
from reblock.model.timetable import TripKey
from reblock.orders.notices.days import Day, start_of
from reblock.orders.notices.leg_changes import LegChange
from reblock.orders.notices.text import Wording

_Series = list[LegChange]
_Item = TypeVar("_Item")


class Group(NamedTuple):
    changes: Sequence[LegChange]
    sentences: Sequence[str]
    """There is one for each trip where the operator's own templates only cover single trips."""
    implied: Sequence[LegChange] = ()
    """Further changes that go without saying."""


class _Gap(NamedTuple):
    """Where a vehicle leaves a trip before its end, and where it is next in service."""

    leaves: LegChange
    rejoins: LegChange


@dataclass
class Grouping:
    """Of changes that lead from the `base` day to the `new` one."""

    changes: Sequence[LegChange]
    planned: Day
    base: Day
    new: Day
    words: Wording
    told: Container[str] = ()
    """The keys of the changes that the notice before had."""

    def __post_init__(self) -> None:
        self._left, self._texts = list(self.changes), self.words.texts
        self._schedule = self.new.situation.schedule

    def groups(self) -> Iterator[Group]:
        """Each kind takes its changes away from those that follow it."""
        ways = self._short_turns, self._detours, self._lifted_detours
        for kind in (*ways, self._trips, self._parts_of_trips, self._lateness):
            for group in kind():
                taken = {*group.changes, *group.implied}
                self._left = [each for each in self._left if each not in taken]
                yield group
        yield from (Group([each], [self.single(each)]) for each in self._left)

    def single(self, each: LegChange) -> str:
        """A change has the template of its action's name, unless its time or its way calls for another."""
        change, texts, name = each.change, self._texts, str(each.action)
        is_late = self.words.is_late(change)
        # A trip that is given back has its lateness in a standing order, so that is not said twice.
        is_given_back = self.base is not self.planned and start_of(each.leg) in self.planned.hops
        if name == "run" and is_late and not is_given_back:
            name = "run_estimate" if change.is_estimate else "run_late" if change.delay_seconds >= 60 else name
        elif name == "retime" and not is_late:
            name = "on_time" if texts.suits("on_time", "retime") else "next_trip"
        elif name == "retime" and change.is_estimate:
            name = "retime_estimate"
        elif name == "leave_line" and self._ends_its_trip(each):
            name = "end_early"
        elif name == "detour" and self.new.leg_before[start_of(each.leg)].job.trip_key != each.trip_key:
            name = "empty_to_trip"
        elif name == "detour" and change.from_stop_sequence == change.to_stop_sequence:
            name = "detour_to_end"
        elif name == "detour" and not _is_held(change) and texts.suits("rejoin", "detour"):
            name = "rejoin"
        is_later = each.leg in self.new.ahead and each.trip_key != self.new.trip_in_hand
        if name == "end_early" and is_later and texts.suits("end_later_trip", name):
            name = "end_later_trip"
        estimating = name in ("run_estimate", "retime_estimate", "pick_up")
        ends = self._beyond_detours(each) if each.action in ("run", "rescue") else {}
        return self.words.about(change, getattr(texts, name), estimating=estimating, **ends)

    def _beyond_detours(self, each: LegChange) -> dict[str, str]:
        """A trip that is given goes on after a detour, so its order names the stop where it really ends."""
        last = each.leg
        for leg, following in pairwise(self.new.legs):
            if leg == last and following.job.trip_key == each.trip_key and self.new.detours_to(start_of(following)):
                last = following
        item = each.change if last == each.leg else self.new.item(last)
        return {"destination": item.to_stop_name, "arrives": self.words.time(item.arrives_at)}

    def _one_by_one(self, changes: Iterable[LegChange]) -> list[str]:
        return list(map(self.single, changes))

    def _ends_its_trip(self, each: LegChange) -> bool:
        return all(after.job.trip_key != each.trip_key for leg, after in pairwise(self.new.legs) if leg == each.leg)

    def _gaps(self, leaving: Sequence[str]) -> Iterator[_Gap]:
        following = dict(pairwise(self.new.legs))
        starts = {each.leg: each for each in self._left if each.action in ("run", "detour")}
        for each in self._left:
            if each.action in leaving and (leg := following.get(each.leg)) in starts:
                yield _Gap(each, starts[leg])

    def _short_turns(self) -> Iterator[Group]:
        """A turn by way of a loop is one too."""
        gaps = (
            gap
            for gap in self._gaps(("turn_short", "leave_line"))
            if self._ends_its_trip(gap.leaves) and gap.leaves.change.to_stop_name == gap.rejoins.change.from_stop_name
        )
        texts, words = self._texts, self.words
        for same in _alike(gaps, _stops_and_line):
            if texts.suits("short_turns", "turn_short"):
                text = [self._about_gaps(same, texts.short_turns)]
            else:
                text = [
                    f"{words.about(leaves.change, texts.turn_short)} {words.about(rejoins.change, texts.next_trip)}"
                    for leaves, rejoins in same
                ]
            yield Group([each for gap in same for each in gap], text, self._dropped_starts(same))

    def _detours(self) -> Iterator[Group]:
        for same in _alike(self._gaps(("leave_line",)), _stops_and_line):
            changes, (leaves, rejoins) = [each for gap in same for each in gap], same[0]
            name = "detours_and_waits" if any(_is_held(gap.rejoins.change) for gap in same) else "detours"
            if self._ends_its_trip(leaves):
                name = "empty_detours"
            elif rejoins.change.from_stop_sequence == rejoins.change.to_stop_sequence:
                name = "detours_to_end"
            suits = self._texts.suits(name, "leave_line")
            text = [self._about_gaps(same, getattr(self._texts, name))] if suits else self._one_by_one(changes)
            yield Group(changes, text, self._dropped_starts(same))

    def _lifted_detours(self) -> Iterator[Group]:
        """The sentence for a single one names no trip, so it only suits the trip in hand."""
        lifted = (each for each in self._left if each.action == "end_detour")
        for same in _alike(lifted, lambda each: each.change.route_name):
            trips = list(dict.fromkeys(each.trip_key for each in same))
            if self._texts.suits("end_detours", "end_detour") and trips != [self.new.trip_in_hand]:
                times = [self.new.situation.network.local(self._schedule.trip(key).departure) for key in trips]
                line = same[0].change.route_name
                yield Group(same, [self._texts.end_detours.format(line=line, departures=self.words.times(times))])

    def _dropped_starts(self, gaps: Sequence[_Gap]) -> list[LegChange]:
        joined = {gap.rejoins.trip_key for gap in gaps}
        return [each for each in self._left if each.action == "drop" and each.trip_key in joined]

    def _about_gaps(self, same: Sequence[_Gap], template: str) -> str:
        """Where a detour ends at a stop of the name at which it began, the stop after that one tells them apart."""
        leaves, rejoins = same[0]
        origin, destination = leaves.change.to_stop_name, rejoins.change.from_stop_name
        onward = self._schedule.trip(rejoins.trip_key).pattern.stop_ids[rejoins.leg.job.first_call + 1 :]
        if origin == destination and onward:
            following = self.new.situation.network.timetable.stops[onward[0]].name
            destination = self._texts.stop_towards.format(stop=destination, next=following)
        return template.format(
            line=rejoins.change.route_name,
            origin=origin,
            destination=destination,
            arrivals=self.words.times([gap.leaves.change.arrives_at for gap in same]),
            departures=self.words.departures([gap.rejoins.change for gap in same]),
        )

    def _trips(self) -> Iterator[Group]:
        whole = (e for e in self._left if e.action == "drop" and e.trip_key not in self.new.next_trip)
        dropped = _series(whole, lambda last, each: self._follows(last, each, self.base))
        runs = (each for each in self._left if each.action == "run" and not _is_held(each.change))
        texts = self._texts
        for given in _series(runs, lambda last, each: self._follows(last, each, self.new)):
            exchanged = next((each for each in dropped if self._is_exchange(given, each)), None)
            if exchanged is not None and texts.suits("exchange", "run"):
                dropped.remove(exchanged)
                named, past = self._named_and_past(exchanged)
                text = texts.exchange.format(own=self._own(named), trips=self._others(given))
                yield Group([*given, *named], [text], past)
            elif self._is_own(given[0].trip_key) and len(given) > 1 and texts.suits("resume", "run"):
                yield Group(given, [self.words.about(given[0].change, texts.resume)])
            elif len(given) > 1 and texts.suits("run_series", "run"):
                yield Group(given, [texts.run_series.format(trips=self._others(given))])
            elif len(given) > 1:
                yield Group(given, self._one_by_one(given))
        for series, past in map(self._named_and_past, dropped):
            trips = self._own(series) if self._is_own(series[0].trip_key) else self._others(series)
            is_short = len({each.trip_key for each in series}) > 1 and texts.suits("drop_series", "drop")
            yield Group(series, [texts.drop_series.format(trips=trips)] if is_short else self._one_by_one(series), past)

    def _named_and_past(self, dropped: _Series) -> tuple[_Series, _Series]:
        """A trip whose time has passed needs no naming, unless the vehicle is late and would only now come to it."""
        before = self.new.reached
        past = [e for e in dropped[:-1] if self._schedule.departure(e.leg.job) < before and e.change.key in self.told]
        return [each for each in dropped if each not in past], past

    def _parts_of_trips(self) -> Iterator[Group]:
        """The order to run a trip says where it ends."""
        for each in [each for each in self._left if each.action in ("run", "rescue")]:
            ends = [end for end in self._left if end.action == "end_early" and end.leg == each.leg]
            yield Group([each], [self.single(each)], ends)

    def _is_own(self, key: TripKey) -> bool:
        return key in self.planned.next_trip

    def _follows(self, last: LegChange, each: LegChange, day: Day) -> bool:
        """The two trips are in a row both in this day and in the timetable."""
        if last.trip_key == each.trip_key:
            return each.action == "drop"
        if day.next_trip[last.trip_key] != each.trip_key or (each.action == "run" and each.leg.job.first_call):
            return False
        if self._is_own(last.trip_key) or self._is_own(each.trip_key):
            return self.planned.next_trip.get(last.trip_key) == each.trip_key
        return (last.trip_key, each.trip_key) in pairwise(self._block_of(last))

    def _block_of(self, each: LegChange) -> list[TripKey]:
        home = self._schedule.trip(each.trip_key).block_key
        is_extra = each.trip_key in self._schedule.extra_trips
        return [] if is_extra else [job.trip_key for job in self._schedule.timetabled_jobs(home)]

    def _is_exchange(self, given: _Series, dropped: _Series) -> bool:
        """The vehicle whose trips these are has the dropped ones instead, and nothing is run between the two."""
        if self._is_own(given[0].trip_key) or not self._is_own(dropped[0].trip_key):
            return False
        other = self.new.orders.duties.get(self._schedule.trip(given[0].trip_key).block_key, ())
        first, last = sorted(self._schedule.departure(each[0].leg.job) for each in (given, dropped))
        trips = {each.trip_key for each in given}
        between = (e for e in self.new.work if e.job.trip_key not in trips and first < self._schedule.arrival(e.job))
        is_direct = all(self._schedule.departure(each.job) > last for each in between)
        return is_direct and any(job.trip_key == dropped[0].trip_key for job in other)

    def _own(self, series: _Series) -> str:
        is_the_rest = self.planned.next_trip[series[-1].trip_key] is None
        return self._phrase(
            series, self._texts.own_trip, self._texts.own_rest if is_the_rest else self._texts.own_trips
        )

    def _others(self, series: _Series) -> str:
        is_the_rest = self._block_of(series[-1])[-1:] == [series[-1].trip_key] and series[-1].leg.job.last_call is None
        several = self._texts.block_rest if is_the_rest else self._texts.block_trips
        return self._phrase(series, self._texts.block_trip, several)

    def _phrase(self, series: _Series, one: str, several: str) -> str:
        trips = list({each.trip_key: each.change for each in reversed(series)}.values())
        home = None if len(trips) == 1 else self._schedule.block(self._schedule.trip(series[0].trip_key).block_key)
        values = {"count": len(trips), "last": self.words.about(trips[0], "{due}"), "block": home and home.block_id}
        return self.words.about(series[0].change, one if len(trips) == 1 else several, estimating=False, **values)

    def _lateness(self) -> Iterator[Group]:
        """New times that keep nobody waiting all say the same: leave when you are ready."""
        late = (each for each in self._left if each.change.is_mere_lateness)
        for series in _series(late, lambda last, each: self.new.next_trip[last.trip_key] == each.trip_key):
            text = self.single(series[0])
            yield Group(series, [text, self._texts.later_times.format()] if series[1:] else [text])


def _is_held(change: Change) -> bool:
    return bool(change.delay_seconds) and not change.is_estimate


def _stops_and_line(gap: _Gap) -> Hashable:
    leaves, rejoins = gap
    is_same_trip = leaves.trip_key == rejoins.trip_key
    ends_there = rejoins.change.from_stop_sequence == rejoins.change.to_stop_sequence
    return leaves.change.to_stop_id, rejoins.change.from_stop_id, rejoins.change.route_name, is_same_trip, ends_there


def _alike(items: Iterable[_Item], key: Callable[[_Item], Hashable]) -> Iterable[list[_Item]]:
    found: dict[Hashable, list[_Item]] = {}
    for each in items:
        found.setdefault(key(each), []).append(each)
    return found.values()


def _series(changes: Iterable[LegChange], follows: Callable[[LegChange, LegChange], bool]) -> list[_Series]:
    found: list[_Series] = []
    for each in changes:
        if found and follows(found[-1][-1], each):
            found[-1].append(each)
        else:
            found.append([each])
    return found
