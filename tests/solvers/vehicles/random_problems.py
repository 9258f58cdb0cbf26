"""Small seeded vehicle problems, with each feature of the model behind a switch."""

from contextlib import suppress
from itertools import pairwise
from random import Random

from reblock.solvers.vehicles.problem import VehicleProblem

FEATURES = frozenset(
    {
        "delays",
        "non_metric",
        "odd_seconds",
        "fractional_costs",
        "huge_costs",
        "infeasible_plans",
        "returns",
        "empty_costs",
        "idle_costs",
        "spares",
        "depots",
        "types",
        "allowed_vehicles",
        "vehicle_costs",
        "layovers",
        "range",
        "unavailable",
        "locks",
        "rescues",
        "cancel_pairs",
    }
)


def random_problem(seed, features=FEATURES, trips=7, vehicles=3):
    """A consistent problem with up to that many trips and vehicles, spares apart. `features` is part of `FEATURES`."""
    assert set(features) <= FEATURES, f"unknown features: {set(features) - FEATURES}"
    draft = _Draft(Random(seed), frozenset(features), trips, vehicles)
    unlocked = VehicleProblem.model_validate(draft.document)
    if "locks" not in features:
        return unlocked
    draft.add_locks()
    try:
        return VehicleProblem.model_validate(draft.document)
    except ValueError:
        return unlocked


def with_links(problem, seed):
    """The problem with as many of a few random links as it can have."""
    random = Random(seed)
    for _ in problem.trips[1:]:
        first, second = (problem.trips[index].id for index in sorted(random.sample(range(len(problem.trips)), 2)))
        with suppress(ValueError):
            links = (*problem.links, {"first": first, "second": second})
            problem = VehicleProblem.model_validate(dict(problem) | {"links": links})
    return problem


def with_prices_for_people(problem, seed):
    """The problem with most trips in series, a price for most drivers, and some orders that differ from the plan."""
    random = Random(seed)
    owners = {trip: vehicle.id for vehicle in problem.vehicles for trip in vehicle.planned_trips}
    names = [None, *(vehicle.id for vehicle in problem.vehicles)]
    trips, last_of = [], {}
    for trip in problem.trips:
        if random.random() < 0.2:
            owners[trip.id] = random.choice(names)
        series = owners.get(trip.id) if random.random() < 0.8 else random.choice(names)
        trips.append(dict(trip) | {"continues": last_of.get(series), "series_cost": random.choice([0, 0, 1, 70, 700])})
        last_of[series] = trip.id
    price = random.choice([7, 333, 1500])
    vehicles = [
        dict(vehicle)
        | {"ordered_trips": [trip for trip, owner in owners.items() if owner == vehicle.id]}
        | {"disturbance_cost": random.choice([0, price, price, price])}
        for vehicle in problem.vehicles
    ]
    return VehicleProblem.model_validate(dict(problem) | {"trips": trips, "vehicles": vehicles})


