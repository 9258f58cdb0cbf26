from itertools import pairwise, product

import numpy as np
import pytest

from reblock.benchmarks.generators.carpaneto import draw_timetable, optimal_blocks


def block_cost(timetable, block):
    depot, travel = timetable.depots[0], timetable.travel
    cost = 4000 + 10 * (travel[depot, timetable.origin[block[0]]] + travel[timetable.destination[block[-1]], depot])
    for earlier, later in pairwise(block):
        empty = travel[timetable.destination[earlier], timetable.origin[later]]
        idle = timetable.departure[later] - timetable.arrival[earlier] - empty
        cost += 10 * empty + 2 * idle if idle >= 0 else np.inf
    return cost


def test_trips_follow_the_papers_distributions():
    timetable = draw_timetable(np.random.default_rng(0), 5000, long_share=0.6, relief_points=50)
    short, duration = timetable.is_short, timetable.arrival - timetable.departure
    dwell = (duration - timetable.travel[timetable.origin, timetable.destination])[short]
    assert short.mean() == pytest.approx(0.4, abs=0.02)
    assert (dwell.min(), dwell.max(), duration[~short].min(), duration[~short].max()) == (5, 40, 180, 300)
    assert (timetable.origin == timetable.destination)[~short].all()
    shares = np.histogram(timetable.departure[short], [420, 480, 1020, 1080])[0] / short.sum()
    assert shares == pytest.approx([0.15, 0.7, 0.15], abs=0.02)


@pytest.mark.parametrize("seed", range(5))
def test_the_blocks_are_the_cheapest_of_all(seed):
    timetable = draw_timetable(np.random.default_rng(seed), 6)
    blocks = optimal_blocks(timetable)
    assert sorted(trip for block in blocks for trip in block) == list(range(6))
    least = min(
        sum(block_cost(timetable, [trip for trip in range(6) if buses[trip] == bus]) for bus in set(buses))
        for buses in product(*(range(trip + 1) for trip in range(6)))
    )
    assert sum(block_cost(timetable, block) for block in blocks) == least
