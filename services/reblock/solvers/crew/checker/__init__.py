"""Checks and prices a vehicle and crew plan. It shares no code with the solvers."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from reblock.messages.costs import Costs
from reblock.solvers.crew.checker.duties import follow_duty
from reblock.solvers.crew.checker.labour import LABOUR_RULES, labour_breaches
from reblock.solvers.crew.checker.ledger import Ledger, Movement
from reblock.solvers.crew.checker.routes import follow_routes
from reblock.solvers.crew.checker.track import check_blockages, check_passing
from reblock.solvers.crew.checker.verdict import Breach, Verdict, WorkedSpell
from reblock.solvers.crew.problem import CrewProblem
from reblock.solvers.crew.solution import CrewPlan, Duty, Route
from reblock.solvers.verdict import false_claims

__all__ = ["LABOUR_RULES", "Breach", "Verdict", "WorkedSpell", "check", "price"]

_TOLERANCE = 1e-3
"""Wider than for the other families, since breaches make the sums large."""


def check(problem: CrewProblem, plan: CrewPlan) -> Verdict:
    """As `price`, and also holds the plan to what it claims: its cancellations, objective and bound."""
    verdict = price(problem, plan.routes, plan.duties)
    claims = false_claims(plan, verdict.costs, verdict.not_run, _TOLERANCE)
    return replace(verdict, violations=(*verdict.violations, *claims))


def price(problem: CrewProblem, routes: Sequence[Route], duties: Sequence[Duty]) -> Verdict:
    ledger = Ledger(problem)
    by_vehicle = follow_routes(routes, ledger)
    movements = [movement for route in by_vehicle.values() for movement in route]
    check_blockages(movements, ledger)
    check_passing(by_vehicle, ledger)
    _once_each((movement.task.id for movement in movements), "vehicles", ledger)
    run = {movement.task.id: movement for movement in movements}
    driven = [task for duty in duties for spell in duty.spells for task in spell]
    _once_each(driven, "drivers", ledger)
    if problem.vehicles is None:
        run = {task: Movement(ledger.tasks[task]) for task in driven if task in ledger.tasks}
    if problem.drivers is not None:
        wanted = {name for name, movement in run.items() if movement.task.needs_driver}
        ledger.violations += [f"task {task} has no driver" for task in sorted(wanted - set(driven))]
        ledger.violations += [f"task {task} takes no driver" for task in sorted((run.keys() - wanted) & set(driven))]
    ledger.violations += [f"task {task} has a driver but no vehicle" for task in driven if task not in run]
    spells = _follow_duties(duties, run, ledger)
    not_run = [task for task in problem.tasks if task.id not in run]
    ledger.costs["cancellation"] = sum(task.cancel_cost for task in not_run)
    ledger.costs["consecutive_cancellation"] = sum(
        pair.cost for pair in problem.cancel_pairs if pair.first not in run and pair.second not in run
    )
    ledger.violations += [
        f"the linked tasks {link.first} and {link.second} have different vehicles"
        for link in problem.links
        if link.first in run and link.second in run and run[link.first].vehicle is not run[link.second].vehicle
    ]
    ledger.costs["breaches"] = cost_of_breaches(problem, ledger.breaches)
    return Verdict(
        Costs.model_validate(ledger.costs),
        tuple(dict.fromkeys(ledger.violations)),
        tuple(ledger.breaches),
        tuple(task.id for task in not_run if task.trip is not None),
        spells,
    )


def cost_of_breaches(problem: CrewProblem, breaches: Iterable[Breach]) -> float:
    prices = {"tram_idle": problem.idle_cost}
    return sum(each.cost(prices.get(each.rule, problem.breach_cost_per_minute)) for each in breaches)


def _follow_duties(
    duties: Sequence[Duty], run: Mapping[str, Movement], ledger: Ledger
) -> dict[str, tuple[WorkedSpell | None, ...]]:
    problem = ledger.problem
    drivers = {driver.id: driver for driver in problem.drivers or ()}
    given: dict[str, Duty] = {}
    for duty in duties:
        if duty.driver not in drivers or duty.driver in given or len(duty.spells) != len(drivers[duty.driver].spells):
            ledger.violations.append(f"driver {duty.driver} is unknown, has two duties or has other spells")
        else:
            given[duty.driver] = duty
    transfers = {(each.from_place, each.to_place): each.seconds for each in problem.transfers}
    spells = {}
    for driver in drivers.values():
        tasks = given[driver.id].spells if driver.id in given else [()] * len(driver.spells)
        work = [[run[task] for task in spell if task in run] for spell in tasks]
        spells[driver.id] = follow_duty(driver, work, transfers, ledger)
        worked = [spell for spell in spells[driver.id] if spell is not None]
        ledger.costs["overtime"] += problem.overtime_cost_per_minute * sum(spell.overtime for spell in worked) / 60
        ledger.breaches += labour_breaches(driver, worked, driver.rules or problem.rules)
    return spells


def _once_each(tasks: Iterable[str], owners: str, ledger: Ledger) -> None:
    ledger.violations += [f"task {task} has two {owners}" for task, count in Counter(tasks).items() if count > 1]
