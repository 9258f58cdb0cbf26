"""Adds the deadheads that the runs imply and don't list."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from reblock.model.runs import DayOfRuns, Deadhead, DriverRun, RunKey
from reblock.model.timetable import Block, Mode, ServiceDay, TripKey

if TYPE_CHECKING:
    from reblock.feeds.network import Network


class _Adjoining(NamedTuple):
    """Where a trip's driver is just before it or is due just after it, and when."""

    run_key: RunKey
    spell: int
    stop_id: str
    time: int


def with_inferred_deadheads(network: "Network", service_date: date) -> DayOfRuns:
    """A vehicle is moved by the driver who goes its way. Where neither does, the runs leave that to others."""
    assert network.runs is not None
    runs, day = network.runs.day(service_date), network.timetable.day(service_date)
    inference = _Inference(network, runs, day)
    added: dict[tuple[RunKey, int], list[Deadhead]] = defaultdict(list)
    # A tram's way from one trip to the next is a matter of the track.
    for block in (each for each in day.blocks.values() if runs.runs and each.mode is not Mode.TRAM):
        for driver, deadhead in inference.of_block(block):
            added[driver.run_key, driver.spell].append(deadhead)

    def completed(run: DriverRun) -> DriverRun:
        spells = (
            replace(spell, deadheads=tuple(sorted((*spell.deadheads, *added[run.key, number]), key=lambda e: e.starts)))
            for number, spell in enumerate(run.spells)
        )
        return replace(run, spells=tuple(spells))

    whole = {key: completed(run) for key, run in runs.runs.items()}
    return replace(runs, runs=whole, garages=frozenset((*network.resources.depots, *_garages(whole.values()))))


def _garages(runs: Iterable[DriverRun]) -> Iterator[str]:
    for run in runs:
        for earlier, each in pairwise((None, *run.deadheads)):
            if each and each.link[0] is None and not (earlier and earlier.link == each.link):
                yield each.from_stop_id
        for each, later in pairwise((*run.deadheads, None)):
            if each and each.is_homeward and not (later and later.link == each.link):
                yield each.to_stop_id


class _Inference:
    def __init__(self, network: "Network", runs: DayOfRuns, day: ServiceDay) -> None:
        self._network, self._day = network, day
        self._comes_from: dict[TripKey, _Adjoining] = {}
        self._goes_to: dict[TripKey, _Adjoining] = {}
        self._listed = {each.identity[1:3] for run in runs.runs.values() for each in run.deadheads}
        for run in runs.runs.values():
            for number, spell in enumerate(run.spells):
                tasks = [(e.starts, e.ends, e.from_stop_id, e.to_stop_id, None) for e in spell.deadheads]
                timed = [(*e.times(trip := day.trips[e.trip_key]), *e.stops(trip), e) for e in spell.stints]
                in_order = sorted([*tasks, *timed], key=lambda task: task[:2])
                ends = [(spell.start_stop_id, spell.starts), *((task[3], task[1]) for task in in_order)]
                starts = [*((task[2], task[0]) for task in in_order), (spell.end_stop_id, spell.ends)]
                for (*_, stint), before, after in zip(in_order, ends, starts[1:], strict=False):
                    if stint is not None and not stint.first_call:
                        self._comes_from[stint.trip_key] = _Adjoining(run.key, number, *before)
                    if stint is not None and stint.last_call == len(day.trips[stint.trip_key].arrival_offsets) - 1:
                        self._goes_to[stint.trip_key] = _Adjoining(run.key, number, *after)

    def of_block(self, block: Block) -> Iterator[tuple[_Adjoining, Deadhead]]:
        place = self._network.track(self._day.service_date, block.mode).place
        first, last = block.trips[0], block.trips[-1]
        if (driver := self._comes_from.get(first.key)) and self._is_garage(driver, first.key, is_homeward=False):
            starts = max(first.departure - self._seconds(driver.stop_id, first.origin, block), driver.time)
            yield driver, Deadhead(block.key, (None, first.key), driver.stop_id, first.origin, starts, first.departure)
        for before, after in pairwise(block.trips):
            here, there = before.destination, after.origin
            if place(here).id == place(there).id or {(after.key, False), (before.key, True)} & self._listed:
                continue
            seconds, link = self._seconds(here, there, block), (before.key, after.key)
            incoming, outgoing = self._comes_from.get(after.key), self._goes_to.get(before.key)
            if incoming and place(incoming.stop_id).id == place(here).id and incoming.time + seconds <= after.departure:
                # Any break comes first, unless it can't be taken there.
                starts = after.departure - seconds if place(here).relief else max(incoming.time, before.arrival)
                yield incoming, Deadhead(block.key, link, here, there, starts, starts + seconds)
            elif (
                outgoing and place(outgoing.stop_id).id == place(there).id and before.arrival + seconds <= outgoing.time
            ):
                yield outgoing, Deadhead(block.key, link, here, there, before.arrival, before.arrival + seconds)
        if (driver := self._goes_to.get(last.key)) and self._is_garage(driver, last.key, is_homeward=True):
            ends = min(last.arrival + self._seconds(last.destination, driver.stop_id, block), driver.time)
            yield driver, Deadhead(block.key, (last.key, None), last.destination, driver.stop_id, last.arrival, ends)

    def _is_garage(self, driver: _Adjoining, key: TripKey, *, is_homeward: bool) -> bool:
        network = self._network
        is_known = network.empty_running.knows(driver.stop_id) and driver.stop_id not in network.timetable.stops
        return is_known and (key, is_homeward) not in self._listed

    def _seconds(self, origin: str, destination: str, block: Block) -> int:
        return self._network.empty_running.seconds(origin, destination, [self._day], block.mode)
