"""The metrics and logs of what a coordinator has published."""

import pytest
from prometheus_client import REGISTRY

from reblock.service.coordinator.observer import Observer
from tests.town import Town

BLOCKS = {"1": "t1 A 08:00, t2 D 08:50, t3 D 11:30, t4 A 15:00", "2": "u1 A 08:00, u2 A 09:40, u3 A 16:00"}


@pytest.fixture
def observer():
    yield (observer := Observer(["town"], 0))
    observer.close()


def observe(town, observer):
    observer.published([("town", output) for output in town.outputs])
    town.outputs.clear()


def values(*names, **labels):
    return [REGISTRY.get_sample_value(f"reblock_{name}", {"network": "town", **labels}) or 0 for name in names]


def broken_down(folder, blocks=BLOCKS, **sections):
    town = Town(folder, blocks, orders={}, **sections)
    return town.report("08:35", "d", "breakdown", vehicle_id="1", expected_seconds=4 * 3600)


def test_the_gauges_keep_orders_apart_from_the_outlook_also_after_a_restart(tmp_path, observer):
    town = broken_down(tmp_path, {"1": BLOCKS["1"]})
    gauges = ("cancelled_trips", "open_trips", "expected_changes", "expected_cancellations")
    observe(town, observer)
    assert values(*gauges) == [1, 2, 1, 1]
    observer.close()
    assert values(*gauges) == [0, 0, 0, 0]
    observer.resumed("town", town.service.state)
    assert values(*gauges) == [1, 2, 1, 1]


def test_the_release_of_an_approved_outlook_avoids_no_cancellation_again(tmp_path, observer):
    town = broken_down(tmp_path, deciding={"mode": "approve"})
    [avoided], [released] = values("cancellations_avoided_total"), values("plans_total", trigger="release")
    observe(town.command("08:35", "approve", proposal_id=town.service.state.pending.id), observer)
    assert values("cancellations_avoided_total") == [avoided + 2]
    observe(town.wait("11:15"), observer)
    assert values("plans_total", trigger="release") == [released + 1]
    assert values("cancellations_avoided_total") == [avoided + 2]


def test_an_estimate_that_runs_out_is_counted_and_logged_once(tmp_path, observer, caplog):
    town = broken_down(tmp_path).wait("12:30").command("12:31", "lock", block_id="2")
    observe(town, observer)
    assert values("estimates_run_out") == [1]
    assert caplog.text.count("an estimate has run out") == 1
    observe(town.report("12:32", "r", "vehicle_restored", vehicle_id="1"), observer)
    assert values("estimates_run_out") == [0]
