import json
import subprocess
import sys
from datetime import UTC, datetime

import pytest

import reblock
from tests.cli.test_solve import PROBLEM
from tests.railway import Railway
from tests.town import TWO_BLOCKS, changes, town_feed


@pytest.fixture
def feed():
    return town_feed(TWO_BLOCKS)


@pytest.fixture
def network(feed, tmp_path):
    return reblock.load(str(feed.write(tmp_path / "feed")), settings={"costs": {"reassignment": 50}})


@pytest.fixture
def breakdown(feed):
    at = datetime.fromtimestamp(feed.at("08:35"), UTC)
    return {"id": "d", "type": "breakdown", "occurred_at": at, "block_id": "1"}


def test_a_plan_comes_from_dictionaries_or_from_a_file_alike(network, breakdown, tmp_path):
    planned = reblock.plan(network, [breakdown], work_limit=50)
    assert changes(planned.plan) == {"t2": "2+13", "t3": "2+3"}
    assert planned.plan.objective == 50 + 1 + 1200 + 16 * 10
    assert {notice.block_id for notice in planned.notices} == {"1", "2"}
    assert repr(planned).startswith("<Planned: 2 trips differ, 2 notices, cost 1,411 against ")
    (tmp_path / "events.jsonl").write_text(json.dumps(breakdown, default=datetime.isoformat))
    assert reblock.plan(network, tmp_path / "events.jsonl", time_limit=600).plan.trips == planned.plan.trips


def test_an_event_after_the_instant_is_left_out_with_a_warning(network, breakdown):
    with pytest.warns(UserWarning, match="Left out: 1 event"):
        planned = reblock.plan(network, [breakdown], at=breakdown["occurred_at"].replace(hour=7))
    assert planned.plan.trips == ()


def test_a_row_of_a_data_frame_is_an_event_and_an_instant_may_be_text(network, breakdown):
    row = breakdown | {"vehicle_id": float("nan"), "passengers": float("nan")}
    plan = reblock.plan(network, row, at=breakdown["occurred_at"].isoformat(), work_limit=50).plan
    assert changes(plan) == {"t2": "2+13", "t3": "2+3"}


def test_trains_keep_their_longer_deadline_unless_a_time_limit_is_given(tmp_path, monkeypatch):
    railway, seconds = Railway(tmp_path), []
    network = reblock.load(tmp_path / "feed", rolling_stock=tmp_path / "stock")

    def give_up(request):
        seconds.append(request.limits.seconds)
        raise TimeoutError

    monkeypatch.setattr("reblock.service.runtime.embedded.answer", give_up)
    failure = {"id": "f", "type": "unit_failed", "occurred_at": railway.instant("07:05"), "unit_id": "11"}
    for time_limit in (None, 2):
        with pytest.raises(TimeoutError):
            reblock.plan(network, failure, time_limit=time_limit)
    assert seconds == [5, 2]


def test_a_network_says_what_was_read(network):
    summary = reblock.inspect(network, "2025-06-02")
    assert (summary.trips, summary.blocks) == (5, 2)
    assert repr(network).endswith(": 1 routes, 4 stops>")


def test_a_day_is_simulated_under_each_policy_with_the_events_given(network, breakdown):
    days = reblock.simulate(network, "2025-06-02", [breakdown], work_limit=50)
    assert [(day.policy, day.cancelled_trips) for day in days] == [("none", 2), ("dispatcher", 0), ("reblock", 0)]
    calm = reblock.simulate(network, "2025-06-02", [], policies="none", seeds=range(2))
    assert [(day.seed, day.disruptions) for day in calm] == [(0, 0), (1, 0)]
    with pytest.raises(reblock.InputError, match="events, line 1: "):
        reblock.simulate(network, "2025-06-02", breakdown | {"block_id": "9"})
    with pytest.raises(reblock.InputError, match="there is no policy 'best'"):
        reblock.simulate(network, "2025-06-02", policies=["best"])


def test_a_problem_is_solved_and_priced():
    solution = reblock.solve(PROBLEM)
    assert solution.objective == solution.lower_bound == solution.costs.total == 1720


def test_bad_input_names_its_place(network, breakdown, tmp_path):
    with pytest.raises(reblock.InputError, match="events, line 2: no block '9'"):
        reblock.plan(network, [breakdown, breakdown | {"id": "e", "block_id": "9"}])
    with pytest.raises(reblock.InputError, match="at: Input should have timezone"):
        reblock.plan(network, at=breakdown["occurred_at"].replace(tzinfo=None))
    with pytest.raises(reblock.InputError, match="there is no method 'best'"):
        reblock.plan(network, [breakdown], method="best")
    with pytest.raises(reblock.InputError, match=r"settings: costs\.reasignment"):
        reblock.load(tmp_path / "feed", settings={"costs": {"reasignment": 50}})
    with pytest.raises(reblock.InputError, match="the problem: locations: Field required"):
        reblock.solve({"trips": []})
    with pytest.raises(reblock.InputError, match="takes the methods"):
        reblock.solve(PROBLEM, method="vns")


def test_importing_the_package_loads_nothing_else():
    script = "import sys, reblock; print([name for name in sys.modules if name.startswith(('reblock.', 'numpy'))])"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "[]\n"


def test_every_public_name_is_there():
    assert [getattr(reblock, name).__name__ for name in reblock.__all__] == reblock.__all__
