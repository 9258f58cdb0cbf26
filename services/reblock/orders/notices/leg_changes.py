"""What differs between two versions of somebody's work, where trips may be run in parts."""

from collections.abc import Iterable, Iterator, Sequence, Set
from dataclasses import replace
from itertools import pairwise, zip_longest

from reblock.messages.notices import Action, Change
from reblock.model.timetable import TripKey
from reblock.orders.notices.estimates import Departure, departure_of
from reblock.orders.notices.work_items import change
from reblock.outlook.changes import TripAssignment
from reblock.outlook.drivers.work import Roster, end_of
from reblock.outlook.situation import Situation

_Hop = tuple[TripKey, int]
"""From one call of a trip to the next."""


def leg_changes(
    before: Sequence[TripAssignment],
    after: Sequence[TripAssignment],
    situation: Situation,
    roster: Roster | None = None,
) -> list[Change]:
    """In the order of the work. What is past is no news. A driver's work comes with the `roster` that `after` is of."""
    old, new = _Work(before, situation), _Work(after, situation)
    found = sorted([*_given_up(old, new), *_ordered(old, new, roster)], key=lambda each: each[0])
    return [
        change(action, run.job, situation, situation.vehicles.get(run.block_key) if roster else None)
        for _, action, run in found
    ]


def with_real_holds(changes: Iterable[Change], waits: Set[Departure], old_waits: Set[Departure]) -> Iterator[Change]:
    """Only a wait is ordered as a hold. One who was told to wait, and need not any more, is told to leave."""
    for each in changes:
        if each.action != "hold" or departure_of(each) in waits:
            yield each
        elif departure_of(each) in old_waits:
            yield each.model_copy(update={"action": "retime"})


def has_left(run: TripAssignment, call: int, situation: Situation) -> bool:
    """Whether the job's vehicle has left this call. A late one has yet to, though its time has passed."""
    vehicle, job = situation.vehicles.get(run.block_key), run.job
    if vehicle is not None and vehicle.observed:
        if vehicle.under_way is not None and vehicle.under_way.trip_key == job.trip_key:
            return call < (vehicle.last_call or 0) or call == vehicle.last_call == 0
        if any(each.trip_key == job.trip_key and call < end_of(each, situation.schedule) for each in vehicle.pending):
            # One that was to join the trip further on has not run its start.
            begun = (each for each in vehicle.begun if each.trip_key == job.trip_key)
            has_had_it = any(each.first_call <= call < end_of(each, situation.schedule) for each in begun)
            return has_had_it and all(e.first_call > call for e in vehicle.pending if e.trip_key == job.trip_key)
    return situation.schedule.departure(replace(job, first_call=call)) < situation.now


class _Work:
    def __init__(self, runs: Sequence[TripAssignment], situation: Situation) -> None:
        self.situation = situation
        self.legs = [TripAssignment(run.block_key, leg) for run in runs for leg in run.job.legs]
        self.hops = {(leg.job.trip_key, call): leg for leg in self.legs for call in self.calls(leg)}
        self.joined = {(leg.job.trip_key, leg.job.first_call): leg for leg in self.legs if leg.job.detoured}
        """The legs that follow a bus's detour. One that rejoins its line at the last stop has no hop."""
        self.arriving = {(leg.job.trip_key, leg.job.first_call): last for last, leg in pairwise(self.legs)}

    def calls(self, leg: TripAssignment) -> range:
        return range(leg.job.first_call, end_of(leg.job, self.situation.schedule))

    def is_ahead(self, leg: TripAssignment, call: int) -> bool:
        return not has_left(leg, call, self.situation)

    def delay(self, hop: _Hop) -> int | None:
        return self.hops[hop].job.delay if hop in self.hops else None

    def block_before(self, hop: _Hop) -> str | None:
        last = self.arriving.get(hop) or self.hops.get((hop[0], hop[1] - 1))
        return last.block_key if last else None

    def detours_to(self, hop: _Hop) -> bool:
        last, leg = self.arriving.get(hop), self.hops.get(hop) or self.joined.get(hop)
        if last is None or leg is None or last.block_key != leg.block_key:
            return False
        return leg.job.detoured or (bool(leg.job.way) and (last.job.last_call is not None or hop[1] > 0))


_Found = tuple[int, Action, TripAssignment]


def _at(action: Action, leg: TripAssignment, work: _Work, first_call: int | None = None) -> _Found:
    job = leg.job if first_call is None else replace(leg.job, first_call=first_call)
    schedule = work.situation.schedule
    at_its_end = action in ("turn_short", "end_early", "leave_line", "hand_over")
    return schedule.arrival(job) if at_its_end else schedule.departure(job), action, TripAssignment(leg.block_key, job)


def _given_up(old: _Work, new: _Work) -> Iterator[_Found]:
    """Where a leg ends sooner, or begins later, the order for the rest of it says so."""
    kept = {trip_key for trip_key, _ in (*new.hops, *new.joined)}
    # A bus that turns off at its first stop still sets out from there.
    turns_off = (new.arriving[hop].job for hop in new.joined if hop in new.arriving)
    served = new.hops.keys() | {(job.trip_key, job.first_call) for job in turns_off}
    for leg in old.legs:
        calls, trip_key = old.calls(leg), leg.job.trip_key
        if not calls and leg.job.detoured and old.is_ahead(leg, calls.start - 1):
            last_hop = new.hops.get((trip_key, calls.start - 1))
            if last_hop is not None and (trip_key, calls.start) not in new.joined:
                yield _at("end_detour", last_hop, new)
        if not calls or not old.is_ahead(leg, calls[-1]):
            continue
        hop = trip_key, calls[0]
        if trip_key not in kept and (trip_key, calls[0] - 1) not in old.hops:
            yield _at("drop_rescue" if leg.job.rescue else "drop", leg, old)
        elif hop not in served and (trip_key, calls[0] - 1) not in old.hops and old.is_ahead(leg, calls[0]):
            yield _at("drop", leg, old)
        if old.detours_to(hop) and hop in new.hops and not new.detours_to(hop) and old.is_ahead(leg, calls[0]):
            yield _at("end_detour", new.hops[hop], new)


