"""Solves problems of Li's form exactly: one assignment without the back-up trip, then one path for each candidate."""

from dataclasses import replace

from reblock.solvers.run import Limits, SearchRun, UnsupportedProblemError
from reblock.solvers.vehicles.assignment.model import Candidate, Model
from reblock.solvers.vehicles.assignment.network import SIXTIETHS
from reblock.solvers.vehicles.assignment.paths import (
    Matching,
    empty_matching,
    place_trips,
    price_node,
    price_unplaced,
    rematch,
)
from reblock.solvers.vehicles.problem import VehicleProblem
from reblock.solvers.vehicles.solution import Outcome

_LINKS_BETWEEN_CLOCK_READINGS = 2_000_000


def warm_up() -> None:
    """Compiles or loads all compiled code that `solve_exactly` can reach."""
    for seconds in (0, 60):
        solve_exactly(example(), SearchRun(Limits(seconds=seconds)))


def example() -> VehicleProblem:
    """A back-up trip, a later trip and a vehicle: enough to reach all compiled code."""
    trip = {"origin": "a", "destination": "a", "delay_cost_per_minute": 0, "reassign_cost": 0, "cancel_cost": 1}
    trips = [
        {**trip, "id": "backup", "departure": 0, "arrival": 0, "max_delay": 60},
        {**trip, "id": "later", "departure": 60, "arrival": 60, "max_delay": 0},
    ]
    vehicles = [{"id": "v", "location": "a", "available_at": 0}]
    return VehicleProblem.model_validate(
        {"locations": ["a"], "travel_seconds": [[0]], "vehicles": vehicles, "trips": trips}
    )


def solve_exactly(problem: VehicleProblem, run: SearchRun) -> Outcome | None:
    """The optimum, with as many planned links as ties allow, or `None` at once if the problem is not of Li's form.

    If time runs out first, the plan is valid and `lower_bound` is below its objective. Work limits don't apply.
    """
    try:
        model = Model(problem)
    except UnsupportedProblemError:
        return None
    network, nodes = model.network, model.nodes
    planned = model.quick_outcome(nodes.planned_next)
    run.built()
    run.found(planned.objective)

    matching, placed, trips = empty_matching(network, nodes), 0, len(network.origin)
    while placed < trips and run.remaining > 0:
        placed = place_trips(network, nodes, matching, placed, _LINKS_BETWEEN_CLOCK_READINGS)
    if placed == trips:
        found, bound = _choose_backup(model, matching, run)
    else:
        price_unplaced(network, nodes, matching, placed)
        found, bound = model.quick_outcome(matching.successor), min(_bounds(model, matching).values())
    best = min(planned, found, key=lambda outcome: outcome.objective)
    run.found(best.objective)
    return replace(
        best, lower_bound=best.objective if bound is None else min(max(0, bound / SIXTIETHS), best.objective)
    )


def _bounds(model: Model, matching: Matching) -> dict[Candidate | None, float]:
    """What the prices prove of each feasible network."""
    share = matching.node_price + model.nodes.ending_cost
    common = model.fixed_cost + float(share.sum() + matching.trip_price.sum())
    bounds: dict[Candidate | None, float] = {None: common + model.cost_without_backup}
    for candidate in model.candidates:
        nodes, node = model.nodes_of(candidate), candidate.node
        new_share = price_node(model.network, nodes, matching, node) + nodes.ending_cost[node]
        bounds[candidate] = common + float(new_share - share[node])
    return bounds


def _choose_backup(model: Model, matching: Matching, run: SearchRun) -> tuple[Outcome, float | None]:
    """The best plan over the feasible networks, and a lower bound if time ran out before it was proved."""
    bounds = _bounds(model, matching)
    chosen, successor, least = None, matching.successor, bounds[None]
    for tried, candidate in enumerate(sorted(model.candidates, key=bounds.__getitem__)):
        bound = bounds[candidate]
        if bound >= least:
            break
        if tried and run.remaining <= 0:
            return model.outcome(chosen, successor), bound
        excess, rematched = rematch(model.network, model.nodes_of(candidate), matching, candidate.node, least - bound)
        if bound + excess < least:
            chosen, successor, least = candidate, rematched, bound + excess
    return model.outcome(chosen, successor), None
