"""What differs between two versions of somebody's work, where trips may be run in parts."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from reblock.domain.duties import Job
from reblock.domain.notices import Action, Change
from reblock.domain.timetable import TripKey
from reblock.planning.changes import Run
from reblock.planning.drivers.work import end_of
from reblock.planning.situation import Situation
from reblock.planning.work_items import change

_Hop = tuple[TripKey, int]
"""From one call of a trip to the next."""


def leg_changes(before: Sequence[Run], after: Sequence[Run], situation: Situation, for_driver: bool) -> list[Change]:
    """In the order of the work. What is past is no news."""
    old, new = _Work(before, situation), _Work(after, situation)
    found = [*_given_up(old, new), *_ordered(old, new, for_driver)]
    found.sort(key=lambda each: each[0])
    return [
        change(action, run.job, situation, situation.vehicles.get(run.block_key) if for_driver else None)
        for _, action, run in found
    ]


def has_left(run: Run, call: int, situation: Situation) -> bool:
    """Whether the job's vehicle has left this call. A late one has yet to, though its time has passed."""
    vehicle, job = situation.vehicles.get(run.block_key), run.job
    if vehicle is not None and vehicle.observed:
        if vehicle.under_way is not None and vehicle.under_way.trip_key == job.trip_key:
            return call < (vehicle.last_call or 0) or call == vehicle.last_call == 0
        if any(each.trip_key == job.trip_key and call < end_of(each, situation.schedule) for each in vehicle.pending):
            return all(each.first_call > call for each in vehicle.pending if each.trip_key == job.trip_key)
    return situation.schedule.departure(replace(job, first_call=call)) < situation.now


class _Work:
    def __init__(self, runs: Sequence[Run], situation: Situation) -> None:
        self.situation = situation
        self.legs = [Run(run.block_key, leg) for run in runs for leg in run.job.legs]
        self.hops = {(leg.job.trip_key, call): leg for leg in self.legs for call in self.calls(leg)}
        self.arriving = {(leg.job.trip_key, leg.job.first_call): last for last, leg in pairwise(self.legs)}

    def calls(self, leg: Run) -> range:
        return range(leg.job.first_call, end_of(leg.job, self.situation.schedule))

    def is_ahead(self, leg: Run, call: int) -> bool:
        return not has_left(leg, call, self.situation)

    def delay(self, hop: _Hop) -> int | None:
        return self.hops[hop].job.delay if hop in self.hops else None

    def block_before(self, hop: _Hop) -> str | None:
        last = self.arriving.get(hop) or self.hops.get((hop[0], hop[1] - 1))
        return last and last.block_key

    def detours_to(self, hop: _Hop) -> bool:
        last, leg = self.arriving.get(hop), self.hops.get(hop)
        if last is None or leg is None or last.block_key != leg.block_key:
            return False
        return leg.job.detoured or (bool(leg.job.way) and (last.job.last_call is not None or hop[1] > 0))


_Found = tuple[int, Action, Run]


def _at(action: Action, leg: Run, work: _Work, first_call: int | None = None) -> _Found:
    job = leg.job if first_call is None else replace(leg.job, first_call=first_call)
    schedule = work.situation.schedule
    at_its_end = action in ("turn_short", "end_early", "leave_line")
    return schedule.arrival(job) if at_its_end else schedule.departure(job), action, Run(leg.block_key, job)


def _given_up(old: _Work, new: _Work) -> Iterator[_Found]:
    """Where a leg ends sooner, or begins later, the order for the rest of it says so."""
    kept = {trip_key for trip_key, _ in new.hops}
    for leg in old.legs:
        calls, trip_key = old.calls(leg), leg.job.trip_key
        if not calls or not old.is_ahead(leg, calls[-1]):
            continue
        hop = trip_key, calls[0]
        if trip_key not in kept and (trip_key, calls[0] - 1) not in old.hops:
            yield _at("drop_rescue" if leg.job.rescue else "drop", leg, old)
        elif hop not in new.hops and (trip_key, calls[0] - 1) not in old.hops and old.is_ahead(leg, calls[0]):
            yield _at("drop", leg, old)
        if old.detours_to(hop) and hop in new.hops and not new.detours_to(hop) and old.is_ahead(leg, calls[0]):
            yield _at("end_detour", new.hops[hop], new)


def _ordered(old: _Work, new: _Work, for_driver: bool) -> Iterator[_Found]:
    for leg, following in pairwise([*new.legs, None]):
        assert leg is not None
        calls, trip_key = new.calls(leg), leg.job.trip_key
        if calls and new.is_ahead(leg, calls[0]):
            yield from _at_start(leg, old, new, for_driver)
        for call in calls[1:]:
            was, before = old.delay((trip_key, call)), old.delay((trip_key, call - 1))
            if was is None and before is not None and new.is_ahead(leg, call):
                skipped = any((trip_key, later) in old.hops for later in calls if later > call)
                yield from () if skipped else [_at("carry_on", leg, new, call)]
            elif None not in (was, before) and was != before and was != leg.job.delay and new.is_ahead(leg, call):
                yield _at("retime", leg, new, call)
        end = trip_key, calls.stop
        if leg.job.last_call is not None and calls and new.is_ahead(leg, calls.stop):
            onward = following and (following.job.trip_key, following.job.first_call)
            if onward is not None and new.detours_to(onward):
                yield from () if old.detours_to(onward) else [_at("leave_line", leg, new)]
            elif onward != end and (end in old.hops or (trip_key, calls[-1]) not in old.hops):
                turns = following is not None and following.block_key == leg.block_key and leg.job.leg
                yield _at("turn_short" if turns else "end_early", leg, new)


def _at_start(leg: Run, old: _Work, new: _Work, for_driver: bool) -> Iterator[_Found]:
    job: Job = leg.job
    hop, last_hop = (job.trip_key, job.first_call), (job.trip_key, job.first_call - 1)
    was, last = old.hops.get(hop), new.arriving.get(hop)
    goes_on = last is not None and new.hops.get(last_hop) is last
    other_vehicle = new.block_before(hop) != leg.block_key
    as_before = was is not None and was.block_key == leg.block_key and old.block_before(hop) != leg.block_key
    if for_driver and other_vehicle and not as_before and (last or was is None or was.block_key != leg.block_key):
        yield _at("change_vehicle", leg, new)
    if new.detours_to(hop) and not old.detours_to(hop):
        yield _at("detour", leg, new)
    elif goes_on and last is not None and job.delay > last.job.delay and old.delay(hop) != job.delay:
        yield _at("detour" if new.detours_to(hop) else "hold", leg, new)
    elif was is None and not goes_on:
        yield _at("rescue" if job.rescue else "run", leg, new)
    elif was is None and last_hop in old.hops:
        yield _at("carry_on", leg, new)
    elif was is not None and not goes_on and last_hop in old.hops:
        yield _at("run", leg, new)
    elif was is not None and was.job.delay != job.delay:
        yield _at("retime", leg, new)
