"""A forward or reverse auction at one ε, one bid at a time or in Jacobi rounds that threads share."""

from typing import NamedTuple

import numpy as np

from reblock.research.vehicles.auction import atomics
from reblock.research.vehicles.auction.market import DEPOT, NO_ARC, UNASSIGNED, Market
from reblock.solvers.compiled import compiled, compiled_leaf
from reblock.solvers.vehicles.assignment.network import Ints

_CACHE_LINE = 8
_UNCLAIMED, _FINISHED, _BIDDERS = range(0, 3 * _CACHE_LINE, _CACHE_LINE)
_BIDDER, _CHOICE, _BEST, _SECOND = range(4)
_FEWEST_BIDDERS_TO_SHARE = 8
_IDLE_SPINS = 200_000


class Floor(NamedTuple):
    """What threads write to share a round."""

    subsets: int
    """How many parts a Jacobi round has; 0 for one bid at a time."""
    signals: Ints
    bids: Ints
    """A cache line for each bid of the round."""


def open_floor(market: Market, subsets: int) -> Floor:
    return Floor(subsets, np.zeros(3 * _CACHE_LINE, np.int64), np.zeros((len(market.price), _CACHE_LINE), np.int64))


@compiled_leaf
def _best_two(benefits: Ints, prices: Ints, at_depot: int) -> tuple[int, int, int]:
    """The best arc's index (`DEPOT` for the depot) and value, and the second best value. Both passes vectorise."""
    best = at_depot
    for index in range(len(benefits)):
        best = max(best, benefits[index] - prices[index])
    second, choice, ties = NO_ARC, DEPOT, 0
    for index in range(len(benefits)):
        value = benefits[index] - prices[index]
        second = max(second, value if value < best else NO_ARC)
        choice = max(choice, index if value == best else DEPOT)
        ties += value == best
    if best == at_depot:
        return DEPOT, best, second
    return choice, best, best if ties > 1 else max(second, at_depot)


@compiled_leaf
def _make_bids(market: Market, bids: Ints, first: int, stop: int, step: int) -> None:
    benefit, price, row_start = market.benefit, market.price, market.row_start
    for slot in range(first, stop, step):
        bidder = bids[slot, _BIDDER]
        row, lowest = benefit[row_start[bidder] : row_start[bidder + 1]], market.first_partner[bidder]
        choice, bids[slot, _BEST], bids[slot, _SECOND] = _best_two(row, price[lowest:], market.depot_benefit[bidder])
        bids[slot, _CHOICE] = DEPOT if choice == DEPOT else lowest + choice


@compiled_leaf
def _bid_for_a_subset(market: Market, floor: Floor) -> bool:
    """Takes a part of the round that no other thread has, if one is left."""
    if atomics.load(floor.signals, _UNCLAIMED) <= 0:
        return False
    subset = atomics.add(floor.signals, _UNCLAIMED, -1) - 1
    if subset >= 0:
        _make_bids(market, floor.bids, subset, floor.signals[_BIDDERS], floor.subsets)
        atomics.add(floor.signals, _FINISHED, 1)
    return subset >= 0


@compiled
def help_with_rounds(market: Market, floor: Floor) -> None:
    """A bidding thread's work. Returns when there has been none for a while."""
    signals, idle = floor.signals, 0
    while idle < _IDLE_SPINS:
        idle += 1
        if atomics.load(signals, _UNCLAIMED) > 0 and _bid_for_a_subset(market, floor):
            idle = 0


@compiled_leaf
def _share_round(market: Market, floor: Floor, bidders: int) -> None:
    floor.signals[_BIDDERS] = bidders
    atomics.store(floor.signals, _FINISHED, 0)
    atomics.store(floor.signals, _UNCLAIMED, floor.subsets)
    while _bid_for_a_subset(market, floor):
        pass
    while atomics.load(floor.signals, _FINISHED) < floor.subsets:
        pass


@compiled
def price_at_best_value(market: Market, floor: Floor, bidder: int) -> None:
    """Brings a person or object in at the lowest price that is consistent with the others."""
    floor.bids[0, _BIDDER] = bidder
    _make_bids(market, floor.bids, 0, 1, 1)
    market.price[bidder] = floor.bids[0, _BEST]


@compiled
def hold_auction(
    market: Market, floor: Floor, waiting: Ints, epsilon: int, largest_rise: int, most_bids: int
) -> tuple[Ints, int]:
    """Lets the waiting persons, or objects, and those that they displace bid until all are assigned.

    Stops early after about `most_bids`. Returns who is still waiting, and how many bids were made.
    """
    benefit, row_start, first_partner = market.benefit, market.row_start, market.first_partner
    price, partner, bids = market.price, market.partner, floor.bids
    size = len(waiting)
    head, count, made = 0, size, 0
    while count and made < most_bids:
        bidders = count if floor.subsets else 1
        for slot in range(bidders):
            bids[slot, _BIDDER] = waiting[(head + slot) % size]
        head, count, made = (head + bidders) % size, count - bidders, made + bidders
        if floor.subsets > 1 and bidders >= _FEWEST_BIDDERS_TO_SHARE:
            _share_round(market, floor, bidders)
        else:
            _make_bids(market, bids, 0, bidders, 1)

        for slot in range(bidders):
            bidder, choice, best = bids[slot, _BIDDER], bids[slot, _CHOICE], bids[slot, _BEST]
            if choice == DEPOT:
                price[bidder], partner[bidder] = best, DEPOT
                continue
            profit = max(bids[slot, _SECOND], best - largest_rise) - epsilon
            offer = benefit[row_start[bidder] + choice - first_partner[bidder]] - profit
            loser = bidder
            if offer > price[choice]:
                loser = partner[choice]
                price[bidder], price[choice] = profit, offer
                partner[bidder], partner[choice] = choice, bidder
            if loser >= 0:
                partner[loser] = UNASSIGNED
                waiting[(head + count) % size] = loser
                count += 1
    left = np.empty(count, np.int64)
    for slot in range(count):
        left[slot] = waiting[(head + slot) % size]
    return left, made
