"""The short form of the fault test, and that it can fail."""

import pytest

from tests.faults import judge
from tests.faults.ordeal import Ordeal
from tests.kafka import Deployment, RestartableBroker


@pytest.fixture
def own_broker(tmp_path):
    broker = RestartableBroker(tmp_path)
    broker.start()
    deployment = Deployment(broker.address, tmp_path)
    yield broker, deployment
    deployment.close()
    broker.stop()


async def test_nothing_is_lost_or_doubled_when_roles_and_the_broker_are_killed(own_broker):
    broker, deployment = own_broker
    verdict = await Ordeal(deployment, kills=2, disruptions=20, broker=broker, restarts=1).run()
    assert verdict.faults == []
    assert verdict.counts["disruptions in a plan"] >= 12
    assert verdict.counts["notices"] > 0


async def test_without_transactions_a_version_is_repeated(deployment):
    verdict = await Ordeal(deployment, roles=["coordinator"], kills=1, disruptions=1, transactions="off").run()
    assert any("has the versions [1, 1" in fault for fault in verdict.faults)


def test_the_judge_notices_each_kind_of_fault():
    def notice(block, action):
        changes = [{"action": action, "trip_id": "t", "is_new": True}]
        return {"notice_id": f"n:1:{block}", "network": "n", "plan_version": 1, "block_id": block, "changes": changes}

    plan = {"network": "n", "version": 1, "disruptions": ["d"], "trips": [{"trip_id": "t", "block_id": "2"}]}
    plan["open_trips"] = []
    drop, run, letter = notice("1", "drop"), notice("2", "run"), {"topic": "in", "partition": 0, "offset": 1}
    sent = [judge.Sent("in", 0, 0, "n", "d"), judge.Sent("in", 0, 1, "n", None)]

    def faults(plans=(plan,), notices=(drop, run), letters=(letter,)):
        return " | ".join(judge.faults(sent, plans, notices, letters, {"t": "1"}))

    assert faults() == ""
    assert "disruption='d') is in no plan" in faults(plans=[plan | {"disruptions": []}])
    assert "disruption=None) is in no plan" in faults(letters=[])
    assert "dead letter ('in', 0, 1) is doubled" in faults(letters=[letter, letter])
    assert "versions [1, 3]" in faults(plans=[plan, plan | {"version": 3}])
    assert "lacks the order ('2', 'run', 't')" in faults(notices=[drop])
    assert "notice n:1:1 is doubled" in faults(notices=[drop, drop, run])
    assert "has no plan" in faults(notices=[drop, run, notice("3", "run") | {"plan_version": 2}])


def test_the_judge_notices_what_the_record_loses_or_doubles():
    plans = [{"network": "n", "version": 1, "disruptions": ["d"]}]
    decision = {"network": "n", "type": "decision", "disruption_ids": ["d"]}
    report = decision | {"id": "1", "revision": 1, "action": "reported"}
    version = decision | {"id": "2", "revision": 2, "action": "came_into_force", "plan_version": 1}

    assert judge.record_faults(plans, [report, version]) == []
    assert judge.record_faults(plans, [report]) == ["version ('n', 1) is not in the record"]
    assert judge.record_faults(plans, [version]) == ["report ('n', 'd') is recorded 0 times"]
    assert "entry ('n', '2', 2) is doubled" in judge.record_faults(plans, [report, version, version])
