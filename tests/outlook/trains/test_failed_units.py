"""A unit fails, and comes back."""

from datetime import timedelta

import pytest

from reblock.messages.plans import Plan
from reblock.service.runtime.from_files import Recording, plan_once
from tests.feed_builder import DATE
from tests.outlook.trains.audit import audit
from tests.railway import Railway
from tests.railway import railway as railway_files
from tests.town import Town


@pytest.fixture
def railway(tmp_path):
    return Railway(tmp_path, portions=True)


def duty(railway, unit):
    return next(each for each in railway.plan.unit_duties if each.unit_id == unit)


def test_with_nothing_wrong_the_plan_is_empty(railway):
    [plan] = [
        each
        for each in plan_once(railway.network, Recording(railway.feed.at("07:05"), [], []))
        if isinstance(each, Plan)
    ]
    assert (plan.trips, plan.compositions, plan.unit_duties, plan.objective) == ((), (), (), 0)


def test_a_spare_takes_over_the_rest_of_its_day(railway):
    railway.fail("07:05", "11", reason="doors")
    assert railway.changes == {}
    assert railway.trains == dict.fromkeys(["d0800", "u0900", "d1000", "u1100"], "19")
    assert railway.reason("d0800") == "Unit 11 has failed (doors)."
    failed = duty(railway, "11")
    assert (failed.out_of_service, [each.trip_id for each in failed.work]) == (True, ["d0600", "u0700"])
    assert railway.plan.costs.cancellation == 0 < railway.plan.do_nothing_cost - 1_000_000
    audit(railway.plan, railway.network)


def test_only_the_station_whose_work_changes_is_told(railway):
    [notice] = railway.fail("07:05", "11").shunting.values()
    assert notice.text == (
        "Shunting at A: Do not send the 07:40 from E out as the 08:00 to E. Put away the 07:40 from E (11). "
        "Bring out 19 for the 08:00 to E."
    )
    assert [(each.action, each.withdrawn) for each in notice.shunting] == [
        ("turn", True),
        ("stable", False),
        ("form", False),
    ]
    assert list(railway.notices) == ["station-A"]


@pytest.mark.parametrize(("frozen_seconds", "first"), [(1800, None), (600, "19")])
def test_a_train_that_leaves_too_soon_gets_no_other_unit(tmp_path, frozen_seconds, first):
    railway = Railway(tmp_path, trains={"frozen_seconds": frozen_seconds}).fail("07:35", "11")
    assert railway.trains.get("d0800") == first
    if first is None:
        assert railway.changes == {"d0800": "cancelled"}
        assert railway.reason("d0800") == "Unit 11 has failed, and no other units can be there."
        assert railway.trains["u0900"] == "29"


def test_the_rest_of_its_train_goes_on_without_it(railway):
    railway.fail("09:00", "31")
    assert railway.trains["express"] == "32"
    assert "Uncouple 31 from the front of the 09:05 from C." in railway.shunting["A"].text
    audit(railway.plan, railway.network)


def test_a_false_alarm_brings_the_planned_circulation_back(railway):
    railway.fail("07:05", "11").fail("07:07", "11", withdrawn=True)
    assert (railway.plan.version, railway.plan.compositions, railway.plan.unit_duties) == (2, (), ())
    notice = railway.shunting["A"]
    assert notice.back_to_timetable
    assert "Do not bring out 19 for the 08:00 to E." in notice.text


def test_a_false_alarm_brings_back_a_train_that_was_too_soon_to_save(railway):
    assert railway.fail("07:35", "11").changes == {"d0800": "cancelled"}
    assert (railway.fail("07:45", "11", withdrawn=True).changes, railway.trains) == ({}, {})


@pytest.mark.parametrize(
    "ending", [{"kind": "resolved", "disruption_id": "failed-11"}, {"kind": "vehicle_restored", "vehicle_id": "11"}]
)
def test_once_restored_it_takes_its_trains_back_and_the_spare_is_free_again(railway, ending):
    railway.fail("07:05", "11").report("08:30", "fit", **ending)
    assert not duty(railway, "11").out_of_service
    assert railway.trains == {"d0800": "19", "u0900": "19"}
    assert "Put away the 09:40 from E (19). Bring out 11 for the 10:00 to E." in railway.shunting["A"].text
    railway.fail("09:35", "12")
    assert (railway.trains["d1030"], railway.changes) == ("19", {})


def test_one_announced_for_later_works_until_near_then(railway):
    railway.fail("06:05", "11", occurred="09:50", reported_at=railway.instant("06:05"))
    assert railway.trains == {}
    railway.wait("07:55")
    assert railway.changes == {}
    assert all(each.departs_at.timestamp() < railway.feed.at("09:50") for each in duty(railway, "11").work)


def test_the_next_day_starts_as_planned_unless_the_failure_lasts(railway):
    railway.fail("07:05", "11", ends_at=railway.instant("20:00")).fail("07:06", "12", ends_at=railway.instant("33:00"))
    railway.date = DATE + timedelta(days=1)
    plan = railway.wait("04:00").plan
    assert (plan.service_date, plan.disruptions) == (railway.date, ("failed-12",))
    assert (railway.trains["d0630"], "d0600" in railway.trains) == ("19", False)
    assert list(railway.service.state.facts.outlook.trains) == [railway.date]


def test_after_midnight_it_concerns_the_day_that_is_still_running(tmp_path):
    railway = Railway(tmp_path, first="20:00").fail("23:05", "11").fail("24:05", "29")
    tonight = {each.trip_id: each.unit_ids for each in railway.plan.compositions if each.start_date == DATE}
    assert (railway.plan.service_date, tonight) == (DATE, {"d2400": ("19",), "u2500": ("19",)})


def test_a_long_train_is_not_offered_a_family_that_has_too_many_ways_to_match_it(tmp_path):
    _, files = railway_files()
    carriages = [f"c{number}" for number in range(11)]
    files["unit_types"] = files["unit_types"].replace(",200,3", ",200,11") + "coach,hauled,1,10,60,\n"
    files["units"] += "".join(f"{name},coach,A\n" for name in carriages)
    for number, trip in enumerate(("d0600", "u0700", "d0800", "u0900", "d1000", "u1100")):
        train = "+".join(carriages[:: -1 if number % 2 else 1])
        files["compositions"] = files["compositions"].replace(f"{trip},11,", f"{trip},{train},")
    files["stations"] = files["stations"].replace(",160,", ",,")
    railway = Railway(tmp_path, files=files).fail("07:35", "12")
    assert railway.changes == {}
    assert railway.trains["d0830"] in ("11", "19")


def test_an_unknown_unit_is_refused(railway, tmp_path_factory):
    assert railway.fail("07:00", "111").refusals == ["there is no unit '111'; did you mean 11?"]
    town = Town(tmp_path_factory.mktemp("town")).report("07:00", "f", "unit_failed", unit_id="11")
    assert town.refusals == ["this network has no units; give their files with --rolling-stock"]
