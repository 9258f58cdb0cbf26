"""Sets up markets, and finds paths in them."""

import numpy as np

from reblock.solvers.crew.labour import NEVER, DutyState, Terms
from reblock.solvers.crew.layout import Layout
from reblock.solvers.crew.rota import Rota
from reblock.solvers.crew.search.estimates import new_estimates
from reblock.solvers.crew.search.graphs import read_graphs
from reblock.solvers.crew.search.labelling import find_path
from reblock.solvers.crew.search.labels import new_labels
from reblock.solvers.crew.search.network import FOREVER, IMPOSSIBLE, TASK, ArcGraph, Ints, Records
from reblock.solvers.crew.search.orders import Orders
from reblock.solvers.crew.search.pairs import Pairs
from reblock.solvers.crew.search.permissions import Permissions
from reblock.solvers.crew.search.reading import read_network
from reblock.solvers.crew.search.reduced_costs import (
    ARC_RECORD,
    CARD_RECORD,
    NO_BANS,
    NO_PATTERNS,
    Job,
    ReducedCosts,
    post_arcs,
)
from reblock.solvers.crew.search.traffic import Traffic

_TIMES, _TRAVEL = [DutyState._fields.index(name) for name in ("ready", "free_since")], Terms._fields.index("travel")
_NO_CURVES = np.zeros((0, 1))


