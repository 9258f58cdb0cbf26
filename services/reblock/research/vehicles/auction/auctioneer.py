"""Solves one feasible network after another by ε-scaling, in one market whose changed person is rewritten."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from threading import Event, Thread

import numpy as np

from reblock.research.vehicles.auction.bidding import help_with_rounds, hold_auction, open_floor, price_at_best_value
from reblock.research.vehicles.auction.market import (
    DEPOT,
    LARGEST_PRICE,
    LEFT_OUT,
    NO_ARC,
    UNASSIGNED,
    open_market,
    write_persons,
)
from reblock.solvers.run import SearchRun
from reblock.solvers.vehicles.assignment.model import Candidate, Model
from reblock.solvers.vehicles.assignment.network import HOME, Ints, Nodes

_BIDS_BETWEEN_CLOCK_READINGS = 10_000
_SECOND_STAGE_EPSILON_SHARE = 2**-8
_IDLE_SECONDS = 1e-4


class OutOfTimeError(Exception):
    pass


class DepotEmptyError(Exception):
    """The best assignment takes more vehicles from the depot than it has."""


class Auctioneer:
    def __init__(self, model: Model, pool: Ints, subsets: int, run: SearchRun) -> None:
        self.bids = 0
        self._model, self._pool, self._run = model, pool, run
        unit, is_exact = _cost_unit(model)
        self._market = open_market(model.network, model.nodes, pool, unit)
        self.rounding = 0 if is_exact else unit * self._market.multiplier
        """How far from the best a result can be, where costs had to be rounded."""
        self._floor = open_floor(self._market, subsets)
        self._largest_benefit = max(1, _largest(self._market.benefit), _largest(self._market.depot_benefit))
        self._common_prices: Ints | None = None

    @contextmanager
    def bidding_threads(self) -> Iterator[None]:
        """The caller bids too. Waiting threads spin, so there are no more of them than cores."""
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        closed = Event()
        threads = [Thread(target=self._help, args=(closed,)) for _ in range(min(self._floor.subsets, cores) - 1)]
        for thread in threads:
            thread.start()
        try:
            yield
        finally:
            closed.set()
            for thread in threads:
                thread.join()

    def price_common_network(self, candidates: Sequence[Candidate]) -> None:
        """Solves the network without the candidates. Later auctions start from its prices."""
        market = self._market
        market.price[:] = 0
        for candidate in candidates:
            market.price[self._person(candidate)] = LEFT_OUT
            if (trip := candidate.node - self._model.network.vehicles) >= 0:
                market.price[market.persons + trip] = LEFT_OUT
        self._scale(self._largest_benefit)
        self._common_prices = market.price.copy()

    def solve(self, candidate: Candidate | None) -> Ints:
        """Each node's successor in the best assignment of the candidate's feasible network."""
        market = self._market
        self._write(candidate, self._model.nodes_of(candidate))
        if self._common_prices is None:
            market.price[:] = 0
            self._scale(self._largest_benefit)
        else:
            market.price[:] = self._common_prices
            for bidder in np.flatnonzero(market.price == LEFT_OUT).tolist():
                price_at_best_value(market, self._floor, bidder)
            self._scale(max(1, int(self._largest_benefit * _SECOND_STAGE_EPSILON_SHARE)))
        self._write(candidate, self._model.nodes)
        return self._successors()

    def _help(self, closed: Event) -> None:
        while not closed.wait(_IDLE_SECONDS):
            help_with_rounds(self._market, self._floor)

    def _person(self, candidate: Candidate) -> int:
        return int(np.searchsorted(self._market.node, candidate.node))

    def _write(self, candidate: Candidate | None, nodes: Nodes) -> None:
        if candidate is not None:
            person = self._person(candidate)
            write_persons(self._market, self._model.network, nodes, person, person + 1)

    def _scale(self, epsilon: int) -> None:
        """Halves ε down to 1. At each value the persons bid until all are assigned, and then the objects."""
        market = self._market
        present = np.flatnonzero(market.price != LEFT_OUT)
        persons, objects = present[present < market.persons], present[present >= market.persons]
        while True:
            market.partner[:] = UNASSIGNED
            for side in (persons, objects):
                self._assign(side[market.partner[side] == UNASSIGNED], epsilon)
            if epsilon == 1:
                return
            epsilon = (epsilon + 1) // 2

    def _assign(self, waiting: Ints, epsilon: int) -> None:
        while len(waiting):
            if self._run.remaining <= 0:
                raise OutOfTimeError
            waiting, bids = hold_auction(
                self._market, self._floor, waiting, epsilon, self._largest_benefit, _BIDS_BETWEEN_CLOCK_READINGS
            )
            self.bids += bids

    def _successors(self) -> Ints:
        market, planned_next = self._market, self._model.nodes.planned_next
        successor = np.full(len(planned_next), HOME)
        chosen = market.partner[: market.persons]
        successor[market.node] = np.where(chosen == DEPOT, HOME, chosen - market.persons)
        from_depot = np.flatnonzero(market.partner[market.persons :] == DEPOT)
        if len(from_depot) > len(self._pool):
            raise DepotEmptyError
        as_planned = np.isin(planned_next[self._pool], from_depot)
        successor[self._pool[as_planned]] = planned_next[self._pool[as_planned]]
        others = np.setdiff1d(from_depot, planned_next[self._pool])
        successor[self._pool[~as_planned][: len(others)]] = others
        return successor


def _largest(benefits: Ints) -> int:
    return int(max(benefits.max(initial=0), -benefits.min(initial=0, where=benefits != NO_ARC)))


def _cost_unit(model: Model) -> tuple[float, bool]:
    """The largest amount that divides every cost, or else the smallest that keeps prices in range; and which it is."""
    network, nodes = (
        model.network,
        Nodes._make(map(np.concatenate, zip(model.nodes, model.candidate_nodes, strict=True))),
    )
    times = np.concatenate([network.departure, nodes.free_at])
    seconds = np.unique(network.seconds_to)
    rates = np.append(nodes.idle_rate, network.empty_rate)
    fees = np.concatenate([nodes.leaving_cost, nodes.ending_cost, nodes.cancelling_cost])
    longest = 2 * np.abs(times).max(initial=0) + seconds.max(initial=0)
    dearest = np.abs(fees).max(initial=1) + rates.max() * longest
    finest = float(dearest * (2 * len(model.nodes.place) + 1) ** 2 / LARGEST_PRICE)
    amounts = np.concatenate([fees, rates * np.gcd.reduce(np.concatenate([times, seconds]))])
    if dearest < 2**53 and not (amounts % 1).any():
        divisor = float(np.gcd.reduce(amounts.astype(np.int64))) or 1.0
        if divisor >= finest:
            return divisor, True
    return finest, False
