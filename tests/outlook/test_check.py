"""Each rule of the plan check catches a breach."""

import pytest

from reblock.model.duties import Job
from reblock.model.recovery import Recovery
from reblock.outlook.assessment import assess
from reblock.outlook.buses.readiness import make_ready
from reblock.outlook.check import faults
from tests.feed_builder import key
from tests.town import TWO_BLOCKS, Town, town_feed


def duty(*jobs):
    return tuple(Job(key(job)) if isinstance(job, str) else Job(key(job[0]), job[1]) for job in jobs)


@pytest.mark.parametrize(
    ("duties", "fault"),
    [
        ({"1": duty("t1", "t3"), "2": duty("u1", "t2", "u2")}, None),
        ({"2": duty("u1", "t2", "u2")}, "given to two vehicles"),
        ({"1": duty("t2", "t3")}, "has begun work that the plan changes"),
        ({"1": duty("t1", "t3", "t2")}, "reaches trip t2"),
        ({"1": duty("t1", ("t3", -60))}, "leaves early"),
        ({"f": (), "2": duty("u1", "f1", "u2")}, "another mode"),
        ({"1": duty("t1", "t2"), "3": duty("t3")}, "out of service"),
        ({"1": duty("t1", "t2"), "4": duty("w1", "t3")}, "unavailable during trip t3"),
        ({"1": duty("t1", "t2", "t3", "x1")}, "cancelled by the operator"),
        ({"gone": duty()}, "has no vehicle any more"),
    ],
)
def test_a_plan_that_cannot_be_carried_out_is_caught(tmp_path, duties, fault):
    feed = town_feed(TWO_BLOCKS | {"3": "v1 A 15:00", "4": "w1 D 08:00", "5": "x1 D 16:00"})
    town = Town(tmp_path, feed=feed.route("boat", 4).trip("f1", "A 09:00, B 09:20", block="f", route="boat"))
    town.report("08:10", "d1", "trip_cancelled", trip_id="v1").report("08:10", "d2", "breakdown", block_id="3")
    town.report("08:10", "d3", "vehicle_unavailable", block_id="4").report(
        "08:10", "d4", "trip_cancelled", trip_id="x1"
    )
    situation = assess(town.service.state.facts, town.network)
    make_ready(situation, notice=0)
    found = faults(
        Recovery({**situation.outlook.duties, **{key(name): jobs for name, jobs in duties.items()}}), situation
    )
    assert [fault in each for each in found] == ([True] if fault else [])
