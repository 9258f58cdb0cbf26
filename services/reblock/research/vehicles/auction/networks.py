"""Chooses the back-up candidates (section 4.1), and takes the best of their feasible networks."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace

import numpy as np

from reblock.research.vehicles.auction.auctioneer import Auctioneer, DepotEmptyError, OutOfTimeError
from reblock.research.vehicles.auction.bidding import help_with_rounds, open_floor, price_at_best_value
from reblock.research.vehicles.auction.market import open_market
from reblock.solvers.run import Limits, SearchRun, UnsupportedProblemError
from reblock.solvers.vehicles.assignment import example
from reblock.solvers.vehicles.assignment.model import Candidate, Model
from reblock.solvers.vehicles.assignment.network import SIXTIETHS, Ints, Nodes
from reblock.solvers.vehicles.assignment.passengers import Passengers
from reblock.solvers.vehicles.problem import VehicleProblem
from reblock.solvers.vehicles.solution import Outcome

_MOST_NODES = 8000
"""Benefits take eight bytes for each pair of nodes."""


def warm_up() -> None:
    problem = example()
    NetworkSearch(problem, SearchRun(Limits(seconds=np.inf)), jacobi=False, common_network=False).solve()
    model = Model(problem)
    market = open_market(model.network, model.nodes, np.arange(1), 1.0)
    floor = open_floor(market, 0)
    price_at_best_value(market, floor, 0)
    help_with_rounds(market, floor)


class NetworkSearch:
    """Raises `UnsupportedProblemError` if the problem is not of Li's form. A round of work is one feasible network."""

    def __init__(self, problem: VehicleProblem, run: SearchRun, *, jacobi: bool, common_network: bool) -> None:
        self._model = model = Model(problem)
        if len(model.nodes.place) > _MOST_NODES:
            raise UnsupportedProblemError(f"the auctions take at most {_MOST_NODES} trips and vehicles together")
        self._run, self._uses_common_network = run, common_network
        self._subsets = max(1, run.limits.threads) if jacobi else 0
        carried_at = np.inf if model.backup is None else Passengers(problem).all_carried_at(problem.trips[model.backup])
        in_time = [candidate for candidate in model.candidates if candidate.departure < carried_at]
        self._tries_every_candidate = len(in_time) == len(model.candidates)
        self.candidates = sorted(_distinct(model, in_time), key=lambda candidate: candidate.departure)
        """The paper's B*: those that arrive before passing buses have taken everyone."""
        self.bids = 0
        """The paper's iterations."""
        self._best = model.quick_outcome(model.nodes.planned_next)
        run.found(self._best.objective)

    def solve(self) -> Outcome:
        """There is a lower bound only if every network was solved, and the paper's rule left no candidate out."""
        with suppress(OutOfTimeError):
            try:
                rounding = self._solve_networks(self._pool())
            except DepotEmptyError:
                rounding = self._solve_networks(np.arange(0))
            if self._tries_every_candidate:
                return replace(self._best, lower_bound=max(0, self._best.objective - rounding / SIXTIETHS))
        return self._best

    def _pool(self) -> Ints:
        """The largest group of like vehicles in a depot, candidates apart."""
        taken = {candidate.node for candidate in self.candidates}
        groups = defaultdict(list)
        for node, vehicle in enumerate(self._model.problem.vehicles):
            if vehicle.depot is not None and node not in taken:
                groups[_likeness(self._model.nodes, node)].append(node)
        return np.array(max(groups.values(), key=len, default=[]), np.int64)

    def _solve_networks(self, pool: Ints) -> float:
        model, run = self._model, self._run
        auctioneer = Auctioneer(model, pool, self._subsets, run)
        run.built()
        with auctioneer.bidding_threads():
            if self._uses_common_network and len(self.candidates) > 1:
                auctioneer.price_common_network(self.candidates)
            for candidate in (*self.candidates, None):
                if candidate is None and model.cost_without_backup / SIXTIETHS >= self._best.objective:
                    break
                if run.over:
                    raise OutOfTimeError
                outcome = model.outcome(candidate, auctioneer.solve(candidate))
                self._best = min(self._best, outcome, key=lambda plan: plan.objective)
                run.found(self._best.objective)
                run.count_work()
        self.bids = auctioneer.bids
        return auctioneer.rounding


def _likeness(nodes: Nodes, node: int) -> tuple[float, ...]:
    return tuple(values[node] for values in nodes if values is not nodes.planned_next)


def _distinct(model: Model, candidates: list[Candidate]) -> list[Candidate]:
    """Like vehicles have the same network, so a depot is one candidate."""
    first: dict[tuple[float, ...], Candidate] = {}
    for candidate in candidates:
        likeness = _likeness(model.nodes, candidate.node) + _likeness(model.candidate_nodes, candidate.number)
        first.setdefault((max(candidate.node, model.network.vehicles - 1), *likeness), candidate)
    return list(first.values())
