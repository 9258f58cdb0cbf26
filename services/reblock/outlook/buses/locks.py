"""Puts a controller's locks on a problem. One that events have overtaken is left off and reported."""

from reblock.outlook.situation import Situation
from reblock.record.facts import Facts
from reblock.solvers.vehicles.problem import Vehicle, VehicleProblem
from reblock.solvers.vehicles.route_timer import RouteTimer


def with_locks(problem: VehicleProblem, facts: Facts, situation: Situation) -> tuple[VehicleProblem, list[str]]:
    """The problem, and a warning for each lock that can't hold."""
    if not facts.locked_trips and not facts.locked_blocks:
        return problem, []
    timer = RouteTimer(problem)
    wishes = {trip.id: facts.locked_trips[trip.id] for trip in problem.trips if trip.id in facts.locked_trips}
    locked_to: dict[str, str] = {}
    vehicles: list[Vehicle] = []
    for vehicle in problem.vehicles:
        wished = {trip for trip, block in wishes.items() if block == vehicle.id}
        own = {trip for trip in vehicle.planned_trips if trip not in wishes}
        left_alone = vehicle.id in facts.locked_blocks
        if not wished and not left_alone:
            vehicles.append(vehicle)
            continue
        route = [departure.trip for departure in timer.keeping(vehicle, wished, own)]
        locked_to.update({trip: vehicle.id for trip in route if trip in wished})
        # The route shows that the locks hold together. Locking a spare to a trip overrides its depot's capacity.
        depot = None if route else vehicle.depot
        vehicles.append(
            vehicle.model_copy(update={"planned_trips": tuple(route), "locked": left_alone, "depot": depot})
        )
    before = {trip: vehicle.id for vehicle in problem.vehicles for trip in vehicle.planned_trips}
    after = {trip: vehicle.id for vehicle in vehicles for trip in vehicle.planned_trips} | locked_to
    vehicles = [
        each.model_copy(update={"planned_trips": tuple(trip for trip in each.planned_trips if after[trip] == each.id)})
        for each in vehicles
    ]
    trips = []
    for trip in problem.trips:
        update: dict[str, object] = {"locked_to": locked_to[trip.id]} if trip.id in locked_to else {}
        if trip.id in before and trip.id not in after:
            update["vehicle_costs"] = {before[trip.id]: 0, **trip.vehicle_costs}
        trips.append(trip.model_copy(update=update) if update else trip)
    warnings = [
        f"Trip {situation.schedule.trip(trip).trip_id} is locked to vehicle {situation.vehicles[block].name}, "
        "which can no longer run it."
        for trip, block in wishes.items()
        if trip not in locked_to and block in situation.vehicles
    ]
    return VehicleProblem.model_validate(dict(problem) | {"vehicles": vehicles, "trips": trips}), warnings
