"""What differs between two versions of somebody's day. Trips may be run in parts, so the unit is the leg."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import zip_longest

from reblock.messages.notices import Action, Change
from reblock.model.timetable import TripKey
from reblock.orders.notices.days import Day, Hop, start_of
from reblock.orders.notices.estimates import departure_of
from reblock.outlook.changes import TripAssignment
from reblock.outlook.drivers.work import end_of
from reblock.outlook.situation import Situation

_Found = tuple[Action, TripAssignment]


@dataclass(frozen=True, slots=True, eq=False)
class LegChange:
    change: Change
    leg: TripAssignment

    @property
    def action(self) -> Action:
        return self.change.action

    @property
    def trip_key(self) -> TripKey:
        return self.leg.job.trip_key


def leg_changes(old: Day, new: Day) -> list[LegChange]:
    """In the order in which they take effect. What is past is left out."""
    found = []
    for action, leg in (*_given_up(old, new), *_ordered(old, new), *_pickups(old, new)):
        item = (old if action in ("drop", "drop_rescue") else new).item(leg)
        # Only a wait is ordered as a hold. Whoever was told to wait, and need not any more, is told to leave.
        if action == "hold" and departure_of(item) not in new.waits:
            if departure_of(item) not in old.waits:
                continue
            action = "retime"
        found.append(LegChange(Change(action=action, **dict(item)), leg))
    return sorted(found, key=lambda each: each.change.takes_effect_at.timestamp())


def _from(call: int, leg: TripAssignment) -> TripAssignment:
    return TripAssignment(leg.block_key, replace(leg.job, first_call=call))


def _pickups(old: Day, new: Day) -> Iterator[_Found]:
    comparisons: tuple[tuple[Action, Day, Day], ...] = ("pick_up", new, old), ("skip_pick_up", old, new)
    for action, day, other in comparisons:
        known = {(each.trip_key, each.call) for each in other.pickups}
        for pickup in (each for each in day.pickups if (each.trip_key, each.call) not in known):
            part = next(each for each in reversed(day.work) if each.job.trip_key == pickup.trip_key)
            job = replace(part.job, first_call=pickup.call, delay=0)
            yield action, replace(part, job=replace(job, delay=pickup.at - day.situation.schedule.departure(job)))


def _given_up(old: Day, new: Day) -> Iterator[_Found]:
    """Where a leg ends sooner, the change to the part that is left says so."""
    kept = {trip_key for trip_key, _ in (*new.hops, *new.rejoining)}
    for leg in old.legs:
        calls, trip_key = old.calls(leg), leg.job.trip_key
        hop, last_hop = start_of(leg), (trip_key, calls.start - 1)
        is_ahead = not old.has_left(leg, calls.start)
        if hop in old.hops and last_hop not in old.hops and not leg.job.detoured:
            is_unfinished = not old.has_left(leg, max(calls, default=calls.start))
            is_unfinished |= not new.is_stood_down and new.reached <= old.situation.schedule.departure(leg.job)
            if (trip_key not in kept and is_unfinished) or (hop not in new.hops and is_ahead):
                yield "drop_rescue" if leg.job.rescue else "drop", leg
        if old.detours_to(hop) and not new.detours_to(hop):
            # A detour to the last stop has no hop of its own.
            way_back = hop if calls else last_hop
            if way_back in new.hops and not old.has_left(leg, hop[1]):
                yield "end_detour", new.hops[way_back]


def _ordered(old: Day, new: Day) -> Iterator[_Found]:
    for leg, following in zip_longest(new.legs, new.legs[1:]):
        calls = new.calls(leg)
        if not new.has_left(leg, calls.start):
            if start_of(leg) in new.hops:
                if new.roster is not None and _boards_anew(leg, old, new):
                    yield "change_vehicle", leg
                yield from ((action, leg) for action in _at_start(leg, old, new))
            elif leg.job.detoured and not old.detours_to(start_of(leg)):
                yield "detour", leg
        for call in calls[1:]:
            if (action := _on_the_way(leg, call, old, new)) and _is_still_at(call, leg, old, new):
                yield action, _from(call, leg)
        if leg.job.last_call is not None and _end_matters(leg, old, new):
            yield from ((action, leg) for action in _at_end(leg, following, old, new))


def _is_still_at(call: int, leg: TripAssignment, old: Day, new: Day) -> bool:
    """A vehicle whose trip was cut short or held there has not gone on, although its time has passed."""
    if (onward := old.hops.get((leg.job.trip_key, call))) and onward.job.leg and not old.has_left(onward, call):
        return True
    was = old.hops.get((leg.job.trip_key, call - 1))
    was_cut = was is not None and was.job.last_call == call and not was.job.leg
    return not new.has_left(leg, new.calls(leg)[-1] if was_cut else call)


def _end_matters(leg: TripAssignment, old: Day, new: Day) -> bool:
    """A vehicle that is held where it now ends, or has broken down there, has not gone on."""
    call = new.calls(leg).stop
    if not new.has_left(leg, call) or _waits_at_its_end(leg, new):
        return True
    if (onward := old.hops.get((leg.job.trip_key, call))) is None:
        return False
    has_broken_down = new.is_stood_down and new.roster is None and not leg.job.leg
    return not old.has_left(onward, old.calls(onward)[-1] if has_broken_down else call)


def _waits_at_its_end(leg: TripAssignment, day: Day) -> bool:
    return day.waits_on_the_way and leg == day.legs[-1]


def _block_before(hop: Hop, day: Day) -> str | None:
    last = day.leg_before.get(hop) or day.hops.get((hop[0], hop[1] - 1))
    return last.block_key if last else None


def _delay(hop: Hop, day: Day) -> int | None:
    return day.hops[hop].job.delay if hop in day.hops else None


def _boards_anew(leg: TripAssignment, old: Day, new: Day) -> bool:
    """The driver gets on to a vehicle here, and didn't know of that."""
    hop = start_of(leg)
    was = old.hops.get(hop)
    if _block_before(hop, new) == leg.block_key or _brings_it(leg, new):
        return False
    if was is None or was.block_key != leg.block_key:
        return True
    return hop in new.leg_before and _block_before(hop, old) == leg.block_key


