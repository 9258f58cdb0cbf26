"""Failed units on a real timetable, at the default horizon."""

import json
from datetime import datetime

import pytest

from reblock.messages.notices import CrewNotice
from reblock.messages.plans import Plan
from reblock.messages.topics import Topic
from reblock.service.runtime.embedded import Embedded
from tests.outlook.trains.audit import audit
from tests.septa import FRIDAY, septa

UNITS = ("1001", "1002", "2063")


def play(network, reports):
    """Each report is an instant, a type and a unit. Returns the newest plan and all notices."""
    service, outputs = Embedded(network), []
    for at, kind, unit in reports:
        message = {"id": unit, "type": kind, "occurred_at": network.local(at).isoformat()}
        message |= {"unit_id": unit} if kind == "unit_failed" else {}
        outputs += service.tick(at) + service.send(Topic.DISRUPTIONS, json.dumps(message).encode())
    plans = [each for each in outputs if isinstance(each, Plan)]
    return plans[-1], [each for each in outputs if isinstance(each, CrewNotice)]


def at(time):
    return int(datetime.fromisoformat(f"{FRIDAY}T{time}-04:00").timestamp())


def test_the_airport_is_told_to_uncouple_a_unit_that_fails_while_its_train_stands_there(feeds):
    network = septa(feeds)
    day = network.rolling_stock.day(FRIDAY)
    stage = next(
        each
        for each in sorted(day.planned, key=lambda each: each.departure)
        if len(each.units) > 1 and each.start in day.planned.before and "Airport" in day.stock.station(each.origin).name
    )
    _, notices = play(network, [(stage.departure - 60, "unit_failed", stage.units[0])])
    [notice] = [each for each in notices if each.station_id == stage.origin]
    assert f"Uncouple {stage.units[0]} from the " in notice.text


@pytest.mark.parametrize("ended", ["07:45", "09:00"])
def test_units_go_back_to_their_planned_trains_when_their_reports_end(feeds, ended):
    network = septa(feeds)
    reports = [
        (at(time), kind, unit) for time, kind in (("07:38", "unit_failed"), (ended, "resolved")) for unit in UNITS
    ]
    plan, _ = play(network, reports)
    audit(plan, network)
    running = {
        unit for hop, units in audit(plan, network, whole_day=True).items() if hop.departs > at(ended) for unit in units
    }
    assert set(UNITS) <= running
    differing = [each for each in (*plan.compositions, *plan.outlook_compositions) if each.departs_at > plan.as_of]
    # By 09:00 one of them has been left behind, and can join its train only when that comes by again.
    assert len(differing) <= (0 if ended == "07:45" else 5)
