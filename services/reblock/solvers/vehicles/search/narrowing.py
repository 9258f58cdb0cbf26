"""Takes the vehicles out of the search that no better plan can disturb, since that alone would cost too much."""

import numpy as np

from reblock.solvers.vehicles.search.base import Base
from reblock.solvers.vehicles.search.columns import TINY
from reblock.solvers.vehicles.search.estimates import series_heads
from reblock.solvers.vehicles.search.network import NONE, ArcGraph, Flags


def narrowed(base: Base, most_cost: float) -> Base:
    """The problem with those vehicles locked to their trips. It keeps every plan that costs at most `most_cost`."""
    network, plan, trips = base.network, base.plan, base.network.trips
    if not len(trips):
        return base
    vehicles, count = network.vehicles.copy(), len(network.vehicles)

    def by_vehicle(flags: Flags) -> Flags:
        return np.bincount(plan[flags] + 1, minlength=count + 1)[1:] > 0

    sizes = np.bincount(plan + 1, minlength=count + 1)[1:]
    is_as_ordered = (sizes == vehicles["ordered_trips"]) & ~by_vehicle(network.ordered != plan)
    # Unless it has special terms, it can only leave its orders if some trip is cancelled or reassigned at the full fee.
    is_usual = (sizes == vehicles["end_offer"] - vehicles["first_offer"]) & ~by_vehicle(_has_special_terms(network))
    least_fee = np.minimum(trips["reassign_cost"], trips["cancel_cost"]).min()
    is_settled = is_as_ordered & (vehicles["disturbance_cost"] + is_usual * least_fee > most_cost + TINY)
    is_settled &= vehicles["disturbance_cost"] > 0
    if not is_settled.any():
        return base
    vehicles["kind"][is_settled] = len(network.fees)
    fees = np.vstack([network.fees, np.full(len(trips), np.inf)])
    locks = np.where(np.append(is_settled, False)[plan], plan, network.locks)
    return base._replace(network=network._replace(vehicles=vehicles, fees=fees, locks=locks))


def _has_special_terms(network: ArcGraph) -> Flags:
    """For each trip, whether a vehicle other than its holder may get into its series without the usual fee."""
    vehicles, heads = network.vehicles, series_heads(network.trips)
    holders = np.full(len(heads), NONE)
    holders[network.offer_trips] = np.repeat(np.arange(len(vehicles)), vehicles["end_offer"] - vehicles["first_offer"])
    is_shared = (np.bincount(network.offer_trips, minlength=len(heads)) > 1) | (holders != holders[heads])
    return np.isin(heads, heads[is_shared])
