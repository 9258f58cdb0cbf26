"""Where each tram is: what it has done, and the pieces that the plan in force has it run from there."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, pairwise

from reblock.model.duties import Job
from reblock.outlook.closures import crossings
from reblock.outlook.situation import Situation, VehicleDay, whole_minutes
from reblock.outlook.trams.pieces import Cutter, Piece
from reblock.outlook.trams.ways import Ways

# A tram that is less far off its plan counts as on it. Otherwise every plan would list every tram.
_IGNORED_SECONDS = 120
# Positions come at intervals, so a tram that was due to leave this long ago may well be there still.
_UNSEEN_SECONDS = 45
_GRACE_SECONDS = 900


@dataclass(slots=True, eq=False)
class Tram:
    day: VehicleDay
    past: list[Job]
    """Up to the last stop that it has reached."""
    ahead: list[Job]
    stop_id: str
    available_at: int
    came_from: str | None = None
    standing_since: int | None = None
    has_left: bool = False
    """It is between that stop and the next."""
    is_off_the_line: bool = False
    """It has been repaired, and can be put on it where it is needed."""
    locked: bool = False
    pieces: list[Piece] = field(default_factory=list)


def locate(vehicle: VehicleDay, cutter: Cutter, situation: Situation) -> Tram:
    schedule, now = situation.schedule, situation.now
    past, ahead, has_left = _divide(vehicle, cutter, situation)
    if vehicle.observed:
        past = _over_by_now(past, situation)
    tram = Tram(vehicle, past, ahead, vehicle.place, now, has_left=has_left)
    if past:
        stops, last = schedule.trip(past[-1].trip_key).pattern.stop_ids, past[-1]
        call = len(stops) - 1 if last.last_call is None else last.last_call
        tram.stop_id, tram.came_from = stops[call], stops[call - 1] if call else None
        tram.standing_since = min(schedule.arrival(last), now)
        if last.trip_key in situation.called_off:
            tram.standing_since = schedule.arrival(last) + (vehicle.delay if vehicle.observed else 0)
        elif (vehicle.broke_down or (last.last_call is not None and not last.leg)) and vehicle.under_way is None:
            _come_back(tram, stops[call:], cutter, situation)
    elif has_left:
        tram.stop_id = schedule.origin(ahead[0])
    elif vehicle.block is not None:
        first = vehicle.block.trips[0]
        tram.stop_id, tram.available_at = first.origin, max(now, first.departure)
    elif ahead:
        tram.stop_id = schedule.origin(ahead[0])
    return tram


def _over_by_now(past: Sequence[Job], situation: Situation) -> list[Job]:
    """A tram that is seen to have done a job before its planned time did not wait for it."""
    schedule, jobs, over_at = situation.schedule, list(past), situation.now
    for index, job in reversed(list(enumerate(past))):
        early = schedule.arrival(job) - over_at
        if early < _IGNORED_SECONDS or (job.last_call is not None and not job.leg):
            break
        jobs[index] = replace(job, delay=max(job.delay - whole_minutes(early), 0))
        over_at = schedule.departure(jobs[index])
    return jobs


def _come_back(tram: Tram, rest_of_trip: Sequence[str], cutter: Cutter, situation: Situation) -> None:
    """It broke down and was cleared off the line. It comes back where a driver can take it over."""
    schedule, vehicle, now = situation.schedule, tram.day, situation.now

    def there_at(stop_id: str) -> int:
        return max(now, vehicle.back_at or now) + situation.empty_seconds(vehicle, vehicle.place, stop_id)

    own = (job for job in schedule.timetabled_jobs(vehicle.key) if schedule.departure(job) >= now)
    in_reach = (job for job in own if there_at(schedule.origin(job)) <= schedule.departure(job))
    was_put_at = [vehicle.place] if vehicle.place != rest_of_trip[0] else []
    choices = chain(was_put_at, map(schedule.origin, chain(tram.ahead[:1], in_reach)), rest_of_trip)
    tram.stop_id = next((stop for stop in choices if cutter.place(stop).relief), rest_of_trip[-1])
    tram.came_from, tram.standing_since, tram.available_at = None, None, there_at(tram.stop_id)
    tram.is_off_the_line = True
    if tram.ahead and schedule.origin(tram.ahead[0]) == tram.stop_id and not vehicle.stopped:
        # It has been on its way since it was given that work.
        tram.available_at = min(tram.available_at, max(schedule.departure(tram.ahead[0]), now))


def lay_out(tram: Tram, cutter: Cutter, ways: Ways, situation: Situation) -> None:
    """Cuts the jobs ahead into pieces, with the empty runs between them."""
    schedule = situation.schedule
    _keep_clear_of_pauses(tram, cutter, situation)
    stop_id, free_at = tram.stop_id, tram.standing_since
    for job in tram.ahead:
        if not (pieces := cutter.of_job(schedule.trip(job.trip_key), job)):
            continue
        link = [] if tram.has_left and not tram.pieces else ways.to_job(stop_id, job, pieces[0], free_at)
        for piece in link:
            if not piece.on_track and cutter.place(piece.stops[0]) == cutter.place(piece.stops[-1]):
                # Another tram would use this spell in the depot to let others pass, and no order would tell it so.
                piece.only_vehicle = tram.day.key
        if (tram.locked or (tram.day.back_at and not tram.pieces)) and free_at is not None:
            (link or pieces)[0].max_wait = max(schedule.departure(job) - free_at, 0) + _GRACE_SECONDS
        tram.pieces += link + pieces
        stop_id, free_at = schedule.destination(job), schedule.arrival(job)
    if tram.pieces:
        tram.pieces += ways.home(tram.day, tram.ahead[-1])
    _follow_empty_run(tram, situation)
    if tram.has_left and tram.pieces:
        first = tram.pieces[0]
        first.move(first.planned_delay)
        first.under_way = first.fixed = True
    _hold_for_delays(tram, situation)


def _divide(vehicle: VehicleDay, cutter: Cutter, situation: Situation) -> tuple[list[Job], list[Job], bool]:
    """Its jobs, cut where it is, and whether it has left that stop."""
    schedule, now = situation.schedule, situation.now
    jobs, current = [*vehicle.begun, *vehicle.pending], vehicle.under_way
    if current is None or vehicle.last_call is None or (current.last_call is not None and not current.leg):
        return list(vehicle.begun), list(vehicle.pending), False
    # Positions name the trip, and a tram that is held on its way has several jobs of one.
    trip, index = schedule.trip(current.trip_key), len(vehicle.begun) - 1
    call = _likely_call(vehicle, current, vehicle.last_call, situation)
    while index and jobs[index].first_call > call and jobs[index - 1].trip_key == trip.key:
        index -= 1
    job, end = jobs[index], jobs[index].last_call or len(trip.arrival_offsets) - 1
    call = min(max(call, job.first_call), end)
    delay = situation.expected_delay(vehicle, job)
    if call == end:
        return jobs[: index + 1], jobs[index + 1 :], False
    leaves = trip.departure + trip.departure_offsets[call] + delay
    segment = trip.pattern.stop_ids[call], trip.pattern.stop_ids[call + 1]
    barred = any(each.start <= leaves and each.bars(segment, leaves, leaves) for each in situation.closures)
    still_there = leaves >= now or (vehicle.observed and (barred or vehicle.standing or leaves > now - _UNSEEN_SECONDS))
    # An express that has yet to reach the closed part of its hop can only be told to wait as if at its last stop.
    ahead = (each for each in crossings(trip, situation.closures) if each.call == call and each.enters + delay >= now)
    still_there |= any(each.closure.holds_during(each.enters + delay, each.leaves + delay) for each in ahead)
    has_left = not (still_there and (call in cutter.cuts(trip.pattern) or call == job.first_call))
    is_off_plan = abs(delay - job.delay) >= _IGNORED_SECONDS and (has_left or delay < job.delay)
    rest = replace(job, delay=whole_minutes(max(delay, 0))) if is_off_plan else job
    if call == job.first_call:
        return jobs[:index], [rest, *jobs[index + 1 :]], has_left
    # Positions show how late it has been all along. A report says only that it is late from here on.
    done = replace(rest if vehicle.observed else job, last_call=call, leg=True)
    rest = replace(rest, first_call=call, leg=True, way=())
    return [*jobs[:index], done], [rest, *jobs[index + 1 :]], has_left


def _likely_call(vehicle: VehicleDay, current: Job, seen_at_call: int, situation: Situation) -> int:
    """A tram that has fallen silent is taken to have gone on, as far as its way was open and no order held it."""
    trip, delay = situation.schedule.trip(current.trip_key), situation.expected_delay(vehicle, current)
    until = situation.now - (_IGNORED_SECONDS if vehicle.observed else 0)
    held = {job.first_call: job.delay for job in vehicle.begun if job.trip_key == trip.key}
    closed, call = list(crossings(trip, situation.closures)), seen_at_call
    while not vehicle.standing and call + 1 < (current.last_call or len(trip.arrival_offsets) - 1):
        delay = max(delay, held.get(call, delay))
        is_barred = any(
            each.closure.holds_during(each.enters + delay, each.leaves + delay) for each in closed if each.call == call
        )
        if is_barred or trip.departure + trip.arrival_offsets[call + 1] + delay > until:
            break
        call += 1
    return call


def _follow_empty_run(tram: Tram, situation: Situation) -> None:
    """No position names an empty run, so the tram is taken to make it as planned, as far as the way is open."""
    now, closures = situation.now, [each for each in situation.closures if each.mode is tram.day.mode]
    while not tram.has_left and tram.pieces and tram.pieces[0].trip is None:
        piece = tram.pieces[0]
        set_out = piece.planned_departure < now and piece.planned_departure >= (tram.standing_since or now)
        hops = zip(pairwise(piece.stops), (each + piece.planned_delay for each in piece.departures), strict=True)
        barred = any(each.end > now and each.bars(hop, leaves, leaves) for hop, leaves in hops for each in closures)
        if not set_out or tram.day.stopped or (barred and piece.on_track):
            return
        if (arrival := piece.arrivals[-1] + piece.planned_delay) > now:
            tram.has_left = True
        else:
            tram.stop_id, tram.standing_since = piece.stops[-1], arrival
            tram.came_from = piece.stops[-2] if piece.on_track else None
            del tram.pieces[0]


def _keep_clear_of_pauses(tram: Tram, cutter: Cutter, situation: Situation) -> None:
    """It stands where a pause finds it, takes up its own work when that next comes by, and is given no other."""
    schedule = situation.schedule
    for pause in (each for each in tram.day.pauses if not each.carried):
        tram.locked = True
        before = [
            job
            for index, job in enumerate(tram.ahead)
            if schedule.arrival(job) <= pause.start
            or (job.trip_key in {each.trip_key for each in tram.past[-1:]} or (index == 0 and tram.has_left))
        ]
        place = cutter.place(schedule.destination(before[-1]) if before else tram.stop_id).id
        later = [job for job in tram.ahead if job not in before and schedule.departure(job) >= pause.end]
        resumes = (index for index, job in enumerate(later) if cutter.place(schedule.origin(job)).id == place)
        tram.ahead = before + later[next(resumes, len(later)) :]


def _hold_for_delays(tram: Tram, situation: Situation) -> None:
    """A delay that was reported on the trip under way holds from here on. One on a later trip holds that trip."""
    current = situation.schedule.trip(job.trip_key) if (job := tram.day.under_way) else None
    for pause in (each for each in tram.day.pauses if each.carried):
        if current is None and not tram.has_left:
            tram.available_at = max(tram.available_at, pause.stands_until)
        if current is not None and pause.start == current.arrival:
            if tram.pieces and not tram.has_left and pause.end - pause.start >= _IGNORED_SECONDS:
                tram.available_at = max(tram.available_at, tram.pieces[0].departures[0] + pause.end - pause.start)
                tram.pieces[0].max_wait = max(tram.pieces[0].max_wait, pause.end - pause.start + _GRACE_SECONDS)
            continue
        later = (piece for piece in tram.pieces if piece.trip not in (None, current) and not piece.under_way)
        held = next((piece for piece in later if piece.planned_departure >= pause.start), None)
        if held is None or pause.end - held.departures[0] < _IGNORED_SECONDS:
            continue
        if held is tram.pieces[0]:
            tram.available_at = max(tram.available_at, pause.end)
        else:
            held.move(whole_minutes(pause.end - held.departures[0]))
            held.only_vehicle = tram.day.key
