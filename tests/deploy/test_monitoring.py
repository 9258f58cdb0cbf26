"""Every dashboard query gets data, and every alert's metric exists, on a Prometheus that scrapes the service."""

import asyncio
import json
import math
import re
from itertools import combinations

import pytest

from reblock.service.bridge import service as bridge
from tests.deploy.stack import ROLES, Stack
from tests.deploy.tools import DASHBOARDS, alert_rules, compose_services, program
from tests.kafka import Deployment

MORNING = "--at 2026-03-10T08:00:00Z --speed 30 --duration 120"
VARIABLES = {"$namespace": ".*", "$job": "reblock", "$network": "alderwick"}
WINDOWS = dict.fromkeys(("$__rate_interval", "$__interval", "$__range"), "5m")
BOARDS = {path.stem: json.loads(path.read_text()) for path in DASHBOARDS}


@pytest.fixture(scope="module")
def stack(request, broker, tmp_path_factory):
    """After a breakdown that got its plan, and a message that was refused."""
    program("prometheus")
    deployment = Deployment(broker, tmp_path_factory.mktemp("stack"))
    stack = Stack(request.getfixturevalue("image"), compose_services(CLOCK="events", DRIVE=MORNING), deployment)
    try:
        stack.start_prometheus()
        assert stack.start("city").wait() == 0
        for role in ROLES:
            stack.start(role)
        stack.wait_for(lambda: stack.query(f"count(min by (instance) (reblock_ready) == 1) == {len(ROLES)}"), "roles")
        assert stack.start("vehicles").wait() == 0
        asyncio.run(deployment.send("disruptions", b"{not JSON"))
        for metric in ("reblock_time_to_plan_seconds_count", "reblock_dead_letters_total", "reblock_positions_total"):
            stack.wait_for(lambda: stack.query(f"{metric} > 0 and {metric} offset 2s > 0"), metric)  # noqa: B023
        yield stack
    finally:
        statuses = stack.stop()
    assert set(statuses.values()) == {0}, statuses


def filled(expression):
    for variable, value in (VARIABLES | WINDOWS).items():
        expression = expression.replace(variable, value)
    return expression


def values(stack, expression):
    return [float(series["value"][1]) for series in stack.query(filled(expression))]


@pytest.mark.parametrize("board", BOARDS)
def test_every_query_gets_numbers_and_fills_its_legend(stack, board):
    for panel in BOARDS[board]["panels"]:
        for target in panel["targets"]:
            found = stack.query(filled(target["expr"]))
            named = set(re.findall(r"\{\{(\w+)\}\}", target.get("legendFormat", "")))
            assert found, target["expr"]
            assert all(math.isfinite(float(each["value"][1])) and named <= each["metric"].keys() for each in found), (
                found
            )


@pytest.mark.parametrize("board", BOARDS)
def test_every_variable_finds_its_choice(stack, board):
    for variable in BOARDS[board]["templating"]["list"]:
        if variable["type"] == "query":
            selector, label = re.fullmatch(r"label_values\((.*), (\w+)\)", variable["query"]).groups()
            # Outside Kubernetes there is no namespace, and the choice of "All" must match that.
            expected = [] if variable.get("allValue") == ".*" else [VARIABLES[f"${variable['name']}"]]
            assert stack.query(filled(selector))
            assert stack.ask(f"label/{label}/values", **{"match[]": filled(selector)}) == expected


def test_the_headline_figures_tell_what_happened(stack):
    panels = [panel for board in BOARDS.values() for panel in board["panels"] if panel["type"] == "stat"]
    shown = {panel["title"]: values(stack, panel["targets"][0]["expr"])[0] for panel in panels}
    assert shown["Open disruptions"] <= 1 <= shown["Disruptions answered"]
    assert shown["Fleet coverage"] > 0.9 and shown["Time to plan"] > 0
    assert (shown["Processes ready"], shown["Networks coordinated"], shown["Dead letters"]) == (4, 1, 1)
    assert shown["Unforeseen errors"] == shown["Unreadable timetables"] == 0


def test_every_selector_of_an_alert_matches_a_series(stack):
    selectors = {found for rule in alert_rules().values() for found in re.findall(r"\w+\{.*?\}", rule["expr"])}
    # No bridge runs here.
    [name] = [selector.partition("{")[0] for selector in selectors if not stack.query(selector)]
    assert name == bridge.LAST_SUCCESS.describe()[0].name


def test_the_services_write_only_where_a_read_only_image_lets_them(stack, image):
    outside = [path for path in image.root.rglob("*") if not path.is_relative_to(image.root / "tmp")]
    mounts = (image.root / "data" / "alderwick", image.root / "etc")
    assert [path for path in outside if path not in image.paths and not any(map(path.is_relative_to, mounts))] == []


def test_the_refused_disruption_raises_its_alert(stack):
    stack.wait_for(
        lambda: stack.query('ALERTS{alertname="ReblockDisruptionRefused", alertstate="firing"}'), "the alert"
    )
    rules = [rule for group in stack.ask("rules")["groups"] for rule in group["rules"]]
    assert {rule["name"]: rule["health"] for rule in rules} == dict.fromkeys(alert_rules(), "ok")


@pytest.mark.parametrize("board", BOARDS)
def test_panels_fit_the_grid_without_overlapping(board):
    places = [panel["gridPos"] for panel in BOARDS[board]["panels"]]
    assert all(place["x"] + place["w"] <= 24 for place in places)
    for a, b in combinations(places, 2):
        assert any(a[at] + a[size] <= b[at] or b[at] + b[size] <= a[at] for at, size in ("xw", "yh"))
