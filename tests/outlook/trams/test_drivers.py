from tests.outlook.trams.tramway import Tramway

RUNS = {"p": "1a 1b", "q": "1c 1d", "r": "2a 2b 2c 2d", "s": "3a 3b 3c 3d"}


def drivers(plan):
    return {trip.trip_id: trip.run_id for trip in plan.trips if trip.run_id}


def test_a_driver_is_told_of_a_hold_and_of_their_new_sign_off(tmp_path):
    town = Tramway(tmp_path, runs=RUNS).block("08:02", "08:24")
    [run] = [each for each in town.plan.runs if each.run_id == "p"]
    assert (f"{run.sign_off_at:%H:%M}", run.overtime_seconds, run.driver_id) == ("08:59", 540, "driver-p")
    assert town.plan.costs.overtime == 90
    assert {leg.run_id for leg in town.plan.trips[0].legs} == {"p"}
    text = town.driver_notices["p"].text
    assert text.startswith("Run p: Wait at C until 08:24") and text.endswith("Sign off at 08:59.")
    assert "s" not in town.driver_notices


def test_a_stand_by_takes_over_from_an_absent_driver_and_is_told_when_that_is_withdrawn(tmp_path):
    town = Tramway(tmp_path, runs=RUNS | {"spare": "Aa"}).report("08:30", "a", "driver_absent", driver_id="driver-q")
    assert drivers(town.plan) == {"1c": "spare", "1d": "spare"}
    assert town.plan.trips[0].reason == "Run spare drives it, since the driver of run q is absent."
    assert set(town.driver_notices) == {"q", "spare"} and town.notices == {}
    assert "At A, change to vehicle 1 for the 09:00 on line T." in town.driver_notices["spare"].text
    assert town.driver_notices["q"].text == "Run q: You are relieved of the rest of your run."

    town.report("08:40", "a", "driver_absent", occurred="08:30", driver_id="driver-q", withdrawn=True)
    assert (town.plan.trips, town.plan.runs) == ((), ())
    assert "Do not run the rest of block 1, starting with the 09:00" in town.driver_notices["spare"].text
    assert town.driver_notices["q"].back_to_timetable


def test_a_driver_who_falls_ill_on_the_way_drives_on_to_the_relief_point(tmp_path):
    town = Tramway(tmp_path, runs=RUNS | {"spare": "Eb"}).report("08:07", "a", "driver_absent", run_id="p")
    assert drivers(town.plan) == {"1b": "spare"}
    [absent] = [run for run in town.plan.runs if run.absent]
    assert [item.trip_id for item in absent.work] == ["1a"]


def test_overtime_covers_for_an_absent_driver_only_within_its_limit(tmp_path):
    (tmp_path / "strict").mkdir()
    willing = Tramway(tmp_path, runs=RUNS).report("08:30", "a", "driver_absent", run_id="q")
    assert drivers(willing.plan) == {"1c": "p", "1d": "p"}
    strict = Tramway(tmp_path / "strict", runs=RUNS, labour={"max_overtime_seconds": 3540})
    strict.report("08:30", "a", "driver_absent", run_id="q")
    assert strict.plan.breaches == ()
    assert max(run.overtime_seconds for run in strict.plan.runs) <= 3540
    assert strict.plan.objective > willing.plan.objective


def test_a_driver_stuck_in_a_blockage_has_the_breach_named(tmp_path):
    town = Tramway(tmp_path, runs=RUNS, labour={"max_overtime_seconds": 0}).block("08:39", "08:47", "Cb", "Bb")
    assert [(each.rule, each.run_id, each.minutes) for each in town.plan.breaches] == [("overtime", "p", 7)]


def test_a_run_that_is_illegal_as_planned_or_missing_stops_no_other(tmp_path):
    runs = {"r": RUNS["r"], "s": RUNS["s"]}
    town = Tramway(tmp_path, runs=runs, labour={"max_stretch_seconds": 3600}).block("08:02", "08:14")
    assert town.changes == {"1a": "1:1-3 1+4:3-5"}
    assert town.plan.breaches == ()


def test_an_unknown_driver_is_refused(tmp_path):
    (tmp_path / "bare").mkdir()
    assert "no run 'x'" in Tramway(tmp_path, runs=RUNS).report("08:00", "a", "driver_absent", run_id="x").refusals[0]
    assert "--runs" in Tramway(tmp_path / "bare").report("08:00", "a", "driver_absent", run_id="p").refusals[0]