class _Draft:
    def __init__(self, random, features, most_trips, most_vehicles):
        self.random, self.features = random, features
        self.places = [f"p{index}" for index in range(random.randint(2, 5))]
        self.seconds = self._matrix(lambda: self._time(1, 14))
        self.horizon = 10 + 25 * most_trips // most_vehicles // 2
        departures = sorted(self._time(0, self.horizon) for _ in range(self._count(most_trips)))
        self.trips = [self._trip(f"t{index}", departure) for index, departure in enumerate(departures)]
        self.vehicles = [self._vehicle(f"v{index}") for index in range(self._count(most_vehicles))]
        self._plan()
        if self._sometimes("spares", 0.6):
            spare = self._vehicle("spare") | {"fixed_cost": self._cost(0, 900)}
            self.vehicles += [spare | {"id": f"s{index}"} for index in range(random.randint(1, 3))]
        for trip in self.trips:
            self._name_vehicles(trip)
        self.document = {
            "locations": self.places,
            "travel_seconds": self.seconds,
            "travel_meters": self._matrix(lambda: random.randint(500, 6000)) if "range" in features else None,
            "trips": self.trips,
            "vehicles": self.vehicles,
            "empty_cost_per_minute": self._cost(1, 30) if self._sometimes("empty_costs", 0.7) else 0,
            "idle_cost_per_minute": self._cost(1, 12) if self._sometimes("idle_costs", 0.7) else 0,
            "depots": [{"id": name, "capacity": random.choice([None, 0, 1, 1, 2])} for name in "AB"]
            if "depots" in features
            else [],
            "rescues": [self._rescue(trip) for trip in self.trips if self._sometimes("rescues", 0.2)],
            "cancel_pairs": [
                {"first": first["id"], "second": second["id"], "cost": self._penalty(100, 3000)}
                for first, second in pairwise(self.trips)
                if self._sometimes("cancel_pairs", 0.5)
            ],
        }

    def add_locks(self):
        for vehicle in self.vehicles:
            vehicle["locked"] = self.random.random() < 0.1
        for trip in self.trips:
            if self.vehicles and self.random.random() < 0.12:
                planned = [vehicle for vehicle in self.vehicles if trip["id"] in vehicle["planned_trips"]]
                trip["locked_to"] = self.random.choice(planned * 8 + self.vehicles)["id"]

    def _sometimes(self, feature, share):
        return feature in self.features and self.random.random() < share

    def _count(self, most):
        return self.random.randint(0 if self.random.random() < 0.05 else (most + 1) // 2, most)

    def _time(self, least_minutes, most_minutes):
        odd = self.random.randrange(60) if "odd_seconds" in self.features else 0
        return 60 * self.random.randint(least_minutes, most_minutes) + odd

    def _cost(self, least, most):
        return self.random.randint(least, most) + (self.random.random() if "fractional_costs" in self.features else 0)

    def _penalty(self, least, most):
        return 1e6 if self._sometimes("huge_costs", 0.1) else self._cost(least, most)

    def _matrix(self, draw):
        size = range(len(self.places))
        matrix = [[0 if a == b and not self._sometimes("non_metric", 0.05) else draw() for b in size] for a in size]
        if "non_metric" in self.features:
            return [[cell * self.random.choice([1, 1, 1, 4]) for cell in row] for row in matrix]
        for via in size:
            matrix = [[min(matrix[a][b], matrix[a][via] + matrix[via][b]) for b in size] for a in size]
        return matrix

    def _travel(self, origin, destination):
        return self.seconds[self.places.index(origin)][self.places.index(destination)]

    def _trip(self, name, departure):
        origin, destination = self.random.choices(self.places, k=2)
        quickest = 0 if "non_metric" in self.features else self._travel(origin, destination)
        trip = {
            "id": name,
            "origin": origin,
            "destination": destination,
            "departure": departure,
            "arrival": departure + max(quickest, self._time(0 if "non_metric" in self.features else 1, 10)),
            "max_delay": self._time(0, 8) if "delays" in self.features else 0,
            "delay_cost_per_minute": self.random.choice([0, 10, self._cost(1, 80)]),
            "reassign_cost": self.random.choice([0, 50, 500, self._cost(0, 600)]),
            "cancel_cost": self._penalty(200, 3000),
            "min_layover": self._time(0, 3) if self._sometimes("layovers", 0.5) else 0,
            "distance_meters": self.random.randint(0, 6000) if "range" in self.features else 0,
        }
        if self._sometimes("types", 0.25):
            trip["vehicle_types"] = self.random.sample(["short", "long"], self.random.choice([0, 1, 1, 1, 2]))
        return trip

    def _vehicle(self, name):
        random = self.random
        vehicle = {"id": name, "location": random.choice(self.places), "planned_trips": []}
        vehicle["available_at"] = self._time(-12, 8)
        if self._sometimes("returns", 0.6):
            vehicle["returns_to"] = random.choice(self.places)
        if self._sometimes("returns", 0.4):
            vehicle["return_by"] = self._time(self.horizon // 2, self.horizon + 30)
        if self._sometimes("depots", 0.4):
            vehicle["depot"] = random.choice("AAB")
        if self._sometimes("types", 0.8):
            vehicle["vehicle_type"] = random.choice(["short", "long"])
        if self._sometimes("range", 0.4):
            vehicle["range_meters"] = random.randint(3000, 15_000 + 300 * self.horizon)
        if self._sometimes("unavailable", 0.3):
            starts = [self._time(-5, self.horizon) for _ in range(random.randint(1, 3))]
            vehicle["unavailable"] = [{"start": start, "end": start + self._time(1, 8)} for start in starts]
        return vehicle

    def _plan(self):
        """Gives most trips to a vehicle that is there in time, as far as travel times go."""
        free = {vehicle["id"]: (vehicle["location"], vehicle["available_at"]) for vehicle in self.vehicles}
        for trip in self.trips:
            able = [
                vehicle
                for vehicle in self.vehicles
                if self._sometimes("infeasible_plans", 0.25)
                or free[vehicle["id"]][1] + self._travel(free[vehicle["id"]][0], trip["origin"]) <= trip["departure"]
            ]
            if able and self.random.random() < 0.8:
                vehicle = self.random.choice(able)
                vehicle["planned_trips"].append(trip["id"])
                free[vehicle["id"]] = trip["destination"], trip["arrival"] + trip["min_layover"]

    def _name_vehicles(self, trip):
        names = [vehicle["id"] for vehicle in self.vehicles]
        if self._sometimes("allowed_vehicles", 0.12):
            trip["allowed_vehicles"] = [name for name in names if self.random.random() < 0.5]
        if self._sometimes("vehicle_costs", 0.2):
            trip["vehicle_costs"] = {name: self._cost(0, 700) for name in names if self.random.random() < 0.4}

    def _rescue(self, trip):
        return {
            "trip": trip["id"],
            "passengers": self.random.randint(0, 20),
            "wait_cost_per_minute": self._cost(0, 6),
            "passing": [
                {"at": trip["departure"] + self._time(0, 12), "room": self.random.randint(0, 12)}
                for _ in range(self.random.randint(0, 3))
            ],
        }