def _brings_it(leg: TripAssignment, day: Day) -> bool:
    """They are ordered to take its vehicle there themselves."""
    return any(
        each.block_key == leg.block_key and each.link[1] == leg.job.trip_key and each.is_a_move
        for each in day.ordered_deadheads
        if each.to_stop_id == day.situation.schedule.origin(leg.job)
    )


def _at_start(leg: TripAssignment, old: Day, new: Day) -> Iterator[Action]:
    job = leg.job
    hop, last_hop = start_of(leg), (job.trip_key, job.first_call - 1)
    was, last = old.hops.get(hop), new.leg_before.get(hop)
    is_retimed = _delay(hop, old) != job.delay
    if new.detours_to(hop) and not old.detours_to(hop):
        yield "detour"
    elif job.rescue and (was is None or not was.job.rescue):
        yield "rescue"
    elif last is not None and new.hops.get(last_hop) is last:
        # The trip goes on from the leg before.
        if was is None and last_hop in old.hops:
            yield "carry_on"
        if is_retimed and job.delay > last.job.delay:
            yield "hold"
        elif is_retimed and was is not None:
            yield "retime"
    elif was is None or last_hop in old.hops:
        yield "run"
    elif is_retimed:
        yield "retime"


def _on_the_way(leg: TripAssignment, call: int, old: Day, new: Day) -> Action | None:
    """Where the old work ended, or was held, within a new leg."""
    trip_key = leg.job.trip_key
    leaving, arriving = _delay((trip_key, call), old), _delay((trip_key, call - 1), old)
    if arriving is None:
        return None
    if leaving is None:
        later = ((trip_key, each) for each in range(call + 1, new.calls(leg).stop + 1))
        return None if any(map(old.detours_to, later)) else "carry_on"
    return "retime" if leaving not in (arriving, leg.job.delay) else None


def _at_end(leg: TripAssignment, following: TripAssignment | None, old: Day, new: Day) -> Iterator[Action]:
    """For a leg that ends before its trip does."""
    trip_key, call = end = leg.job.trip_key, new.calls(leg).stop
    onward = start_of(following) if following else None
    if onward is not None and new.detours_to(onward):
        if not old.detours_to(onward):
            yield "leave_line"
        return
    was, waits = None if end in old.hops else old.hops.get((trip_key, call - 1)), _waits_at_its_end(leg, new)
    if onward == end or not new.calls(leg) or (was is not None and _waits_at_its_end(was, old) == waits):
        return
    parts = new.roster.runs_of(trip_key) if new.roster else ()
    if waits:
        yield "wait"
    elif any(each.block_key == leg.block_key and call in new.calls(each) for each in parts):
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
