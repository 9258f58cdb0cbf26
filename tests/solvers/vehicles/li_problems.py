"""Problems of Li's form: small random ones, and the paper's worked example."""

from random import Random

import numpy as np
from scipy.optimize import linear_sum_assignment

from reblock.solvers.vehicles.problem import VehicleProblem
from tests.solvers.vehicles.random_problems import FEATURES, random_problem

_BEYOND_THE_FORM = {"range", "unavailable", "locks", "cancel_pairs"}


def random_li_problem(seed, without=(), trips=7, vehicles=3):
    """One trip keeps its delay, and if it is the first, also what tells vehicles apart."""
    random = Random(seed)
    document = random_problem(seed, FEATURES - _BEYOND_THE_FORM - set(without), trips, vehicles).model_dump()
    backup = random.choice([0, 0, 1, 2, 3, None])
    for index, trip in enumerate(document["trips"]):
        trip["max_delay"] = 3 * trip["max_delay"] if index == backup else 0
        if index != backup or index:
            trip.update(reassign_cost=0, vehicle_types=None, allowed_vehicles=None, vehicle_costs={})
    home = random.choice([None, *document["locations"]])
    for vehicle in document["vehicles"]:
        vehicle.update(returns_to=home, return_by=None)
    for depot in document["depots"]:
        depot["capacity"] = None
    return VehicleProblem.model_validate(document)


def worked_example(passes_at, wait_cost_per_minute=0):
    """Li et al. (2007), section 4.1, in minutes: trip 1 is cut at X at 11, and trip 2's bus passes X at `passes_at`.

    X is 3 from the end of any trip, and the depot's vehicle is there at 12. All else is 4 apart. The example has no
    costs, so these are the paper's of section 7.1.
    """
    locations = ["depot", "X", "end", "start"]
    travel = [[0, 1, 4, 4], [4, 0, 3, 4], [4, 3, 0, 4], [4, 4, 4, 0]]
    free = {"delay_cost_per_minute": 0, "reassign_cost": 0, "cancel_cost": 100_000}
    trips = [
        {"id": name, "origin": origin, "destination": "end", "departure": 60 * start, "arrival": 60 * end}
        | {"max_delay": 60 * late, **free}
        for name, origin, start, end, late in [
            ("1", "X", 11, 14, 30),
            ("3", "start", 18, 25, 0),
            ("4", "start", 20, 28, 0),
        ]
    ]
    in_depot = {"location": "depot", "available_at": 660, "depot": "depot", "fixed_cost": 4000}
    vehicles = [
        {"id": "of trip 2", "location": "end", "available_at": 960, "planned_trips": ["4"]},
        {"id": "of trip 5", "location": "end", "available_at": 660},
        {"id": "spare", **in_depot},
        {"id": "second spare", **in_depot},
    ]
    passing = [{"at": 60 * passes_at, "room": 16}]
    return VehicleProblem.model_validate(
        {
            "locations": locations,
            "travel_seconds": [[60 * minutes for minutes in row] for row in travel],
            "trips": trips,
            "vehicles": [vehicle | {"returns_to": "depot"} for vehicle in vehicles],
            "depots": [{"id": "depot"}],
            "rescues": [
                {"trip": "1", "passengers": 11, "wait_cost_per_minute": wait_cost_per_minute, "passing": passing}
            ],
            "empty_cost_per_minute": 10,
            "idle_cost_per_minute": 2,
        }
    )


def scipy_optimum(problem):
    """The optimum of a generated back-up case: SciPy's assignment solver on each candidate's network, built afresh."""
    backup, *trips = problem.trips
    place = {name: index for index, name in enumerate(problem.locations)}
    minutes, home = problem.travel_seconds / 60, place[problem.vehicles[0].returns_to]
    origins = [place[trip.origin] for trip in trips]
    departures = np.array([trip.departure / 60 for trip in trips])
    size = len(problem.vehicles) + len(trips)

    def row(location, free_at, idle_rate=2, fixed_cost=0):
        empty = minutes[place[location], origins]
        idle = departures - free_at / 60 - empty
        links = np.where(idle >= 0, fixed_cost + 10 * empty + idle_rate * idle, np.inf)
        return np.append(links, np.full(len(problem.vehicles), 10 * minutes[place[location], home]))

    rows = [row(bus.location, bus.available_at, 0 if bus.depot else 2, bus.fixed_cost) for bus in problem.vehicles]
    common = np.array(rows + [row(trip.destination, trip.arrival) for trip in trips])
    common[range(len(rows), size), range(len(trips))] = [trip.cancel_cost for trip in trips]
    totals = []
    for index, bus in enumerate(problem.vehicles):
        if bus.id in backup.allowed_vehicles:
            way = minutes[place[bus.location], place[backup.origin]]
            costs = common.copy()
            costs[index] = row(backup.destination, bus.available_at + 60 * way + backup.arrival - backup.departure)
            totals.append(bus.fixed_cost + 10 * way + costs[linear_sum_assignment(costs)].sum())
    return min(totals)
