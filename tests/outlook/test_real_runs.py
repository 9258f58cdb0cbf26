"""On New York's buses with their runs, a plan changes only what it must, and its orders can be carried out."""

from datetime import date, datetime
from itertools import pairwise

import pytest

import reblock
from reblock.messages.instants import posix
from reblock.model.timetable import Mode
from reblock.outlook.drivers.progress import Crew

DATE = date(2014, 3, 11)
RELIEVED_TRIP = "CA_A4-Weekday-SDon-057000_S53_304"
BROKEN_BLOCK = "18363289"


def load(folder):
    settings = {"solver": {"work_limit": 10, "improve_seconds": 0}}
    return reblock.load(folder / "gtfs.zip", runs=folder / "runs", settings=settings)


def at(time):
    return datetime.fromisoformat(f"{DATE}T{time}:00-04:00")


def report(kind, time, **fields):
    return {"id": kind, "type": kind, "occurred_at": at(time).isoformat(), **fields}


def whole_day(plan):
    return list({trip.trip_id: trip for trip in (*plan.trips, *plan.outlook)}.values())


def told(planned):
    return {notice.run_id: notice for notice in planned.notices if notice.run_id}


def assert_can_be_carried_out(run, network):
    """A driver does one thing at a time, and has the time to get from each to the next."""
    place, journeys = network.track(DATE, Mode.BUS).place, network.journeys(DATE, Mode.BUS)
    tasks = [(e.departs_at, e.arrives_at, e.from_stop_id, e.to_stop_id) for e in (*run.work, *run.empty_runs)]
    tasks += [(each.starts_at, each.ends_at, each.stop_id, each.stop_id) for each in run.breaks]
    travel = {(place(each.from_stop_id).id, place(each.to_stop_id).id) for each in run.travel}
    for (_, ends, _, here), (starts, _, there, _) in pairwise(sorted(tasks)):
        assert ends <= starts, run.run_id
        if place(here).id != place(there).id:
            assert (place(here).id, place(there).id) in travel, run.run_id
            assert journeys.seconds(place(here), place(there)) <= (starts - ends).total_seconds(), run.run_id


@pytest.fixture(scope="module")
def island(feeds):
    return load(feeds / "nyc-staten-island-2014")


@pytest.fixture(scope="module")
def breakdown(island):
    return reblock.plan(island, [report("breakdown", "10:00", block_id=BROKEN_BLOCK)])


@pytest.fixture(scope="module")
def absence(island):
    return reblock.plan(island, [report("driver_absent", "06:45", run_id="CA-S4696-308")])


def test_a_delay_of_one_second_changes_nothing(island):
    planned = reblock.plan(island, [report("delay", "04:00", trip_id=RELIEVED_TRIP, delay_seconds=1)])
    assert (whole_day(planned.plan), planned.plan.runs, planned.plan.breaches, planned.notices) == ([], (), (), ())


def test_a_breakdown_cancels_less_than_doing_nothing_and_few_drivers_are_told(breakdown):
    effect = breakdown.plan.effect
    assert effect.with_plan.cancelled_trips < effect.doing_nothing.cancelled_trips
    assert 0 < len(told(breakdown)) <= 6
    assert breakdown.plan.breaches == ()


def test_a_driver_who_is_pulling_in_works_until_the_bus_is_in(island, monkeypatch):
    recall, drivers = Crew.recall, {}

    def remembering(crew, run, *arguments, **keywords):
        drivers[run.run_id] = recall(crew, run, *arguments, **keywords)
        return drivers[run.run_id]

    monkeypatch.setattr(Crew, "recall", remembering)
    reblock.plan(island, [report("driver_absent", "09:56", run_id="YU-S59-2")])
    assert drivers["YU-S59-2"].worked[-1][1] == posix(at("10:02"))


@pytest.mark.parametrize("case", ["breakdown", "absence"])
def test_every_driver_can_carry_out_their_orders(island, request, case):
    runs = request.getfixturevalue(case).plan.runs
    assert runs
    for run in runs:
        assert_can_be_carried_out(run, island)


def test_nobody_is_sent_to_a_bus_that_never_left_the_depot(island, absence):
    day, planned = island.timetable.day(DATE), island.runs.day(DATE)
    stranded = day.blocks[planned.runs[f"{DATE:%Y%m%d}/CA-S4696-308"].deadheads[0].block_key].block_id
    runs = [run for run in absence.plan.runs if not run.absent]
    moves = [each for run in runs for each in (*run.work, *run.empty_runs) if each.block_id == stranded]
    assert min(moves, key=lambda each: each.departs_at).from_stop_id in planned.garages


def test_the_driver_who_relieves_a_late_bus_is_told(island):
    planned = reblock.plan(island, [report("delay", "09:56", trip_id=RELIEVED_TRIP, delay_seconds=900)])
    relief = told(planned)["CA-S53-305"]
    assert (relief.reliefs[0].action, relief.reliefs[0].other_run_id) == ("take_over", "CA-S53-304")
    assert "at about 10:26, not 10:11" in relief.text


def test_a_day_is_simulated_with_the_garages_of_the_runs(island):
    (result,) = reblock.simulate(island, DATE, [], policies="none", work_limit=1)
    assert (result.drivers, result.cancelled_trips) == (len(island.runs.day(DATE).runs), 0)


def test_no_trip_is_saved_when_all_of_a_broken_block_is_cancelled(feeds):
    network, now = load(feeds / "nyc-manhattan-2016"), datetime.fromisoformat("2016-03-08T10:00:00-05:00")
    block = network.timetable.day(now.date()).blocks["20160308/21091801"]
    ahead = [trip.trip_id for trip in block.trips if trip.departure > posix(now)]
    reports = [{"id": "b", "type": "breakdown", "block_id": block.block_id}]
    reports += [{"id": trip_id, "type": "trip_cancelled", "trip_id": trip_id} for trip_id in ahead]
    effect = reblock.plan(network, [each | {"occurred_at": now.isoformat()} for each in reports]).plan.effect
    assert (effect.with_plan.cancelled_trips, effect.trips_saved) == (6, 0)
