"""The vehicles of a vehicle problem: when each must be back, and how far its battery takes it."""

from collections.abc import Iterator, Sequence
from typing import Any

from reblock.feeds.network import last_arrival
from reblock.model.duties import Job
from reblock.model.timetable import date_of_key
from reblock.outlook.buses.on_demand import on_demand_periods
from reblock.outlook.buses.readiness import carried_delays
from reblock.outlook.situation import Pause, Situation, VehicleDay


def can_work(vehicle: VehicleDay, situation: Situation) -> bool:
    if vehicle.out_of_service and not vehicle.is_expected_back:
        return False
    if vehicle.pending or vehicle.block is None:
        return True
    rules, end = situation.network.settings.rules, vehicle.block.trips[-1].arrival
    last_busy = max(end, situation.schedule.arrival(vehicle.begun[-1])) if vehicle.begun else end
    # Equipment stays on for a while after the last trip, so a position does not show that the driver is still there.
    still_there = vehicle.under_way is not None or situation.now <= last_busy + rules.release_seconds
    return still_there and vehicle.free_at < end + rules.max_overtime_seconds


def home_of(vehicle: VehicleDay) -> str:
    if vehicle.depot is not None:
        return vehicle.depot.id
    return vehicle.block.trips[-1].destination if vehicle.block else vehicle.place


def vehicle_fields(vehicle: VehicleDay, planned: Sequence[str], situation: Situation, origin: int) -> dict[str, Any]:
    """The fields of the problem's vehicle, with times counted from `origin`."""
    network, free_at = situation.network, vehicle.free_at
    if vehicle.block is not None and not (vehicle.begun or vehicle.observed or vehicle.needed_at):
        free_at = max(free_at, vehicle.block.trips[0].departure)
    return_by = due_home(vehicle, situation)
    fields: dict[str, Any] = {
        "id": vehicle.key,
        "location": vehicle.place,
        "available_at": free_at - origin,
        "planned_trips": planned,
        "returns_to": home_of(vehicle),
        "vehicle_type": vehicle.vehicle_type and vehicle.vehicle_type.id,
        "range_meters": range_left(vehicle, situation),
    }
    periods = []
    for pause in _merged([*vehicle.pauses, *on_demand_periods(vehicle, situation)]):
        if pause.end > return_by:
            # It won't work again today, and isn't asked to get home first.
            return_by, fields["returns_to"] = min(return_by, pause.start), None
            break
        periods.append({"start": pause.start - origin, "end": pause.end - origin})
        return_by = max(return_by, pause.end + network.settings.rules.max_overtime_seconds)
    fields |= {"return_by": return_by - origin, "unavailable": periods}
    if vehicle.in_depot:
        own_cost = network.resources.vehicles[vehicle.name].fixed_cost
        fields |= {
            "depot": home_of(vehicle),
            "fixed_cost": network.settings.costs.spare if own_cost is None else own_cost,
        }
    elif vehicle.in_garage and vehicle.begun and not _has_orders_ahead(vehicle, situation):
        fields["fixed_cost"] = network.settings.costs.spare
    return fields


def _has_orders_ahead(vehicle: VehicleDay, situation: Situation) -> bool:
    return len(situation.orders.duties.get(vehicle.key, ())) > len(vehicle.begun)


def due_home(vehicle: VehicleDay, situation: Situation) -> int:
    """Its timetabled return plus overtime, within its next block's start; or as late as its own work has it."""
    home, schedule = home_of(vehicle), situation.schedule
    if vehicle.block is not None:
        last = vehicle.block.trips[-1]
        due = last.arrival + situation.empty_seconds(vehicle, last.destination, home)
    else:
        due = last_arrival(situation.network.timetable.day(date_of_key(vehicle.key)))
    limit = due + situation.network.settings.rules.max_overtime_seconds
    if vehicle.needed_at is not None:
        limit = max(limit, vehicle.needed_at) if vehicle.pending or not vehicle.in_garage else vehicle.needed_at
    for other in situation.blocks_of(vehicle.vehicle_id) if vehicle.vehicle_id and vehicle.block else ():
        if (
            other.block is not None
            and (first := other.block.trips[0]).departure >= last.arrival
            and other is not vehicle
        ):
            windows = (*other.block.on_demand, first.on_demand or (first.departure,))
            starts = min(first.departure, *(window[0] for window in windows))
            limit = min(limit, starts - situation.empty_seconds(vehicle, home, first.origin))
    if not vehicle.pending:
        return limit
    *_, job = carried_delays(vehicle, situation) if vehicle.may_run_late else vehicle.pending
    return max(limit, schedule.arrival(job) + situation.empty_seconds(vehicle, schedule.destination(job), home))


def _merged(pauses: Sequence[Pause]) -> Iterator[Pause]:
    current = None
    for pause in sorted(pauses, key=lambda each: each.start):
        if current is not None and pause.start > current.end:
            yield current
            current = None
        current = pause if current is None else Pause(current.start, max(current.end, pause.end))
    if current is not None:
        yield current


def range_left(vehicle: VehicleDay, situation: Situation) -> int | None:
    """Once it is free. Without a reading it started full, and is trusted to manage the work that it has."""
    if vehicle.vehicle_type is None or vehicle.vehicle_type.range_meters is None:
        return None
    full, reserve = vehicle.vehicle_type.range_meters, situation.network.settings.rules.battery_reserve
    if vehicle.state_of_charge is None:
        used = meters_to_run(vehicle, vehicle.begun, situation)
        return int(max(full * (1 - reserve) - used, meters_needed(vehicle, situation)))
    committed = [job for job in vehicle.begun if situation.schedule.departure(job) >= situation.now]
    ahead = meters_to_run(vehicle, committed, situation)
    if vehicle.under_way is not None and vehicle.under_way not in committed:
        ahead += job_meters(vehicle.under_way, situation, vehicle.last_call)
    return max(int(full * (vehicle.state_of_charge - reserve)) - ahead, 0)


def meters_needed(vehicle: VehicleDay, situation: Situation) -> int:
    """For its pending work and the way home."""
    return meters_to_run(vehicle, vehicle.pending, situation, vehicle.place, home_of(vehicle))


def meters_to_run(
    vehicle: VehicleDay, jobs: Sequence[Job], situation: Situation, start: str | None = None, end: str | None = None
) -> int:
    if not jobs:
        return 0
    schedule = situation.schedule
    origins = [*(schedule.origin(job) for job in jobs), end or schedule.destination(jobs[-1])]
    destinations = [start or origins[0], *(schedule.destination(job) for job in jobs)]
    index = {place: number for number, place in enumerate(dict.fromkeys(origins + destinations))}
    _, meters = situation.network.empty_running.matrices(list(index), situation.days, vehicle.mode)
    empty = sum(int(meters[index[here], index[there]]) for here, there in zip(destinations, origins, strict=True))
    return empty + sum(job_meters(job, situation) for job in jobs)


def job_meters(job: Job, situation: Situation, from_call: int | None = None) -> int:
    along = situation.network.timetable.course(situation.schedule.trip(job.trip_key).pattern).call_meters
    end = along[-1 if job.last_call is None else job.last_call]
    return max(int(end - along[job.first_call if from_call is None else from_call]), 0)
