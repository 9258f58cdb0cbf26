"""Where a vehicle that is not seen must be, if its plan would have taken it over a closed way by now.

A blockage is often reported, or extended, some time after the first vehicles have come up to it.
"""

from reblock.model.track import can_leave_its_way
from reblock.outlook.closures import Closure, crossings
from reblock.outlook.situation import Situation, VehicleDay
from reblock.record.tracking.fleet import Fleet


def hold_up_unseen(situation: Situation, fleet: Fleet) -> None:
    """A vehicle that can't leave its way is still at its last stop before the closure, unless it was seen since."""
    closures = [each for each in situation.closures if each.start < situation.now < each.end]
    modes = {each.mode for each in closures if not can_leave_its_way(each.mode) and not situation.has_units(each.mode)}
    for vehicle in situation.vehicles.values() if modes else ():
        if vehicle.mode in modes and not vehicle.observed and not vehicle.out_of_service:
            state = fleet.vehicle_states.get(vehicle.vehicle_id or "")
            if found := _first_closed_call(vehicle, closures, state.seen_at if state else 0, situation):
                _put_back(vehicle, *found, situation)


def _first_closed_call(
    vehicle: VehicleDay, closures: list[Closure], seen_at: int, situation: Situation
) -> tuple[int, int] | None:
    """The index of the job, and the call. A trip that was cut short shows where the vehicle really was."""
    cuts = (index + 1 for index, job in enumerate(vehicle.begun) if job.last_call is not None and not job.leg)
    first = max(cuts, default=0)
    for index, job in enumerate(vehicle.begun[first:], first):
        for call, closure, enters, _ in crossings(situation.schedule.trip(job.trip_key), closures):
            is_its_own = job.first_call <= call and (job.last_call is None or call < job.last_call)
            if is_its_own and max(closure.start, seen_at) <= enters + job.delay < situation.now:
                return index, call
    return None


def _put_back(vehicle: VehicleDay, index: int, call: int, situation: Situation) -> None:
    job, schedule = vehicle.begun[index], situation.schedule
    trip, has_set_out = schedule.trip(job.trip_key), call > job.first_call
    begun = index + has_set_out
    vehicle.begun, vehicle.pending = vehicle.begun[:begun], vehicle.begun[begun:] + vehicle.pending
    vehicle.delay = situation.now - trip.departure - trip.departure_offsets[call]
    if has_set_out:
        vehicle.last_call, vehicle.place = call, schedule.destination(job)
        vehicle.free_at = schedule.arrival(job) - job.delay + vehicle.delay
    else:
        vehicle.last_call, vehicle.place, vehicle.free_at = None, schedule.origin(job), situation.now
