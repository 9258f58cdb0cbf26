"""Trains that are cancelled, late, broken down, added or locked."""

import re
from dataclasses import replace
from datetime import date, timedelta

import pytest

from reblock.core.editions import Tenure, hand_over, load_edition, network_of, unbundle
from reblock.core.requests import request
from reblock.messages.plans import Alternatives
from reblock.model.settings import Settings
from reblock.outlook.assessment import assess
from reblock.outlook.check import faults
from reblock.outlook.draft import make_draft
from tests.feed_builder import DATE, key
from tests.outlook.trains.audit import audit
from tests.railway import Railway, write_files
from tests.railway import railway as railway_files
from tests.town import Town


@pytest.fixture
def railway(tmp_path):
    return Railway(tmp_path)


def test_a_cancellation_does_not_spread(railway):
    railway.report("07:05", "c", "trip_cancelled", trip_id="d0800")
    assert railway.changes == {"d0800": "cancelled"}
    assert railway.trains["u0900"] == "29"
    assert (
        railway.reason("u0900") == "Its units are elsewhere, because the operator cancelled the 08:00 on line 1 from A."
    )
    audit(railway.plan, railway.network)


def test_with_no_unit_to_spare_it_does(tmp_path):
    units = railway_files()[1]["units"].replace("19,short,A\n", "").replace("29,long,E\n", "")
    railway = Railway(tmp_path, files={"units": units}).report("07:05", "c", "trip_cancelled", trip_id="d0800")
    assert list(railway.changes.values()) == ["cancelled", "cancelled"]
    assert railway.plan.costs.cancellation == 1_000_000 == railway.plan.effect.with_plan.cancelled_trips * 500_000


def test_a_withdrawn_cancellation_is_run_as_planned(railway):
    railway.report("07:05", "c", "trip_cancelled", trip_id="d0800")
    railway.report("07:10", "c", "trip_cancelled", trip_id="d0800", withdrawn=True)
    assert (railway.changes, railway.trains) == ({}, {})


def test_the_next_version_is_costed_against_this_one(railway):
    first = railway.fail("07:05", "11").plan
    second = railway.fail("07:06", "29").plan
    assert first.costs.shunting > 0 == second.costs.shunting
    assert (second.compositions, railway.shunting) == (first.compositions, {})


@pytest.mark.parametrize("naming", [{"trip_id": "d0700"}, {"vehicle_id": "13"}])
def test_a_late_train_passes_on_what_its_turning_cant_absorb(railway, naming):
    railway.report("07:15", "late", "delay", delay_seconds=1500, **naming)
    assert (railway.changes, railway.trains) == ({"u0800": "u0800+10"}, {})
    assert re.fullmatch(
        r"It waits for its train, because train (d0700|13) is delayed by 25 min\.", railway.reason("u0800")
    )


def test_one_that_is_far_too_late_is_not_waited_for(railway):
    railway.report("07:15", "late", "delay", delay_seconds=6000, trip_id="d0700")
    assert (railway.changes, railway.trains["u0800"]) == ({}, "29")


def test_lateness_that_only_positions_show_makes_a_plan(railway):
    for minute, kilometres in ((25, 1), (26, 2), (27, 3), (28, 4), (29, 5), (30, 6)):
        railway.see(f"07:{minute}", "cab-7", kilometres, "d0700")
    assert (railway.plan.trigger, railway.changes) == ("lateness", {"u0800": "u0800+9"})


@pytest.mark.parametrize("naming", [{"trip_id": "d0700"}, {"vehicle_id": "13"}])
def test_a_train_that_breaks_down_stops_with_all_its_units(railway, naming):
    railway.report("07:22", "b", "breakdown", **naming)
    assert (railway.changes, railway.trains["u0800"]) == ({"d0700": "d0700:1-3"}, "29")
    [broken] = [each for each in railway.plan.unit_duties if each.out_of_service]
    assert (broken.unit_id, broken.end_station_name) == ("13", "C")
    assert railway.plan.warnings == ("The passengers of trip d0700 are left at C.",)


def test_once_restored_it_carries_on(railway):
    railway.report("07:22", "b", "breakdown", trip_id="d0700").report("07:30", "r", "vehicle_restored", trip_id="d0700")
    assert railway.changes == {"d0700": "d0700:1-3 d0700+10:3-5"}
    assert railway.trains == {"d0700": "13", "d0700@C": "13"}


