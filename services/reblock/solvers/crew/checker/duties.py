"""Follows each driver through their day."""

from collections.abc import Mapping, Sequence

from reblock.model.settings.labour import LabourSettings
from reblock.solvers.crew.checker.ledger import Ledger, Movement, check_sequence
from reblock.solvers.crew.checker.verdict import NO_TIME, Pause, WorkedSpell
from reblock.solvers.crew.problem import Driver, Spell


def follow_duty(
    driver: Driver, work: Sequence[Sequence[Movement]], transfers: Mapping[tuple[str, str], int], ledger: Ledger
) -> tuple[WorkedSpell | None, ...]:
    """`work` has the movements of each of the driver's spells."""
    rules = driver.rules or ledger.problem.rules
    _check_permissions(driver, [movement for movements in work for movement in movements], ledger)
    worked: list[WorkedSpell | None] = []
    for index, (spell, movements) in enumerate(zip(driver.spells, work, strict=True)):
        walk = _Walk(driver, spell, rules, transfers, ledger)
        if index == 0:
            walk.take_up_the_past()
        elif (before := worked[-1]) is not None:
            rest = min(rules.break_seconds, spell.start - driver.spells[index - 1].end)
            walk.ready = max(walk.ready, before.sign_off + rest)
        for movement in movements:
            if index and movement.task.is_under_way and movement.arrival <= driver.spells[index - 1].end:
                ledger.violations.append(f"driver {driver.id} is on task {movement.task.id} in an earlier spell")
            walk.drive(movement)
        worked.append(walk.sign_off())
    return tuple(worked)


def _check_permissions(driver: Driver, movements: Sequence[Movement], ledger: Ledger) -> None:
    ordered = set(driver.orders)
    if [each.task.id for each in movements] != [task for task in driver.orders if ledger.tasks[task].needs_driver]:
        ledger.costs["drivers_disturbed"] += driver.disturbance_cost
    check_sequence(f"driver {driver.id}", movements, ledger)
    fixed = [task for task in driver.planned_tasks if ledger.tasks[task].fixed and ledger.tasks[task].needs_driver]
    if [each.task.id for each in movements[: len(fixed)]] != fixed:
        ledger.violations.append(f"driver {driver.id} does not begin with their fixed tasks")
    ledger.costs["spares"] += driver.call_out_cost if movements else 0
    for movement in movements[len(fixed) :]:
        task = movement.task
        ledger.costs["driver_changes"] += 0 if task.id in ordered else task.driver_change_cost
        if driver.routes is not None and task.route is not None and task.route not in driver.routes:
            ledger.violations.append(f"driver {driver.id} is not qualified for route {task.route}")
        kind = movement.vehicle.vehicle_type if movement.vehicle else task.driver_type
        if driver.vehicle_types is not None and kind is not None and kind not in driver.vehicle_types:
            ledger.violations.append(f"driver {driver.id} is not qualified for a vehicle of type {kind}")


class _Walk:
    """One spell, from task to task."""

    def __init__(
        self,
        driver: Driver,
        spell: Spell,
        rules: LabourSettings,
        transfers: Mapping[tuple[str, str], int],
        ledger: Ledger,
    ) -> None:
        self.driver, self.spell, self.rules, self.transfers, self.ledger = driver, spell, rules, transfers, ledger
        self.ready, self.place = max(spell.start, driver.available_at), spell.start_place
        self.start = self.working_since = spell.start
        self.free_since: int | None = None
        self.vehicle: str | None = None
        self.task: str | None = None
        self.breaks = 0
        self.pauses: list[Pause] = []
        self.stretches: list[tuple[int, int]] = []
        self.driving: list[tuple[int, int]] = []
        self.resting: list[tuple[int, int] | None] = [None]

    def take_up_the_past(self) -> None:
        driver = self.driver
        self.place, self.vehicle, self.free_since = driver.place, driver.on_vehicle, driver.free_since
        self.breaks = driver.breaks_taken
        self.working_since = self.spell.start if driver.working_since is None else driver.working_since

    def drive(self, movement: Movement) -> None:
        task, name = movement.task, self.driver.id
        origin = self.ledger.place_of[task.stops[0]]
        sets_out = movement.departure
        if not task.is_under_way:
            sets_out -= self._travel(origin.id)
            if sets_out < self.ready:
                self.ledger.violations.append(f"driver {name} can't be at task {task.id} in time, or starts early")
            if not (origin.relief and self.ledger.places[self.place].relief) and not self._stays_on(movement):
                self.ledger.violations.append(f"driver {name} changes to task {task.id} away from a relief point")
        if self.free_since is not None:
            self._pause(sets_out)
        elif self.driver.stand_by:
            self.start = self.working_since = sets_out
        elif sets_out - self.spell.start >= self.rules.break_seconds:
            self.working_since = sets_out
        if self.free_since is None:
            self.resting[-1] = NO_TIME, self.working_since
        self.driving.append((movement.departure, movement.arrival))
        self.resting.append(None)
        self.ready = self.free_since = movement.arrival
        self.place, self.task = self.ledger.place_of[task.stops[-1]].id, task.id
        self.vehicle = movement.vehicle.id if movement.vehicle else None

    def sign_off(self) -> WorkedSpell | None:
        if self.free_since is None:
            return None
        if self.place != self.spell.end_place and not self.ledger.places[self.place].relief:
            self.ledger.violations.append(f"driver {self.driver.id} leaves off at {self.place}, no relief point")
        end, pauses = self.free_since, tuple(self.pauses)
        if self.place != self.spell.end_place:
            self._pause(self.ready)
            end = self.ready + self._travel(self.spell.end_place)
        stretches = (*self.stretches, (self.working_since, end))
        overtime = max(end - self.spell.end, 0)
        periods = self.spell.start, tuple(self.driving), tuple(self.resting)
        return WorkedSpell(self.start, end, self.spell.end_place, overtime, pauses, self.breaks, stretches, *periods)

    def _stays_on(self, movement: Movement) -> bool:
        if self.ledger.place_of[movement.task.stops[0]].id != self.place:
            return False
        if movement.vehicle is None:
            return movement.task.id in self.driver.planned_tasks
        return movement.vehicle.id == self.vehicle and movement.after == self.task

    def _travel(self, place: str) -> int:
        return 0 if place == self.place else self.transfers.get((self.place, place), self.rules.travel_seconds)

    def _pause(self, until: int) -> None:
        assert self.free_since is not None
        if until <= self.free_since:
            return
        is_break = self.ledger.places[self.place].relief and until - self.free_since >= self.rules.break_seconds
        self.pauses.append(Pause(self.free_since, until, self.place, is_break))
        if self.ledger.places[self.place].relief:
            self.resting[-1] = self.free_since, until
        if is_break:
            self.stretches.append((self.working_since, self.free_since))
            self.working_since, self.breaks = until, self.breaks + 1
