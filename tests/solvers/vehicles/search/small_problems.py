"""Problems written out in a few lines."""

from reblock.solvers.vehicles.problem import VehicleProblem


def trip(name, departure, arrival, origin="A", destination="A", **fields):
    """Times are minutes."""
    costs = {"max_delay": 900, "delay_cost_per_minute": 10, "reassign_cost": 500, "cancel_cost": 2000}
    times = {"departure": 60 * departure, "arrival": 60 * arrival}
    return {"id": name, "origin": origin, "destination": destination} | times | costs | fields


def vehicle(name, *planned_trips, **fields):
    return {"id": name, "location": "A", "available_at": 0, "planned_trips": planned_trips} | fields


def problem(vehicles, trips, **fields):
    """By default A and B are ten minutes and five kilometres apart."""
    places = {"locations": ["A", "B"], "travel_seconds": [[0, 600], [600, 0]], "travel_meters": [[0, 5000], [5000, 0]]}
    return VehicleProblem.model_validate({"vehicles": vehicles, "trips": trips} | places | fields)
