"""Random tram lines with their drivers, disturbed, under rules that are tight enough to bind within an hour."""

import random
from itertools import pairwise

from reblock.solvers.crew.problem import CrewProblem

RULES = {
    "breaks": 1,
    "break_seconds": 180,
    "long_duty_seconds": 1500,
    "max_stretch_seconds": 1500,
    "max_overtime_seconds": 240,
    "travel_seconds": 360,
    "max_driver_idle_seconds": 720,
    "max_tram_idle_seconds": 180,
    "max_tram_idle_at_relief_seconds": 600,
    "max_late_to_depot_seconds": 240,
}
MISHAPS = ("blockage", "blockage", "blockage", "late tram", "absent driver", "lost tram")


def random_problem(seed, *, trams=2, trips=2, places=3, max_delay=None, planning="both", mishaps=1):
    """`planning` is "both", "trams" or "drivers". With no mishaps, the plan as it is breaks no hard rule."""
    line = _Line(random.Random(seed), places, max_delay)
    for number in range(trams):
        line.add_tram(f"tram {number}", trips)
    line.add_drivers()
    line.add_extras()
    for _ in range(mishaps):
        line.disturb(line.random.choice(MISHAPS if planning != "drivers" else ("absent driver", "late driver")))
    return line.problem(planning)


def with_rules_on_hours(problem, seed):
    """The problem under random rules on the whole day, with a past and a next duty for some of its drivers."""
    chance, drivers = random.Random(seed), []
    for driver in problem.drivers or ():
        start, fields = driver.spells[0].start, {}
        if chance.random() < 0.5:
            fields["worked"] = [{"start": start - 900, "end": start - 600}, {"start": start - 500, "end": start - 100}]
        if chance.random() < 0.5:
            fields["next_duty_at"] = driver.spells[-1].end + 1800
        drivers.append(dict(driver) | fields)
    rules = RULES | random_hours(chance, 60)
    return CrewProblem.model_validate(dict(problem) | {"rules": rules, "drivers": drivers or problem.drivers})


def random_hours(chance, unit):
    """A few of the rules on hours, with limits of 5 to 30 units."""

    def some(**options):
        return {name: value for name, value in options.items() if chance.random() < 0.4}

    def limits():
        names = ("driving_stretch", "driving", "work", "work_until_last_drive", "spread")
        chosen = some(
            **{f"max_{name}_seconds": chance.randint(5 + 3 * n, 15 + 4 * n) * unit for n, name in enumerate(names)}
        )
        return chosen | some(min_rest_seconds=chance.randint(28, 32) * unit)

    agreement = limits() | some(max_stretch_seconds=8 * unit, max_overtime_seconds=unit) | {"cost_per_minute": 130}
    return (
        {"max_driving_stretch_seconds": chance.randint(4, 12) * unit}
        | {"driving_breaks": chance.sample([[4 * unit], [unit, 2 * unit], [unit] * 3], chance.randint(1, 3))}
        | limits()
        | some(agreement=agreement, break_time=[(10 * unit, 3 * unit), (20 * unit, 7 * unit)])
        | some(driving_per_pause=6, pauses_per_stretch=True, shortest_pause_seconds=unit)
        | some(short_pauses_seconds=2 * unit, short_pauses_within_seconds=18 * unit)
    )


