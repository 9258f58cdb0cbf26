"""With runs loaded, bus plans keep the labour rules, and drivers are told."""

from reblock.feeds.runs import read_runs
from reblock.outlook.loading import with_runs
from reblock.service.runtime.embedded import Embedded
from tests.feed_builder import DATE
from tests.run_files import events, write_runs
from tests.town import Town, changes, depot_file

BLOCKS = {"1": "t1 A 08:00, t2 D 08:40, t3 A 09:20, t4 D 10:00", "2": "u1 D 07:50, u2 A 08:25, u3 D 10:50"}
ANN = events("ann", "t1 A 08:00 D 08:30", "t2 D 08:40 A 09:10", "t3 A 09:20 D 09:50", "t4 D 10:00 A 10:30")
BOB = events("bob", "u1 D 07:50 A 08:20", "u2 A 08:25 D 08:55", "u3 D 10:50 A 11:20")
SAM = events("sam", ":Stand-by A 07:00 A 15:00")
PATIENT = {"max_driver_idle_seconds": 7200}


def town_with(folder, *runs, blocks=BLOCKS, labour=PATIENT, **more):
    town = Town(
        folder,
        blocks,
        labour={"based_on": "nl-tram", **labour},
        solver={"work_limit": 20, "improve_seconds": 0},
        **more,
    )
    read = read_runs(write_runs(folder / "runs", *runs), town.network.timetable, town.network.settings.timetable)
    town.network = with_runs(town.network, read)
    town.service = Embedded(town.network)
    return town


def drivers(town):
    return {trip.trip_id: trip.run_id for trip in town.plan.trips if trip.status == "changed"}


def test_a_driver_keeps_their_run_on_the_bus_that_is_brought_for_it(tmp_path):
    (tmp_path / "plain").mkdir()
    plain, town = Town(tmp_path / "plain", BLOCKS), town_with(tmp_path, ANN, BOB)
    for each in (plain, town):
        each.report("09:12", "d", "breakdown", block_id="1")
    assert town.changes.keys() == plain.changes.keys()
    assert (drivers(town), town.plan.breaches) == ({"t3": "ann", "t4": "ann"}, ())
    assert [(item.trip_id, item.vehicle_id) for item in town.driver_notices["ann"].work] == [("t3", "2"), ("t4", "2")]
    ways = [(each.vehicle_id, each.from_stop_id, each.to_stop_id) for each in town.driver_notices["bob"].empty_runs]
    assert ways == [("2", "D", "A"), ("2", "A", "D")]


def test_a_driver_who_has_signed_off_or_not_yet_on_takes_no_trip(tmp_path):
    early, late = events("bob", "u1 D 07:50 A 08:20", "u2 A 08:25 D 08:55"), events("cy", "u3 D 10:50 A 11:20")
    town = town_with(tmp_path, ANN, early, late)
    town.report("09:12", "d", "breakdown", block_id="1")
    assert (town.changes["t3"], town.plan.breaches) == ("cancelled", ())
    assert drivers(town).get("t4") in (None, "ann")


def test_a_stand_by_covers_an_absence_and_is_told_when_it_is_withdrawn(tmp_path):
    town = town_with(tmp_path, ANN, BOB, SAM).report("07:00", "d", "driver_absent", run_id="ann")
    assert drivers(town) == dict.fromkeys(["t1", "t2", "t3", "t4"], "sam")
    assert town.plan.objective == 4 * town.network.settings.costs.driver_change
    assert "the driver of run ann is absent" in town.plan.trips[0].reason
    assert town.driver_notices.keys() == {"ann", "sam"}
    town.report("07:05", "e", "resolved", disruption_id="d")
    assert (town.plan.trips, town.driver_notices["sam"].back_to_timetable) == ((), True)


def test_a_driver_who_falls_ill_finishes_the_trip_and_the_plan_then_stays_as_it_is(tmp_path):
    town = town_with(tmp_path, ANN, BOB, SAM).report("08:50", "d", "driver_absent", run_id="ann")
    assert drivers(town) == {"t3": "sam", "t4": "sam"}
    for time in ("09:15", "09:30", "09:55", "10:20"):
        town.command(time, "replan")
    assert [changes(plan) for plan in town.plans[1:]] == []


def test_an_absence_that_is_announced_takes_effect_then(tmp_path):
    town = town_with(tmp_path, ANN, BOB, SAM).report("07:30", "d", "driver_absent", run_id="ann", occurred="09:15")
    assert drivers(town) == {"t3": "sam", "t4": "sam"}


def test_with_nobody_to_cover_trips_are_cancelled_with_the_reason(tmp_path):
    town = town_with(tmp_path, ANN, blocks={"1": BLOCKS["1"]}).report("09:12", "d", "driver_absent", run_id="ann")
    assert town.changes == {"t3": "cancelled", "t4": "cancelled"}
    assert town.plan.trips[0].reason == "The driver of run ann is absent, and no other driver may take it."


def test_a_bus_waits_for_the_relief_driver_who_comes_off_a_late_one(tmp_path):
    blocks = {"1": "t1 A 08:00", "2": "u1 D 08:35"}
    town = town_with(tmp_path, events("ann", "t1 A 08:00 D 08:30", "u1 D 08:35 A 09:05"), blocks=blocks)
    town.report("08:05", "d", "delay", block_id="1", delay_seconds=480)
    assert town.changes["u1"] == "2+3"
    assert "waits for a driver" in town.plan.trips[-1].reason


def test_trips_in_no_run_and_faulty_runs_stop_nobody(tmp_path):
    town = town_with(tmp_path, ANN, events("bob", "u1 D 07:50 A 08:20", "gone A 08:25 D 08:55"))
    assert "run bob is left out" in town.network.runs.day(DATE).warnings[0]
    town.report("09:12", "d", "breakdown", block_id="1")
    assert (drivers(town), town.driver_notices.keys()) == ({"t3": "ann", "t4": "ann"}, {"ann"})


def test_a_stand_by_brings_a_spare_to_the_stranded_driver_and_the_plan_holds(tmp_path):
    fleet = {"depots": depot_file(), "vehicles": "vehicle_id,depot_id,spare\nS,yard,1\n"}
    town = town_with(tmp_path, ANN, SAM, blocks={"1": BLOCKS["1"]}, fleet=fleet)
    town.report("08:10", "d", "breakdown", block_id="1")
    assert [(leg.vehicle_id, leg.run_id) for leg in town.plan.trips[0].legs] == [("1", "ann"), ("S", "ann")]
    assert "cancelled" not in town.changes.values()
    assert " pull vehicle S out from The Yard" in town.driver_notices["sam"].text.split(". ")[0]
    for time in ("08:13", "08:20", "08:30", "09:00"):
        town.command(time, "replan")
    assert [changes(plan) for plan in town.plans[1:]] == []