class Finder:
    """Holds all that depends on the problem alone, and the labelling's memory."""

    def __init__(self, layout: Layout, planned: Rota) -> None:
        self.network, berth_stops, gate_stops = read_network(layout, planned)
        self.graphs = read_graphs(self.network, berth_stops, gate_stops)
        self.permissions = Permissions(layout, self.network)
        self.pairs, self.orders = Pairs(layout.problem), Orders(layout.problem, self.network)
        self._nothing_else = np.zeros_like(self.permissions.may)
        tasks = self.network.tasks
        self.departures, self.arrivals = tasks["departure"].copy(), tasks["arrival"].copy()
        self.start = int(self.departures.min(initial=FOREVER)) // 60 * 60
        self.scale = (
            float(np.median(costs)) / 2 if len(costs := tasks["cancel_cost"][tasks["cancel_cost"] > 0]) else 1.0
        )
        """A typical amount of money, so that no setting of the search depends on the unit."""
        self.cost_step = _cost_step(self.network, self.pairs, self.orders)
        self._gates = tasks["gate"].copy()
        self._gate_order = self._gates * FOREVER + self.departures
        minutes = self.arrivals // 60 - self.departures // 60
        self._links = [
            (graph.of_gate[self._gates] * len(graph.places) + graph.of_berth[tasks["berth"]]) * 2**24 + minutes
            for graph in self.graphs
        ]
        self._labels, self._estimates = new_labels(), new_estimates(0, 0, 0, 0)
        self._arcs = np.empty(0, ARC_RECORD)
        self.effort = 0
        """How many labels have been extended."""

    def market(self, side: int, offers: Records, tasks: Ints, end: int, allowance: int) -> ReducedCosts:
        """In which these tasks are on offer, to be done by `end`. Its arcs are yet to be posted."""
        listed, minutes = tasks[np.argsort(self._gate_order[tasks])], max((end - self.start) // 60, 0) + 1
        gate_starts = np.searchsorted(self._gates[listed], np.arange(len(self.network.gate_places) + 1))
        if minutes > self._estimates.values.shape[1]:
            spells = int(self.network.drivers["spells"].max(initial=1))
            nodes = max(len(graph.places) for graph in self.graphs)
            self._estimates = new_estimates(spells, minutes + 120, nodes, len(self.departures))
            links = max(len(np.unique(links)) for links in self._links)
            self._arcs = np.empty(
                (minutes + 120) * links if self.network.has_trams else len(self.departures), ARC_RECORD
            )
        graph, may, arc_starts = self.graphs[side], self.permissions.may, np.zeros(minutes + 1, np.int64)
        on_offer = listed, np.empty(len(listed), CARD_RECORD), gate_starts, self._arcs, arc_starts
        return ReducedCosts(graph, offers, _NO_CURVES, NO_PATTERNS, NO_BANS, may, *on_offer, self.start, allowance)

    def post(self, side: int, market: ReducedCosts, owner: int) -> None:
        """Readies the market, at its present prices, for owners of this one's kind. That spoils all other markets."""
        permissions, listed = self.permissions, market.listed
        tasks = listed[permissions.open_to[permissions.kinds[owner]][listed] & (market.offers["holder"][listed] < 0)]
        tasks = tasks[np.argsort(self._links[side][tasks], kind="stable")]
        firsts = np.flatnonzero(np.diff(self._links[side][tasks], prepend=-1, append=-2))[: len(tasks) + 1]
        links, least = np.empty(len(firsts), ARC_RECORD), np.empty((len(firsts), len(market.arc_starts)))
        post_arcs(self.network, market, tasks, firsts, links, least)

    def find(
        self, market: ReducedCosts, traffic: Traffic, job: Job, limit: float, effort: int
    ) -> tuple[Ints | None, float]:
        """The cheapest steps up to the job's tail, if they cost less than `limit`, and a lower bound on their cost.

        The labelling doesn't know the price of a disturbance. Every path but the ordered one pays it, so the cheapest
        is the lesser of the ordered path, timed on its own, and the labelling's best with the price added.
        """
        orders = self.orders
        path, bound = self._label(market, traffic, job, limit, effort)
        if not (price := float(orders.disturbance_costs[job.owner])) or bound >= limit:
            return path, bound
        if path is not None and not orders.disturbance(job.owner, np.append(path[:, TASK], job.tail[:, TASK])):
            return path, bound
        kept, kept_bound = None, IMPOSSIBLE
        if (as_ordered := orders.as_ordered(job, market)) is not None:
            if not orders.has_one_spell(job):
                # Musts can't leave their spell open, so this bound goes without the price.
                return path, bound
            alone = market._replace(may=self._nothing_else)
            kept, kept_bound = self._label(alone, traffic, as_ordered, min(limit, bound + price), effort)
        if kept is None and bound + price < limit:
            kept = path
        return kept, min(bound + price, max(kept_bound, bound), limit)

    def _label(
        self, market: ReducedCosts, traffic: Traffic, job: Job, limit: float, effort: int
    ) -> tuple[Ints | None, float]:
        count, bound, spent = find_path(
            self.network, market, traffic, job, self._estimates, self._labels, limit, self.scale, effort
        )
        self.effort += spent
        return self._labels.path[:count][::-1].copy() if count >= 0 else None, bound


def _cost_step(network: ArcGraph, pairs: Pairs, orders: Orders) -> float:
    """An amount of which every plan's cost is a multiple, or zero."""
    tasks, travel = network.tasks, network.transfers[network.transfers > 0]
    times = (
        tasks["arrival"],
        network.spells["end"],
        network.first_shifts[:, _TIMES].ravel(),
        network.terms[:, _TRAVEL],
    )
    seconds = np.concatenate((*times, travel, [60]))
    overtime = network.overtime_cost * np.gcd.reduce(seconds[seconds != NEVER]) if network.has_drivers else 0
    prices = [
        pairs.costs,
        orders.disturbance_costs,
        *(tasks[name] for name in ("cancel_cost", "delay_cost", "tram_change", "driver_change")),
    ]
    sixtieths = 60 * np.concatenate(
        (
            *prices,
            network.drivers["call_out_cost"],
            network.drivers["agreement_cost"],
            [network.breach_cost, network.idle_cost, overtime],
        )
    )
    is_whole = np.abs(sixtieths - np.rint(sixtieths)).max() < 1e-9
    return float(np.gcd.reduce(np.rint(sixtieths).astype(np.int64))) / 60 if is_whole else 0.0
