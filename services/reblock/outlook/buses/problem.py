"""The vehicle problem of one mode."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from reblock.model.timetable import Mode, date_of_key
from reblock.outlook.buses.problem_trips import OpenJob, trip_fields
from reblock.outlook.buses.problem_vehicles import job_meters, vehicle_fields
from reblock.outlook.service_rules import surcharges, whole
from reblock.outlook.situation import Situation, VehicleDay
from reblock.solvers.vehicles.problem import VehicleProblem

Fields = dict[str, Any]


def vehicle_problem(
    mode: Mode, jobs: Sequence[OpenJob], vehicles: Sequence[VehicleDay], situation: Situation, stops: Sequence[str] = ()
) -> VehicleProblem:
    """`stops` are further locations to which vehicles may run empty."""
    network = situation.network
    costs = network.settings.costs
    origin = network.timetable.day(network.service_date(situation.now)).origin
    planned: dict[str, list[str]] = {vehicle.key: [] for vehicle in vehicles}
    for job in jobs:
        if job.holder is not None:
            planned[job.holder.key].append(job.id)
    fleet = {each.key: vehicle_fields(each, planned[each.key], situation, origin) for each in vehicles}
    trips = {job.id: trip_fields(job, situation, origin) for job in jobs}
    has_batteries = any(vehicle["range_meters"] is not None for vehicle in fleet.values())
    for job in jobs if has_batteries else ():
        trips[job.id]["distance_meters"] = job_meters(job.earliest, situation)
    _restrict_types(jobs, trips, fleet, situation)
    rescues = list(_rescues(jobs, trips, situation, origin))
    dearer = surcharges((whole(situation.schedule.trip(job.id)) for job in jobs if job.rescue is None), situation)
    for name, cost in dearer.by_section.items():
        trips[name]["cancel_cost"] += cost

    places = [trip[end] for trip in trips.values() for end in ("origin", "destination")]
    places += [vehicle[end] for vehicle in fleet.values() for end in ("location", "returns_to") if vehicle[end]]
    locations = list(dict.fromkeys([*places, *stops]))
    seconds, meters = network.empty_running.matrices(locations, situation.days, mode)
    return VehicleProblem.model_validate(
        {
            "locations": locations,
            "travel_seconds": seconds,
            "travel_meters": meters if has_batteries else None,
            "vehicles": list(fleet.values()),
            "trips": list(trips.values()),
            "empty_cost_per_minute": costs.empty_running_per_minute,
            "idle_cost_per_minute": costs.idling_per_minute,
            "depots": list(_depots(situation)),
            "rescues": rescues,
            "cancel_pairs": dearer.cancel_pairs,
        }
    )


def _restrict_types(
    jobs: Sequence[OpenJob], trips: Mapping[str, Fields], fleet: Mapping[str, Fields], situation: Situation
) -> None:
    """A vehicle of an unknown or unlisted type may still run its own trips, so that the timetable stays feasible."""
    resources = situation.network.resources
    for job in jobs if resources.route_types or resources.trip_types else ():
        trip = situation.schedule.trip(job.earliest.trip_key)
        allowed = resources.trip_types.get(trip.trip_id, resources.route_types.get(trip.route.id))
        if allowed is None:
            continue
        owners = [key for key in (trip.block_key, job.holder.key if job.holder else "") if key in fleet]
        if all(fleet[key]["vehicle_type"] in allowed for key in owners):
            trips[job.id]["vehicle_types"] = sorted(allowed)
        else:
            fitting = [key for key, vehicle in fleet.items() if vehicle["vehicle_type"] in allowed or key in owners]
            trips[job.id]["allowed_vehicles"] = fitting


def _rescues(
    jobs: Sequence[OpenJob], trips: Mapping[str, Fields], situation: Situation, origin: int
) -> Iterator[Fields]:
    """Also protects each passing trip that has yet to leave: it runs as foreseen, or the rescue's cost is due."""
    costs = situation.network.settings.costs
    carried_delay = {job.id: job.carried_delay for job in jobs}
    for job in jobs:
        if job.rescue is None or job.rescue.waiting is None:
            continue
        for pickup in job.rescue.passing:
            if pickup.trip_key in trips:
                trips[pickup.trip_key]["max_delay"] = carried_delay[pickup.trip_key]
                trips[pickup.trip_key]["cancel_cost"] += costs.no_rescue
        since = trips[job.id]["departure"]
        yield {
            "trip": job.id,
            "passengers": job.rescue.waiting,
            "wait_cost_per_minute": costs.passenger_wait_per_minute,
            "passing": [{"at": max(each.at - origin, since), "room": each.passengers} for each in job.rescue.passing],
        }


def _depots(situation: Situation) -> Iterator[Fields]:
    today = situation.network.service_date(situation.now)
    spares = (each for each in situation.vehicles.values() if each.block is None and date_of_key(each.key) == today)
    sent_out = Counter(spare.depot.id for spare in spares if spare.depot and not spare.in_depot)
    for depot in situation.network.resources.depots.values():
        capacity = None if depot.capacity is None else max(depot.capacity - sent_out[depot.id], 0)
        yield {"id": depot.id, "capacity": capacity}
