"""What an alternative staffed plan may be best at: the same as a vehicle plan."""

from reblock.solvers.aim import Aim
from reblock.solvers.crew.staffing.problem import StaffedProblem
from reblock.solvers.vehicles import aims
from reblock.solvers.vehicles.problem import VehicleProblem


def _with_drivers(aim: Aim[VehicleProblem]) -> Aim[StaffedProblem]:
    return Aim(aim.name, aim.measure, lambda problem: problem.model_copy(update={"fleet": aim.variant(problem.fleet)}))


AIMS = tuple(map(_with_drivers, aims.AIMS))
