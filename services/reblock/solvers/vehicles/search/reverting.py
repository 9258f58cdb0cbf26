"""Gives trips back to vehicles that would run them for less, as when one has been repaired.

Pricing finds that slowly: the gain is small on each trip, and none of them is in play at first.
"""

import numpy as np

from reblock.solvers.vehicles.search.incumbent import Incumbent
from reblock.solvers.vehicles.search.network import NONE


def send_trips_home(incumbent: Incumbent) -> None:
    """Tries all such trips at once, and then each vehicle's alone."""
    network = incumbent.network
    trips, counts = network.offer_trips, network.vehicles["end_offer"] - network.vehicles["first_offer"]
    takers = np.repeat(np.arange(len(counts)), counts)
    is_planned = network.planned[trips] == takers
    present_fees = np.zeros(len(network.trips))
    present_fees[trips[is_planned]] = network.offer_fees[is_planned]
    cheaper = (network.offer_fees < present_fees[trips]) & (network.locks[trips] == NONE)
    gainers = np.unique(takers[cheaper])
    for chosen in [cheaper, *(cheaper & (takers == each) for each in gainers if len(gainers) > 1)]:
        if incumbent.finished or not chosen.any():
            return
        plan = incumbent.plan.copy()
        plan[trips[chosen]] = takers[chosen]
        incumbent.offer(plan)
