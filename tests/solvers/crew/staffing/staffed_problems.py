"""Small staffed problems: written out, or drawn at random. Places A, B and C lie ten minutes apart, empty."""

from random import Random

from reblock.solvers.crew.staffing.problem import StaffedProblem
from tests.solvers.vehicles.random_problems import FEATURES, random_problem


def at(clock):
    hours, minutes = clock.split(":")
    return int(hours) * 3600 + int(minutes) * 60


def driver(name, start, end, start_place="A", end_place="A", **fields):
    spell = {"start": at(start), "start_place": start_place, "end": at(end), "end_place": end_place}
    return {"id": name, "spells": [spell], "available_at": at(start), "place": start_place, **fields}


def staffed(trips, drivers, *, vehicles=None, changes=None, reliefs="ABC", **fields):
    """A trip is `name A 08:00 B 08:30 vehicle driver`; `-` is no vehicle, or a driver whom we don't know."""
    rows = sorted(map(str.split, trips), key=lambda row: at(row[2]))
    fleet = {}
    for name, origin, departure, _, _, vehicle, _ in rows:
        if vehicle != "-":
            fleet.setdefault(vehicle, {"location": origin, "available_at": at(departure), "planned_trips": []})
            fleet[vehicle]["planned_trips"].append(name)
    for name, own in (vehicles or {}).items():
        fleet[name] = fleet.get(name, {}) | own
    prices = {"max_delay": 900, "delay_cost_per_minute": 10, "reassign_cost": 500, "cancel_cost": 2000}
    return StaffedProblem(
        fleet={
            "locations": [*"ABC", "yard"],
            "travel_seconds": [[600 * (one != other) for other in range(4)] for one in range(4)],
            "vehicles": [{"id": name, **own} for name, own in fleet.items()],
            "trips": [
                {"id": name, "origin": origin, "departure": at(leaves), "destination": end, "arrival": at(arrives)}
                | prices
                | (changes or {}).get(name, {})
                for name, origin, leaves, end, arrives, _, _ in rows
            ],
            "depots": [{"id": "yard"}],
        },
        crewings=[
            {"trip": name, "route": name[0], "vehicle": None if vehicle == "-" else vehicle}
            | {"drivers": [None if each == "-" else each for each in names.split("/")]}
            | {"reliefs": [_halfway(leaves, arrives)] if "/" in names else []}
            for name, _, leaves, _, arrives, vehicle, names in rows
        ],
        drivers=drivers,
        places=[{"id": name, "stops": [name], "relief": name in reliefs} for name in "ABC"],
        **fields,
    )


def _halfway(leaves, arrives):
    middle = (at(leaves) + at(arrives)) // 2
    return {"stop": "C", "arrival": middle, "departure": middle}


def random_staffed(seed):
    """Any vehicle problem, with drivers who may be absent, unknown, late, unqualified or near their limits."""
    random, fleet = Random(seed), random_problem(seed, FEATURES, trips=9, vehicles=4)
    places = list(fleet.locations)
    reliefs = [place for place in places if random.random() < 0.8] or places[:1]
    trips, drivers, crewings = {trip.id: trip for trip in fleet.trips}, [], []

    def hire(start, place, **fields):
        end = start + random.randint(20, 120) * 60
        spells = [{"start": start, "start_place": place, "end": end, "end_place": random.choice(reliefs)}]
        if random.random() < 0.2:
            spells.append(spells[0] | {"start": end + 600, "end": end + 3600, "start_place": random.choice(reliefs)})
        routes = ["r0"] if random.random() < 0.15 else None
        drivers.append(
            {"id": f"d{len(drivers)}", "spells": spells, "available_at": start, "place": place, "routes": routes}
            | fields
        )
        return drivers[-1]["id"]

    def next_driver(current, start, place):
        others = ["absent", None, *(each["id"] for each in drivers[:2])]
        chance = random.random()
        return (
            current
            if chance < 0.7
            else hire(start - random.randint(-3, 10) * 60, place)
            if chance < 0.9
            else random.choice(others)
        )

    for vehicle in fleet.vehicles:
        current = None
        if vehicle.depot is None and random.random() < 0.85:
            since = vehicle.available_at
            current = hire(since - 1200, vehicle.location, on_vehicle=vehicle.id, available_at=since, free_since=since)
        for trip in map(trips.get, vehicle.planned_trips):
            names = [current := next_driver(current, trip.departure, trip.origin)]
            middle, stop = (trip.departure + trip.arrival) // 2, random.choice(reliefs)
            on_the_way = [{"stop": stop, "arrival": middle, "departure": middle}] if random.random() < 0.25 else []
            names += [current := next_driver(current, middle, stop) for _ in on_the_way]
            route = f"r{random.randrange(2)}"
            crewings.append(
                {"trip": trip.id, "route": route, "vehicle": vehicle.id, "reliefs": on_the_way, "drivers": names}
            )
    for _ in range(random.randint(0, 2)):
        hire(0, random.choice(reliefs), stand_by=True)
    return StaffedProblem(
        fleet=fleet,
        crewings=crewings,
        drivers=drivers,
        places=[{"id": name, "stops": [name], "relief": name in reliefs} for name in places],
        rules={
            "breaks": 1,
            "break_seconds": 300,
            "long_duty_seconds": 5400,
            "max_stretch_seconds": 3600,
            "max_overtime_seconds": 900,
            "max_driver_idle_seconds": 1200,
            "travel_seconds": 600,
        },
    )
