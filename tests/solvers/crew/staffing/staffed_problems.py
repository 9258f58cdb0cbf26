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


def random_whole_duties(seed):
    """As `random_staffed`, with garages, listed empty runs, other work, absences, earlier orders and all prices."""
    random, problem = Random(f"duties {seed}"), random_staffed(seed)
    fleet, places = problem.fleet, list(problem.fleet.locations)
    reliefs = [place.id for place in problem.places if place.relief]
    trips, names = {trip.id: trip for trip in fleet.trips}, [each.id for each in problem.drivers]
    crewings, stablings = {each.trip: each.model_dump() for each in problem.crewings}, []

    def empty_run(origin, destination, driver, *, leaves=None, arrives=None):
        seconds = int(fleet.travel_seconds[places.index(origin), places.index(destination)]) + random.choice([0, 120])
        run = {"origin": origin, "destination": destination, "just_in_time": arrives is not None}
        run["driver"] = driver if random.random() < 0.75 else random.choice([None, "absent", *names])
        leaves = max(arrives - seconds, 0) if leaves is None else leaves
        return [run | ({"departure": leaves, "arrival": leaves + seconds} if random.random() < 0.6 else {})]

    for vehicle in fleet.vehicles:
        home, stop, last = vehicle.returns_to or random.choice(reliefs), vehicle.location, None
        for trip in map(trips.get, vehicle.planned_trips):
            crewing = crewings[trip.id]
            if last and stop != home and random.random() < 0.2:
                last["after"] = empty_run(stop, home, last["drivers"][-1], leaves=trips[last["trip"]].arrival)
                stop = home
            if stop != trip.origin and random.random() < 0.8:
                crewing["before"] = empty_run(stop, trip.origin, crewing["drivers"][0], arrives=trip.departure)
            stop, last = trip.destination, crewing
        homeward = []
        if stop != home and random.random() < 0.7:
            if last:
                last["after"] = empty_run(stop, home, last["drivers"][-1], leaves=trips[last["trip"]].arrival)
            else:
                aboard = next((each.id for each in problem.drivers if each.on_vehicle == vehicle.id), None)
                homeward = empty_run(stop, home, aboard, leaves=vehicle.available_at)
        if random.random() < 0.8:
            prices = {"fetch_cost": random.choice([0, 300, 3000]), "may_stay": random.random() < 0.3}
            stablings.append({"vehicle": vehicle.id, "home": home, "homeward": homeward, **prices})
    for crewing in crewings.values():
        for kind in ("ordered", "timetabled"):
            if random.random() < 0.15:
                drivers = [random.choice([None, "absent", *names]) for _ in crewing["drivers"]]
                crewing[kind] = {"vehicle": random.choice(fleet.vehicles).id, "drivers": drivers}
        crewing["reverts"] = random.random() < 0.2
        if random.random() < 0.1:
            crewing |= {"change_cost": 30, "latest": trips[crewing["trip"]].departure + 60, "late_cost": 200}
    drivers, other_work, absences = [], [], []
    for each in problem.drivers:
        prices = {"disturbance_cost": random.choice([0, 150]), "call_out_cost": 80 * each.stand_by}
        drivers.append(each.model_dump() | prices)
        spell = random.choice(each.spells)
        start = random.randrange(spell.start, spell.end, 60)
        if random.random() < 0.25:
            ends = {"origin": random.choice(reliefs), "destination": random.choice(reliefs)}
            other_work.append({"driver": each.id, "departure": start, "arrival": start + 600, **ends})
        elif random.random() < 0.3:
            absences.append({"driver": each.id, "start": start, "end": start + random.choice([300, 1800, 36_000])})
    fields = {"crewings": list(crewings.values()), "drivers": drivers, "stablings": stablings, "absences": absences}
    fields |= {"other_work": other_work, "margin_seconds": random.choice([0, 600]), "slack_cost_per_minute": 7}
    return StaffedProblem(**dict(problem) | fields | {"long_wait_cost": random.choice([0, 40])})


def tiny_staffed(seed):
    """Two or three buses and drivers, and three or four trips. Drivers are late, absent or near the end of their day.

    No day is long enough to need a break, so it never pays to leave later than one can.
    """
    random, rows, drivers, vehicles = Random(seed), [], [], {}

    def clock(minutes):
        return f"{minutes // 60}:{minutes % 60}"

    for bus, name, count in zip("12", ("ann", "bob"), (2, random.randint(1, 2)), strict=True):
        first = stop = random.choice("ABC")
        start = now = 480 + random.randrange(0, 45, 5)
        for number in range(count):
            end, arrives = random.choice([each for each in "ABC" if each != stop]), now + random.choice([20, 30])
            rows.append(f"t{bus}{number} {stop} {clock(now)} {end} {clock(arrives)} {bus} {name}")
            stop, now = end if random.random() < 0.75 else random.choice("ABC"), arrives + random.choice([10, 20])
        ready = {"available_at": 60 * (start + random.choice([-5, -5, 10, 25]))}
        drivers.append(
            driver(name, clock(start - 5), clock(arrives + random.choice([-20, 0, 30])), first, end, **ready)
        )
        vehicles[bus] = {"available_at": 60 * (start + random.choice([0, 0, 10, 40]))}
    if random.random() < 0.7:
        place = random.choice(["A", "B", "yard"])
        drivers.append(driver("sam", random.choice(["7:30", "8:15"]), "11:00", place, place, stand_by=True))
        if random.random() < 0.4:
            del drivers[random.randrange(2)]
        if random.random() < 0.5:
            vehicles["spare"] = {"location": "yard", "depot": "yard", "available_at": at("7:45"), "fixed_cost": 100}
    price = random.choice([0, 150])
    return staffed(
        rows,
        [each | {"disturbance_cost": price} for each in drivers],
        vehicles=vehicles,
        stablings=[{"vehicle": "spare", "home": "yard", "fetch_cost": 300}] if "spare" in vehicles else [],
        rules={"travel_seconds": 900, "max_overtime_seconds": 1800},
    )
