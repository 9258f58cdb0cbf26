"""What the day was like for drivers. A block that is in no run counts as one driver."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace

from reblock.model.timetable import Mode
from reblock.simulation.day.result import WorkedBreach
from reblock.simulation.vehicles import SimulatedFleet
from reblock.simulation.world.crew import SimulatedDriver
from reblock.simulation.world.labour import DutyRecord
from reblock.simulation.world.tasks import Instruction, Task

_SUDDEN_SECONDS = 600


class DriversDay:
    def __init__(
        self, fleet: SimulatedFleet, orders: Iterable[Instruction], named: Mapping[tuple[str, str], int]
    ) -> None:
        """`named` has when the controller was first warned of each breach, by its run and rule."""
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
                broken_at = record.broken_at[rule]
                self.breaches.append(
                    WorkedBreach(
                        run_id=driver.id,
                        rule=rule,
                        minutes=math.ceil(record.excess[rule] / 60),
                        reported=named.get((driver.id, rule), math.inf) <= broken_at,
                        sudden=rule not in _as_foreseen(driver, broken_at - _SUDDEN_SECONDS, fleet).excess,
                    )
                )
                paid["breaches"] += 0 if rule == "driver_idle" else settings.simulation.breach_cost
            for rule, seconds in record.beyond_agreement.items():
                assert settings.labour.agreement is not None
                minutes = math.ceil(max(seconds - planned.beyond_agreement.get(rule, 0), 0) / 60)
                paid["breaches"] += minutes * settings.labour.agreement.cost_per_minute


def as_planned(driver: SimulatedDriver, fleet: SimulatedFleet) -> DutyRecord:
    """What they have been told since is no part of it."""
    untold = replace(driver, errands=list(driver.planned_errands), breaks=(), busy=False)
    return fleet.crew.review(untold, fleet.crew.foresee(untold, (), driver.timetabled))


def _as_foreseen(driver: SimulatedDriver, at: float, fleet: SimulatedFleet) -> DutyRecord:
    """The day that they really had, if from this instant on it had gone at the timetable's running times."""
    count = sum(shift.starts <= at for shift in driver.shifts)
    past, is_busy = driver.shifts[:count], bool(count) and driver.shifts[count - 1].ends > at
    latest, late = driver.driven[count - 1] if 0 < count <= len(driver.driven) else None, None
    for journey in fleet.vehicles[past[-1].vehicle_id or ""].run if is_busy and latest else ():
        left = [(call, time) for call, time in enumerate(journey.departures, journey.task.first_call) if time <= at]
        if latest and journey.task.trip is latest.trip and left:
            late = left[-1][1] - latest.trip.departure - latest.trip.departure_offsets[left[-1][0]]
    then = replace(driver, latest=latest, busy=is_busy)
    return fleet.crew.review(then, fleet.crew.foresee(then, past, driver.driven[count:], late))


def _hops(tasks: Iterable[Task]) -> set[tuple[str, int]]:
    return {(task.trip.key, call) for task in tasks for call in range(task.first_call, task.last_call)}
