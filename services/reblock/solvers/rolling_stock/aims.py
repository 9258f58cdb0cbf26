"""What an alternative circulation may be best at."""

from collections.abc import Callable

from reblock.solvers.aim import EMPHASIS, Aim
from reblock.solvers.rolling_stock.problem import RollingStockProblem


def _dearer(*names: str) -> Callable[[RollingStockProblem], RollingStockProblem]:
    def variant(problem: RollingStockProblem) -> RollingStockProblem:
        prices = {name: getattr(problem.weights, name) * EMPHASIS for name in names}
        return problem.model_copy(update={"weights": problem.weights.model_copy(update=prices)})

    return variant


AIMS = (
    Aim("fewest cancellations", lambda _, costs: costs.cancellation, _dearer("cancellation")),
    Aim(
        "fewest changes",
        lambda _, costs: costs.shunting + costs.turning,
        _dearer("new_shunting", "changed_shunting", "cancelled_shunting", "turning"),
    ),
    Aim("most seats", lambda _, costs: costs.seat_shortage, _dearer("seat_shortage")),
)
