"""A problem by its ids, and what has been found so far."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from reblock.solvers.crew.checker.verdict import Breach
from reblock.solvers.crew.problem import CrewProblem, Task, Vehicle


@dataclass(frozen=True, slots=True)
class Movement:
    """A task as it is run."""

    task: Task
    delay: int = 0
    vehicle: Vehicle | None = None
    after: str | None = None
    """The vehicle's task before it."""

    @property
    def departure(self) -> int:
        return self.task.departure + self.delay

    @property
    def arrival(self) -> int:
        return self.task.arrival + self.delay


class Ledger:
    def __init__(self, problem: CrewProblem) -> None:
        self.problem = problem
        self.tasks = {task.id: task for task in problem.tasks}
        self.places = {place.id: place for place in problem.places}
        self.place_of = {stop: place for place in problem.places for stop in place.stops}
        self.violations: list[str] = []
        self.breaches: list[Breach] = []
        self.costs: dict[str, float] = defaultdict(float)

    def turns_round(self, came_from: str | None, stop: str, task: Task) -> bool:
        """Whether a tram that came this way must turn for the task, or can go straight on."""
        if task.stops[0] != stop or not task.on_track or came_from is None:
            return task.stops[0] != stop
        behind = self.place_of[came_from].stops if came_from in self.place_of else (came_from,)
        return task.stops[1] in behind and stop not in behind


def stop_before_end(task: Task) -> str | None:
    return task.stops[-2] if task.on_track else None


def check_sequence(who: str, movements: Iterable[Movement], ledger: Ledger) -> None:
    reached: dict[str, int] = {}
    for task in (each.task for each in movements):
        if task.trip is not None and task.sequence is not None:
            if task.sequence < reached.get(task.trip, task.sequence):
                ledger.violations.append(f"{who} runs task {task.id} after a later part of its trip")
            reached[task.trip] = task.sequence
