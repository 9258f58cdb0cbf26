"""What the day was like for drivers. A block that is in no run counts as one driver."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Set
from dataclasses import replace

from reblock.model.timetable import Mode
from reblock.simulation.day.result import WorkedBreach
from reblock.simulation.vehicles import SimulatedFleet
from reblock.simulation.world.crew import SimulatedDriver
from reblock.simulation.world.labour import DutyRecord
from reblock.simulation.world.tasks import Instruction, Task


class DriversDay:
    def __init__(self, fleet: SimulatedFleet, orders: Iterable[Instruction], named: Set[tuple[str, str]]) -> None:
        """`named` has the run and the rule of each breach that a plan reported."""
        told = {(order.name, order.for_driver) for order in orders}
        crew, settings = fleet.crew, fleet.ground.settings
        prices = settings.tram_costs
        self.count = 0
        self.disturbed: Counter[Mode] = Counter()
        self.overtime_seconds = 0.0
        self.costs: dict[Mode, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        self.breaches: list[WorkedBreach] = []
        for vehicle in fleet.vehicles.values():
            if any(not crew.needs_driver(task.trip, 0) for task in vehicle.timetabled):
                self.count += 1
                self.disturbed[vehicle.mode] += (vehicle.id, False) in told
                ends = vehicle.run[-1].times[-1] if vehicle.run else 0
                self.overtime_seconds += max(ends - vehicle.timetabled[-1].arrives_at, 0)
        for driver in crew.drivers.values():
            record, own, driven = crew.review(driver, driver.shifts), _hops(driver.timetabled), _hops(driver.driven)
            self.count += not driver.run.stand_by
            self.disturbed[driver.run.mode] += not driver.run.stand_by and ((driver.id, True) in told or driven != own)
            self.overtime_seconds += record.overtime
            paid, planned = self.costs[driver.run.mode], as_planned(driver, fleet)
            paid["overtime"] += prices.overtime_per_minute * record.overtime / 60
            if driver.run.mode is Mode.TRAM:
                paid["driver_changes"] += prices.driver_change_per_stop * len(driven - own)
                paid["driver_changes"] += prices.stand_by if driver.run.stand_by and driven else 0
            for rule in sorted(record.excess.keys() - planned.excess.keys()):
                minutes, reported = math.ceil(record.excess[rule] / 60), (driver.id, rule) in named
                self.breaches.append(WorkedBreach(run_id=driver.id, rule=rule, minutes=minutes, reported=reported))
                paid["breaches"] += 0 if rule == "driver_idle" else settings.simulation.breach_cost
            for rule, seconds in record.beyond_agreement.items():
                assert settings.labour.agreement is not None
                minutes = math.ceil(max(seconds - planned.beyond_agreement.get(rule, 0), 0) / 60)
                paid["breaches"] += minutes * settings.labour.agreement.cost_per_minute


def as_planned(driver: SimulatedDriver, fleet: SimulatedFleet) -> DutyRecord:
    """What they have been told since is no part of it."""
    untold = replace(driver, errands=[], breaks=(), busy=False)
    return fleet.crew.review(untold, fleet.crew.foresee(untold, (), driver.timetabled))


def _hops(tasks: Iterable[Task]) -> set[tuple[str, int]]:
    return {(task.trip.key, call) for task in tasks for call in range(task.first_call, task.last_call)}
