"""Choosing an alternative. Block 1 breaks down, and a spare can run its last trip."""

import pytest

from reblock.messages.plans import Alternatives
from tests.core.desk import Desk, SlowTown
from tests.town import TWO_BLOCKS, depot_file

FLEET = {"depots": depot_file(), "vehicles": "vehicle_id,depot_id,spare,fixed_cost\ns1,yard,1,700\n"}


def offered(tmp_path, mode="automatic"):
    town = Desk(tmp_path, {"1": "t1 A 08:00, t3 A 09:20", "2": "u1 A 14:00"}, fleet=FLEET, deciding={"mode": mode})
    return town.report("09:00", "d", "breakdown", block_id="1").command("09:00", "alternatives")


def test_the_one_that_is_chosen_comes_into_force_and_withdraws_what_drivers_were_told(tmp_path):
    town = offered(tmp_path)
    assert town.status.alternatives_id == town.published(Alternatives)[0].command_id
    town.restart().choose("09:01", "fewest changes").wait("09:05")
    assert (town.plan.version, town.changes, town.plan.approved_by) == (2, {"t3": "cancelled"}, "desk 1")
    assert [change.action for change in town.notices["spare-s1"].changes] == ["drop"]
    assert (town.plan.lower_bound, town.plan.objective, town.status.alternatives_id) == (500, 2150, None)
    assert "not on offer" in town.choose("09:05", "lowest cost").outcome.reason


def test_choosing_the_plan_in_force_makes_no_version(tmp_path):
    town = offered(tmp_path).choose("09:01", "lowest cost")
    assert (town.outcome.outcome, town.outcome.plan_version, len(town.plans)) == ("done", None, 1)


def test_choosing_takes_the_place_of_approving(tmp_path):
    town = offered(tmp_path, "approve").choose("09:01", "no spare used")
    assert (town.lives, town.proposal.closed_by, town.changes) == (["superseded"], "desk 1", {"t3": "cancelled"})
    assert (town.plan.disruptions, town.approve("09:01").outcome.outcome) == (("d",), "refused")


@pytest.mark.parametrize(
    ("meanwhile", "why"),
    [
        (lambda town: town.command("09:01", "lock", block_id="1"), "a disruption or a lock has changed since"),
        (lambda town: town.approve("09:01"), "not on offer"),
        (lambda town: town.wait("09:11"), "its time ran out at 09:10:00"),
    ],
)
def test_one_that_is_stale_or_too_late_is_refused(tmp_path, meanwhile, why):
    assert why in meanwhile(offered(tmp_path, "approve")).choose("09:01", "lowest cost").outcome.reason


def test_a_wrong_name_is_refused_with_the_right_ones(tmp_path):
    reason = offered(tmp_path).choose("09:01", "best").outcome.reason
    assert reason == "name: 'best' is not one of 'lowest cost', 'fewest changes'"


def test_alternatives_wait_for_the_plan_that_would_make_them_stale(tmp_path):
    town = SlowTown(tmp_path, TWO_BLOCKS).report("09:11", "d", "breakdown", block_id="1")
    assert town.command("09:11", "alternatives").request.purpose == "plan"
    assert town.answer().answer().choose("09:12", "fewest changes").changes == {"t3": "cancelled"}
