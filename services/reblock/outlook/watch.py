"""Sees from positions alone when the plan in force no longer fits a vehicle."""

from collections.abc import Iterator
from dataclasses import dataclass

from reblock.messages.plans import Trigger
from reblock.model.timetable import BlockKey
from reblock.outlook.buses.problem_vehicles import meters_needed, range_left
from reblock.outlook.buses.readiness import carried_delays, make_ready
from reblock.outlook.buses.rescues import yet_to_pass
from reblock.outlook.situation import Situation, VehicleDay
from reblock.outlook.trains.check import train_drifts


@dataclass(frozen=True, slots=True)
class Drift:
    block_key: BlockKey
    trigger: Trigger
    serious: bool
    """Past the threshold. Otherwise it is only within the hysteresis, which keeps a count going but starts none."""
    seconds: int | None = None
    """How much later than planned its next trip can leave, if that is the matter."""


def drifts(situation: Situation) -> Iterator[Drift]:
    settings = situation.network.settings.replanning
    threshold = settings.lateness_threshold_seconds
    observed = [each for each in situation.vehicles.values() if each.observed and not each.out_of_service]
    observed = [each for each in observed if not situation.has_units(each.mode)]
    for key, late in train_drifts(situation):
        if threshold and late and abs(late) >= threshold - settings.lateness_hysteresis_seconds:
            yield Drift(key, "lateness", abs(late) >= threshold, late)
    strays = [each for each in observed if _has_other_work(each, situation)]
    yield from (Drift(vehicle.key, "off_plan", True) for vehicle in strays)
    yield from _late_pickups(situation)
    make_ready(situation, notice=0)
    for vehicle in observed:
        if situation.runs_freely(vehicle.mode) and _is_overdue_in_a_pause(vehicle, situation):
            yield Drift(vehicle.key, "lateness", True)
        if vehicle in strays or vehicle.standing or vehicle.pauses or not vehicle.pending:
            continue
        # Either way round: a plan that holds trips for a vehicle that has caught up is wrong too.
        late = next(carried_delays(vehicle, situation)).delay - vehicle.pending[0].delay
        if late < 0 and _may_be_kept_waiting(vehicle, situation):
            late = max(late, min(vehicle.delay - vehicle.begun[-1].delay, 0)) if vehicle.under_way else 0
        error = abs(late)
        if threshold and error and error >= threshold - settings.lateness_hysteresis_seconds:
            yield Drift(vehicle.key, "off_plan" if vehicle.off_plan else "lateness", error >= threshold, late)
        elif _is_short_of_charge(vehicle, situation):
            yield Drift(vehicle.key, "battery", True)


def _late_pickups(situation: Situation) -> Iterator[Drift]:
    rules, settings = situation.network.settings.rules, situation.network.settings.replanning
    for stranding in situation.strandings:
        for pickup in situation.outlook.pickups.get(stranding.trip_key, ()):
            trip, vehicle = situation.schedule.trip(pickup.trip_key), yet_to_pass(pickup, situation)
            if vehicle is not None and situation.now <= stranding.since + rules.rescue_within_seconds:
                expected = max(trip.departure + trip.departure_offsets[pickup.call] + vehicle.delay, situation.now)
                if expected - pickup.at > settings.lateness_hysteresis_seconds:
                    yield Drift(vehicle.key, "lateness", True)


def _may_be_kept_waiting(vehicle: VehicleDay, situation: Situation) -> bool:
    """For the track or for a driver. Then only time that it has made up on its way counts against the plan."""
    return not situation.runs_freely(vehicle.mode) or situation.network.runs is not None


def _is_overdue_in_a_pause(vehicle: VehicleDay, situation: Situation) -> bool:
    """It was taken off the road before it got away on a trip that the plan still has it run."""
    now = situation.now
    is_off = any(not pause.carried and pause.start <= now < pause.end for pause in vehicle.pauses)
    return is_off and any(situation.schedule.departure(job) < now for job in vehicle.pending[:1])


def _is_short_of_charge(vehicle: VehicleDay, situation: Situation) -> bool:
    reach = None if vehicle.state_of_charge is None else range_left(vehicle, situation)
    return reach is not None and reach < meters_needed(vehicle, situation)


def _has_other_work(vehicle: VehicleDay, situation: Situation) -> bool:
    work = [job.identity for job in (*vehicle.begun, *vehicle.pending)]
    return vehicle.off_plan and work != [job.identity for job in situation.schedule.jobs(vehicle.key)]
