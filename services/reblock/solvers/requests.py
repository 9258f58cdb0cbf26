"""What a worker is asked, and what it answers."""

from dataclasses import replace
from typing import Literal

from reblock.model.documents import Document
from reblock.solvers.alternatives import NamedSolution, find_alternatives
from reblock.solvers.families import Problem, Solution, solve_or_default
from reblock.solvers.run import Limits

Purpose = Literal["plan", "improvement", "alternatives"]


class SolveRequest(Document):
    network: str
    request_id: str
    purpose: Purpose
    problems: tuple[Problem, ...]
    """Smallest first, so that the time which those don't use goes to the largest."""
    limits: Limits
    method: str = "default"


class SolveResult(Document):
    """One entry for each problem, in `solutions` or in `alternatives`; or an error."""

    network: str
    request_id: str
    solutions: tuple[Solution, ...] = ()
    alternatives: tuple[tuple[NamedSolution, ...], ...] = ()
    error: str | None = None


def answer(request: SolveRequest) -> SolveResult:
    solutions, alternatives = [], []
    seconds_left = request.limits.seconds
    trips_left = sum(problem.size + 1 for problem in request.problems)
    for problem in request.problems:
        share = (problem.size + 1) / trips_left
        limits = replace(request.limits, seconds=max(seconds_left, 0) * max(share, 1 / 4))
        trips_left -= problem.size + 1
        if request.purpose == "alternatives":
            alternatives.append(find_alternatives(problem, limits))
            seconds_left -= limits.seconds
        else:
            solutions.append(solve_or_default(problem, limits, request.method))
            seconds_left -= solutions[-1].solve_seconds
    return SolveResult(
        network=request.network,
        request_id=request.request_id,
        solutions=tuple(solutions),
        alternatives=tuple(alternatives),
    )
