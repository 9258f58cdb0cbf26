"""What an alternative plan for trams and drivers may be best at."""

from collections.abc import Callable

from reblock.solvers.aim import EMPHASIS, Aim
from reblock.solvers.crew.problem import CrewProblem


def _dearer(*prices: str) -> Callable[[CrewProblem], CrewProblem]:
    def variant(problem: CrewProblem) -> CrewProblem:
        tasks = (
            task.model_copy(update={price: getattr(task, price) * EMPHASIS for price in prices})
            for task in problem.tasks
        )
        return problem.model_copy(update={"tasks": tuple(tasks)})

    return variant


AIMS = (
    Aim("fewest cancellations", lambda _, costs: costs.cancellation, _dearer("cancel_cost")),
    Aim(
        "fewest changes",
        lambda _, costs: costs.reassignment + costs.driver_changes + costs.drivers_disturbed,
        _dearer("vehicle_change_cost", "driver_change_cost"),
    ),
    Aim("least delay", lambda _, costs: costs.delay, _dearer("delay_cost_per_minute")),
)
