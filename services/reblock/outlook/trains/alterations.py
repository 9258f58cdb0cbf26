"""What disruptions, positions and the past do to each trip, before any unit is given to it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from reblock.messages.disruptions import Breakdown, Delay, TripCancelled
from reblock.model.rolling_stock import Circulation, Stage
from reblock.model.timetable import Trip, TripKey
from reblock.outlook.closures import crossings
from reblock.outlook.situation import LEAST_DELAY_SECONDS, whole_minutes
from reblock.outlook.trains.scene import Scene
from reblock.record.endings import ReportedDisruption


@dataclass(slots=True)
class Alteration:
    gaps: list[tuple[int, int]] = field(default_factory=list)
    """Between these calls the trip is not run."""
    cuts: set[int] = field(default_factory=set)
    """The calls at which one stage ends and the next begins."""
    holds: dict[int, int] = field(default_factory=dict)
    """The train leaves each of these calls no sooner."""
    late: dict[int, int] = field(default_factory=dict)
    """It reaches each of these at least so many seconds late."""

    def hold(self, call: int, until: int) -> None:
        self.cuts.add(call)
        self.holds[call] = max(self.holds.get(call, 0), until)

    def run_late(self, call: int, seconds: int) -> None:
        self.late[call] = max(self.late.get(call, 0), whole_minutes(seconds))

    def lateness(self, first_call: int, call: int) -> int:
        return max((seconds for at, seconds in self.late.items() if first_call < at <= call), default=0)


Alterations = defaultdict[TripKey, Alteration]


def alterations(scene: Scene) -> Alterations:
    """All but the blockages', which depend on how late the trains run."""
    found: Alterations = defaultdict(Alteration)
    for key in scene.changes(scene.situation.outlook).stages:
        _keep_the_past(scene.trips[key], found[key], scene)
    for key in scene.trips.keys() - scene.day.planned.stages.keys() - scene.situation.extra_trips.keys():
        if not any(stage.units and stage.departure < scene.now for stage in scene.in_force.stages.get(key, ())):
            found[key].gaps.append((0, _last_call(scene.trips[key])))
    for key, call, seconds, under_way in observed_lateness(scene):
        if seconds >= LEAST_DELAY_SECONDS:
            if under_way:
                found[key].run_late(call, seconds)
            else:
                found[key].hold(call, scene.due_out((key, call)) + seconds)
    for disruption in scene.situation.disruptions:
        if (trip := scene.trips.get(disruption.subject.trip_key or "")) is not None:
            _apply(disruption, trip, found[trip.key], scene)
    return found


def observed_lateness(scene: Scene) -> Iterator[tuple[TripKey, int, int, bool]]:
    """For each train that reports: its trip, its next call, its delay, and whether it has left."""
    schedule = scene.situation.schedule
    for vehicle in scene.situation.vehicles.values():
        job = vehicle.observed and (vehicle.under_way or next(iter(vehicle.pending), None))
        if not job or job.trip_key not in scene.trips:
            continue
        if vehicle.under_way:
            end = _last_call(scene.trips[job.trip_key]) if job.last_call is None else job.last_call
            yield job.trip_key, min((vehicle.last_call or 0) + 1, end), max(vehicle.delay, 0), True
        elif vehicle.place == schedule.origin(job) and schedule.departure(job) < scene.now:
            yield job.trip_key, job.first_call, max(vehicle.delay, 0), False


def _apply(disruption: ReportedDisruption, trip: Trip, alteration: Alteration, scene: Scene) -> None:
    report, subject, ends = disruption.report, disruption.subject, disruption.ends
    if isinstance(report, TripCancelled) and trip.key in scene.situation.called_off:
        alteration.gaps.append((subject.call or 0, _last_call(trip)))
    elif isinstance(report, Breakdown) and subject.call is not None:
        longest = scene.situation.network.settings.rules.max_carried_delay_seconds
        if ends is not None and ends - scene.due_out((trip.key, subject.call)) <= longest:
            alteration.hold(subject.call, ends)
        else:
            # Beyond a blockage, the trip is another train's.
            resumes = (end for start, end, *_ in _gaps(trip, scene.in_force) if end > subject.call)
            alteration.gaps.append((subject.call, next(resumes, _last_call(trip))))
    elif isinstance(report, Delay) and report.delay_seconds >= LEAST_DELAY_SECONDS and ends and ends > subject.starts:
        if subject.stop_id is not None:
            alteration.hold(trip.pattern.stop_ids.index(subject.stop_id), ends)
        else:
            seconds, calls = ends - subject.starts, range(1, _last_call(trip))
            ahead = (call for call in calls if scene.due_in((trip.key, call)) + seconds > report.known_at)
            alteration.run_late(next(ahead, _last_call(trip)), seconds)


def _keep_the_past(trip: Trip, alteration: Alteration, scene: Scene) -> None:
    """A gap in the plan in force is closed, unless it is too late for that. What still calls for it reopens it."""
    for stage in scene.in_force.stages[trip.key]:
        alteration.cuts.update((stage.first_call, stage.last_call))
        if stage.arrival <= scene.now and scene.lateness(stage) > scene.delay(stage):
            alteration.run_late(stage.last_call, scene.lateness(stage))
    rules = scene.situation.network.settings.rules
    patience = rules.max_delay_seconds if crossings(trip, scene.situation.closures) else rules.max_carried_delay_seconds
    for start, end, head, tail in _gaps(trip, scene.in_force):
        overdue = scene.now - scene.due_out((trip.key, start))
        has_no_train = overdue > 0 if head is None or not head.units else _has_moved_on(head, scene)
        if has_no_train or overdue > patience or (tail is not None and tail.departure < scene.now):
            alteration.gaps.append((start, end))
        elif overdue > 0:
            alteration.hold(start, scene.now)


def was_cut_short(trip: Trip, scene: Scene) -> bool:
    return any(_gaps(trip, scene.ordered))


def _gaps(trip: Trip, circulation: Circulation) -> Iterator[tuple[int, int, Stage | None, Stage | None]]:
    """Each with the stages on either side of it."""
    stages = circulation.stages.get(trip.key)
    for head, tail in pairwise((None, *stages, None)) if stages is not None else ():
        start, end = head.last_call if head else 0, tail.first_call if tail else _last_call(trip)
        if start < end:
            yield start, end, head, tail


def _has_moved_on(stage: Stage, scene: Scene) -> bool:
    duties = scene.in_force.duties
    return any(stage.departure < later.departure < scene.now for unit in stage.units for later in duties[unit])


def _last_call(trip: Trip) -> int:
    return len(trip.pattern.stop_ids) - 1