def _ordered(old: _Work, new: _Work, roster: Roster | None) -> Iterator[_Found]:
    for leg, following in zip_longest(new.legs, new.legs[1:]):
        calls = new.calls(leg)
        if calls and new.is_ahead(leg, calls[0]):
            if roster is not None and _boards_anew(leg, old, new):
                yield _at("change_vehicle", leg, new)
            yield from (_at(action, leg, new) for action in _at_start(leg, old, new))
        rejoins_at_its_end = not calls and leg.job.detoured and new.is_ahead(leg, calls.start)
        if rejoins_at_its_end and not old.detours_to((leg.job.trip_key, calls.start)):
            yield _at("detour", leg, new)
        for call in calls[1:]:
            if (action := _on_the_way(leg, call, old, new)) and new.is_ahead(leg, call):
                yield _at(action, leg, new, call)
        # One that is being held where it now ends has not gone on from there, though it arrived a while ago.
        was_to_go_on = old.hops.get((leg.job.trip_key, calls.stop))
        is_held_there = was_to_go_on is not None and old.is_ahead(was_to_go_on, calls.stop)
        if leg.job.last_call is not None and (is_held_there or new.is_ahead(leg, calls.stop)):
            yield from (_at(action, leg, new) for action in _at_end(leg, following, old, new, roster))


def _boards_anew(leg: TripAssignment, old: _Work, new: _Work) -> bool:
    """The driver gets on to a vehicle here, and didn't know of that."""
    hop = leg.job.trip_key, leg.job.first_call
    was = old.hops.get(hop)
    if new.block_before(hop) == leg.block_key:
        return False
    if was is None or was.block_key != leg.block_key:
        return True
    return hop in new.arriving and old.block_before(hop) == leg.block_key


def _at_start(leg: TripAssignment, old: _Work, new: _Work) -> Iterator[Action]:
    job = leg.job
    hop, last_hop = (job.trip_key, job.first_call), (job.trip_key, job.first_call - 1)
    was, last = old.hops.get(hop), new.arriving.get(hop)
    is_retimed = old.delay(hop) != job.delay
    if new.detours_to(hop) and not old.detours_to(hop):
        yield "detour"
    elif last is not None and new.hops.get(last_hop) is last:
        # The trip goes on from the leg before.
        if was is None and last_hop in old.hops:
            yield "carry_on"
        if is_retimed and job.delay > last.job.delay:
            yield "hold"
        elif is_retimed and was is not None:
            yield "retime"
    elif was is None:
        yield "rescue" if job.rescue else "run"
    elif last_hop in old.hops:
        yield "run"
    elif is_retimed:
        yield "retime"


def _on_the_way(leg: TripAssignment, call: int, old: _Work, new: _Work) -> Action | None:
    """Where the old work ended, or was held, within a new leg."""
    trip_key = leg.job.trip_key
    leaving, arriving = old.delay((trip_key, call)), old.delay((trip_key, call - 1))
    if arriving is None:
        return None
    if leaving is None:
        rejoined = any((trip_key, later) in old.hops for later in range(call + 1, new.calls(leg).stop))
        return None if rejoined and _has_detour(trip_key, old) else "carry_on"
    return "retime" if leaving not in (arriving, leg.job.delay) else None


def _has_detour(trip_key: TripKey, work: _Work) -> bool:
    return any(work.detours_to(hop) for hop in work.arriving if hop[0] == trip_key)


def _at_end(
    leg: TripAssignment, following: TripAssignment | None, old: _Work, new: _Work, roster: Roster | None
) -> Iterator[Action]:
    """For a leg that ends before its trip does."""
    trip_key, call = end = leg.job.trip_key, new.calls(leg).stop
    onward = (following.job.trip_key, following.job.first_call) if following else None
    if onward is not None and new.detours_to(onward):
        if not old.detours_to(onward):
            yield "leave_line"
        return
    ended_here_before = end not in old.hops and (trip_key, call - 1) in old.hops
    if onward == end or ended_here_before or not new.calls(leg):
        return
    if roster is not None and any(call in new.calls(run) for run in _runs_of_its_vehicle(leg, roster)):
        yield "hand_over"
    elif following is not None and following.block_key == leg.block_key and leg.job.leg:
        yield "end_early" if _runs_straight_on(leg, following, new.situation) else "turn_short"
    else:
        yield "end_early"


def _runs_straight_on(leg: TripAssignment, following: TripAssignment, situation: Situation) -> bool:
    """Whether a tram takes up another trip in the direction in which it was going, and so makes no turn."""
    trip, onward = (situation.schedule.trip(each.job.trip_key) for each in (leg, following))
    if not situation.keeps_to_track(trip.route.mode):
        return False
    call, track = end_of(leg.job, situation.schedule), situation.network.track(trip.service_date, trip.route.mode)
    came_from, here = trip.pattern.stop_ids[call - 1 : call + 1]
    start, *ahead = following.job.way or onward.pattern.stop_ids[following.job.first_call :]
    return start == here and track.place(came_from).id not in [track.place(stop).id for stop in ahead[:1]]


def _runs_of_its_vehicle(leg: TripAssignment, roster: Roster) -> Iterator[TripAssignment]:
    return (run for run in roster.runs_of(leg.job.trip_key) if run.block_key == leg.block_key)
