"""Reads a checked plan's pieces as drivers' revised runs."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import groupby

from reblock.model.recovery import LateRelief, Recovery
from reblock.model.runs import Deadhead, RunKey, Stint
from reblock.outlook.buses.problem_trips import OpenJob
from reblock.outlook.buses.staffed_problem import Staff
from reblock.outlook.changes import TripAssignment
from reblock.outlook.drivers.aboard import Whereabouts
from reblock.outlook.drivers.revised_runs import Duty, with_shifts
from reblock.outlook.drivers.work import stint_of
from reblock.solvers.crew.staffing.checker import Verdict
from reblock.solvers.crew.staffing.solution import StaffedPlan


def with_revised_runs(
    recovery: Recovery, plan: StaffedPlan, verdict: Verdict, jobs: Mapping[str, OpenJob], staff: Staff
) -> Recovery:
    timed: list[tuple[int, RunKey, int, Stint]] = []
    to_make: dict[RunKey, list[Deadhead]] = defaultdict(list)
    for piece in plan.pieces:
        if piece.driver is not None and piece.trip is not None and piece.part is not None:
            stint = staff.crewings.parts(jobs[piece.trip].earliest)[piece.part]
            timed.append((piece.departure, piece.driver, piece.spell, stint))
    for (key, work), when in zip(staff.other_work, plan.other_work, strict=True):
        if isinstance(work, TripAssignment):
            timed.append((when.departure, key, when.spell, stint_of(work.job, staff.situation.schedule)))
        else:
            to_make[key].append(work)
    for key, deadhead in _deadheads(plan, jobs, staff):
        to_make[key].append(deadhead)
    ahead = {key: [list[Stint]() for _ in each.driver.spells] for key, each in staff.drivers.items()}
    for _, key, spell, stint in sorted(timed, key=lambda each: each[0]):
        ahead[key][spell].append(stint)
    late, held = dict(reversed(list(_late_reliefs(plan, jobs, staff)))), defaultdict[str | None, list[int]](list)
    for piece in (each for each in plan.pieces if each.waits_for_break):
        held[piece.driver].append(staff.origin + piece.departure)
    for service_date, crew in staff.crews.items():
        duties = (
            (each.driver, Duty(ahead[key], _whole_day(each, to_make[key], staff), held[key], late.get(key)))
            for key, each in staff.drivers.items()
            if each.driver.run.service_date == service_date
        )
        recovery = with_shifts(recovery, crew, duties, verdict.labour)
    return recovery


def _deadheads(plan: StaffedPlan, jobs: Mapping[str, OpenJob], staff: Staff) -> Iterator[tuple[RunKey, Deadhead]]:
    schedule, place = staff.situation.schedule, staff.place
    for key, own in groupby(plan.pieces, key=lambda piece: piece.vehicle):
        vehicle = staff.situation.vehicles[key]
        last = vehicle.begun[-1] if vehicle.begun else None
        has_strayed = last is not None and vehicle.observed
        for piece in own:
            job = jobs[piece.trip].earliest if piece.trip else None
            if piece.part is not None:
                last, has_strayed = job, False
            elif piece.driver is not None and piece.origin is not None and piece.destination is not None:
                link = last.trip_key if last else None, None if piece.homeward or job is None else job.trip_key
                is_back = last is not None and place(schedule.destination(last)).id == place(piece.destination).id
                # A vehicle that is seen a little way off its stand needs no order to come back to it.
                if not (has_strayed and is_back and staff.drivers[piece.driver].driver.on_vehicle == key):
                    times = staff.origin + piece.departure, staff.origin + piece.arrival
                    yield piece.driver, Deadhead(key, link, piece.origin, piece.destination, *times)


def _whole_day(own: Whereabouts, to_make: list[Deadhead], staff: Staff) -> list[Deadhead]:
    """A deadhead that goes on to where it was bound stays one, though the vehicle is on its way."""
    made = [each for each in own.deadheads if each.is_made]
    for whole, parts in staff.situation.deadheads.items():
        if len(parts) > 1 and parts[0] in made and (rest := [e for e in to_make if e.identity == whole.identity]):
            made.remove(parts[0])
            to_make = [whole if each is rest[0] else each for each in to_make]
    return [*made, *sorted(to_make, key=lambda each: (each.starts, each.ends))]


def _late_reliefs(plan: StaffedPlan, jobs: Mapping[str, OpenJob], staff: Staff) -> Iterator[tuple[RunKey, LateRelief]]:
    """Each driver's, in order. Lateness that only positions show is left to the controller."""
    situation = staff.situation
    schedule, least = situation.schedule, situation.network.settings.replanning.lateness_threshold_seconds or 600
    reported = {
        each.subject.block_key
        for each in situation.disruptions
        if each.report.type == "delay" and each.is_open(situation.now)
    }
    for key, each in staff.drivers.items() if reported else ():
        for move in each.driver.moves[-1:]:
            if move.job and move.job.first_call and not move.job.rescue and move.block_key in reported:
                due = schedule.departure(move.job) - move.job.delay
                if move.departure > situation.now and move.departure - due >= least:
                    yield key, LateRelief(move.block_key, move.origin, due, move.departure)
    for vehicle, pieces in groupby(plan.pieces, key=lambda piece: piece.vehicle):
        driver = (
            next((key for key, each in staff.drivers.items() if each.driver.on_vehicle == vehicle), None)
            if vehicle in reported
            else None
        )
        for piece in pieces if vehicle in reported else ():
            if piece.driver not in (None, driver) and piece.driver and piece.trip and piece.part is not None:
                stint = staff.crewings.parts(jobs[piece.trip].earliest)[piece.part]
                due, stop_id = stint.times(trip := schedule.trip(stint.trip_key))[0], stint.stops(trip)[0]
                if staff.origin + piece.departure - due >= least and not jobs[piece.trip].rescue:
                    yield piece.driver, LateRelief(vehicle, stop_id, due, staff.origin + piece.departure)
            driver = piece.driver