def test_a_second_report_spares_the_units_sent_in_its_place(railway):
    railway.report("07:05", "b", "breakdown", trip_id="d0800").report("07:06", "again", "breakdown", trip_id="d0800")
    assert railway.trains["d0800"] == "19"


def test_an_extra_train_gets_units(railway):
    railway.report("07:05", "extra", "extra_trip", copy_of="d0800", departs_at=railway.instant("08:15"))
    [added] = railway.plan.trips
    assert (added.status, railway.trains["extra"]) == ("added", "19")
    railway.report("07:10", "extra", "extra_trip", copy_of="d0800", departs_at=railway.instant("08:15"), withdrawn=True)
    assert (railway.changes, railway.trains) == ({}, {})


def test_a_lock_keeps_a_composition(tmp_path_factory):
    def crowded():
        return Railway(tmp_path_factory.mktemp("railway"), files={"demand": "trip_id,passengers\nd1000,400\n"})

    assert (
        len(crowded().fail("07:05", "29").report("07:06", "c", "trip_cancelled", trip_id="u1230").trains["d1000"]) > 2
    )
    locked = crowded().command("07:00", "lock", trip_id="d1000").report("07:06", "c", "trip_cancelled", trip_id="u1230")
    assert all(each.type_ids == ("short",) for each in locked.plan.compositions if each.trip_id == "d1000")
    assert locked.plan.costs.seat_shortage == pytest.approx(200 * 40 * 0.2, rel=0.01)


def test_a_lock_that_is_overtaken_is_reported(railway):
    railway.command("07:00", "lock", trip_id="d0800").fail("07:05", "11")
    assert railway.plan.warnings == ("Trip d0800 is locked to a composition that can no longer be there.",)
    assert railway.trains["d0800"] == "19"


def test_alternatives_have_compositions(railway):
    [shown] = railway.fail("07:05", "11").command("07:06", "alternatives").published(Alternatives)
    assert shown.alternatives[0].compositions == railway.plan.compositions


def test_rail_without_the_files_is_planned_by_vehicle(tmp_path):
    town = Town(tmp_path, feed=railway_files()[0], rules={"max_overtime_seconds": 14_400})
    town.report("07:35", "b", "breakdown", block_id="d0800")
    assert (town.changes, town.plan.compositions) == ({"d0800": "u0700"}, ())


@pytest.mark.parametrize(
    ("trip_id", "units", "fault"),
    [
        ("d0800", ("12",), "unit 12 is in two places"),
        ("d0800", ("11",), "has unit 11, which is out of service"),
        ("u0900", ("19", "29"), "can couple only at the front"),
    ],
)
def test_the_plan_check_refuses_what_cant_be_done(railway, trip_id, units, fault):
    facts = railway.fail("07:05", "11").service.state.facts
    situation, changes = assess(facts, railway.network), facts.outlook.trains[DATE]
    assert faults(facts.outlook, situation) == []
    stages = {**changes.stages, key(trip_id): (replace(changes.stages[key(trip_id)][0], units=units),)}
    spoilt = replace(facts.outlook, trains={DATE: replace(changes, stages=stages)})
    assert any(fault in each for each in faults(spoilt, situation))


@pytest.mark.parametrize(("solver", "seconds"), [({}, 5), ({"deadline_seconds": 1}, 1)])
def test_trains_get_longer_for_a_first_plan_unless_told_otherwise(railway, solver, seconds):
    facts = railway.fail("07:05", "11").service.state.facts
    draft = make_draft(facts, replace(railway.network, settings=Settings(solver=solver)))
    assert request(railway.service.state, "plan", draft).limits.seconds == seconds


def test_new_files_wait_for_the_next_day_while_a_plan_rests_on_the_old(tmp_path):
    railway, settings = Railway(tmp_path).fail("07:05", "11"), Settings()
    old = load_edition(tmp_path / "feed", None, settings, stock=tmp_path / "stock")
    write_files(tmp_path / "stock", {"units": railway_files()[1]["units"].replace("19,", "18,")})
    new = load_edition(tmp_path / "feed", None, settings, stock=tmp_path / "stock")
    editions = {old.id: old, new.id: unbundle(new.id, new.bundle)}
    tenures = hand_over(railway.service.state, [Tenure(old.id, date.min)], new, editions)
    stock = network_of("town", tenures, editions, settings).rolling_stock
    assert ["19" in stock.day(DATE + timedelta(days=later)).morning for later in (0, 1)] == [True, False]