class _Line:
    """Place `n` has the platforms `n>` and `n<`. Between two places lies a stop at which no task ends."""

    def __init__(self, generator, count, max_delay):
        self.random, self.count, self.max_delay = generator, count, max_delay
        self.grain = generator.choice([60, 60, 20])
        self.places = [
            {
                "id": str(n),
                "stops": [f"{n}>", f"{n}<"],
                "relief": n in (0, count - 1) or generator.random() < 0.3,
                "siding": generator.random() < 0.2,
            }
            for n in range(count)
        ]
        self.turns = [
            {"from_stop": f"{n}{one}", "to_stop": f"{n}{other}", "seconds": generator.choice([0, 60, 60])}
            for n in range(count)
            if n in (0, count - 1) or generator.random() < 0.7
            for one, other in ("><", "<>")
        ]
        self.tasks, self.vehicles, self.drivers, self.blockages = {}, [], [], []

    def seconds(self, least, most):
        return self.random.randrange(least, most + 1, self.grain)

    def add_task(self, name, origin, step, time, **fields):
        way = ">" if step > 0 else "<"
        middle = time + self.seconds(60, 120)
        leaves = middle + self.random.choice([0, 0, self.grain])
        task = {
            "id": name,
            "stops": [f"{origin}{way}", f"{origin + step / 2}{way}", f"{origin + step}{way}"],
            "departures": [time, leaves],
            "arrivals": [middle, leaves + self.seconds(0, 120)],
            "max_delay": self.max_delay,
        }
        self.tasks[name] = task | fields
        return self.tasks[name]

    def add_tram(self, name, trips):
        step = self.random.choice([1, -1])
        place, time, planned = 0 if step > 0 else self.count - 1, self.seconds(0, 300), []
        for trip in range(trips):
            for part in range(self.count - 1):
                costs = {
                    "cancel_cost": self.random.choice([1000, 2000]),
                    "delay_cost_per_minute": self.random.choice([50, 100, 300]),
                    "vehicle_change_cost": 100,
                    "driver_change_cost": self.random.choice([0, 200, 200]),
                }
                identity = {"trip": f"{name}/{trip}", "route": self.random.choice("AAAB")}
                planned.append(self.add_task(f"{name}/{trip}/{part}", place, step, time, **costs, **identity))
                place, time = place + step, planned[-1]["arrivals"][-1] + self.random.choice([0, 0, self.grain])
            step, time = -step, time + self.seconds(60, 240)
        first = planned[0]
        vehicle = {"id": name, "stop": first["stops"][0], "available_at": 0, "vehicle_type": self.random.choice("xxy")}
        if self.random.random() < 0.5:
            vehicle["standing_since"] = first["departures"][0] - 60
        if self.random.random() < 0.7:
            vehicle |= {"ends_at": str(place), "due_back": planned[-1]["arrivals"][-1]}
        self.vehicles.append(vehicle | {"planned_tasks": [task["id"] for task in planned]})

    def add_drivers(self):
        pieces = []
        for vehicle in self.vehicles:
            for index, task in enumerate(self.tasks[name] for name in vehicle["planned_tasks"]):
                task["driver_type"] = vehicle["vehicle_type"]
                if not index or (self.places[int(_origin(task))]["relief"] and self.random.random() < 0.6):
                    pieces.append([])
                pieces[-1].append(task)
        for piece in sorted(pieces, key=lambda piece: piece[0]["departures"][0]):
            self._give_out(piece)

    def _give_out(self, piece):
        spell = {
            "start": piece[0]["departures"][0],
            "start_place": _origin(piece[0]),
            "end": piece[-1]["arrivals"][-1],
            "end_place": piece[-1]["stops"][-1][:-1],
        }
        names = [task["id"] for task in piece]
        for driver in self.drivers:
            last = driver["spells"][-1]
            if last["end"] <= spell["start"] and self.random.random() < 0.7:
                if last["end_place"] == spell["start_place"] and self.random.random() < 0.8:
                    last |= {"end": spell["end"], "end_place": spell["end_place"]}
                else:
                    driver["spells"].append(spell)
                driver["planned_tasks"] += names
                return
        driver = {"id": f"driver {len(self.drivers)}", "spells": [spell], "planned_tasks": names}
        if self.random.random() < 0.4:
            driver["free_since"] = spell["start"] - self.seconds(0, 240)
            spell["start"] = driver["free_since"] - self.seconds(60, 480)
        self.drivers.append(driver | {"available_at": driver.get("free_since", 0), "place": spell["start_place"]})

    def add_extras(self):
        chance = self.random.random
        if chance() < 0.4:
            spell = {"start": 0, "start_place": "0", "end": 1800, "end_place": "0"}
            limits = self.random.choice([{}, {"routes": ["A"]}, {"vehicle_types": ["x"]}])
            stand_by = {"id": "stand-by", "spells": [spell], "available_at": 0, "place": "0", "stand_by": True}
            self.drivers.append(stand_by | limits | {"call_out_cost": 150, "planned_tasks": []})
        if chance() < 0.3:
            self.add_task(
                "empty run", 0, 1, self.seconds(0, 600), on_track=chance() < 0.5, needs_driver=self.count % 2 == 0
            )
        if chance() < 0.2:
            self.vehicles[-1]["locked"] = True
        if chance() < 0.4:
            self._set_off(self.vehicles[0])

    def _set_off(self, vehicle):
        task = self.tasks[vehicle["planned_tasks"][0]]
        for driver in self.drivers:
            if driver["planned_tasks"][:1] == [task["id"]]:
                task |= {"fixed": True} | ({"max_delay": 0} if self.random.random() < 0.6 else {})
                driver["on_vehicle"] = vehicle["id"]

    def disturb(self, mishap):
        vehicles, drivers = self._not_fixed(self.vehicles), self._not_fixed(self.drivers)
        if mishap == "blockage":
            place, start = self.random.randrange(self.count - 1), self.seconds(0, 420)
            period = {"start": start, "end": start + self.seconds(60, 240 if self.max_delay else 900)}
            hops = [(f"{place}>", f"{place + 0.5}>"), (f"{place + 0.5}<", f"{place}<")]
            self.blockages += [{"from_stop": one, "to_stop": other, **period} for one, other in hops]
        elif mishap in ("late tram", "late driver") and (late := vehicles if mishap == "late tram" else drivers):
            self.random.choice(late)["available_at"] += self.seconds(120, 480)
        elif mishap == "lost tram" and vehicles:
            self.vehicles.remove(self.random.choice(vehicles))
        elif mishap == "absent driver" and drivers:
            self.drivers.remove(self.random.choice(drivers))

    def _not_fixed(self, owners):
        return [each for each in owners if not any(self.tasks[t].get("fixed") for t in each["planned_tasks"])]

    def problem(self, planning):
        if planning == "drivers":
            self.drivers = [driver | {"on_vehicle": None} for driver in self.drivers]
        transfers = [
            {"from_place": one["id"], "to_place": other["id"], "seconds": 120}
            for one, other in pairwise(self.places)
            if self.random.random() < 0.3
        ]
        return CrewProblem.model_validate(
            {
                "places": self.places,
                "turns": self.turns,
                "transfers": transfers,
                "blockages": self.blockages,
                "tasks": list(self.tasks.values()),
                "vehicles": None if planning == "drivers" else self.vehicles,
                "drivers": None if planning == "trams" else self.drivers,
                "rules": RULES,
                "breach_cost_per_minute": self.random.choice([1_000_000, 1_000_000, 500]),
            }
        )


def _origin(task):
    return task["stops"][0][:-1]
