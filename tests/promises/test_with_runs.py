"""With drivers' runs, a change can also pass from trip to trip through a driver."""

import pytest

from reblock.messages.plans import Plan
from reblock.model.settings import Settings
from reblock.model.timetable import Mode
from reblock.outlook.loading import load_network
from reblock.simulation.sample_city import SAMPLE_DATE, write_sample_city
from tests.promises.judges import untrue_reasons
from tests.promises.promises import PROMISES, holds
from tests.promises.scenarios import SETTINGS, USUAL_REPORTS, Operator, any_day


def planned_drivers(day):
    for run in day.operator.network.runs.day(SAMPLE_DATE).runs.values():
        yield from ((stint.trip_key.partition("/")[2], run.run_id) for spell in run.spells for stint in spell.stints)


def absence(trip, day):
    return {"type": "driver_absent", "run_id": dict(planned_drivers(day))[trip.trip_id]}


def driver_links(plan, day):
    entries = {entry.trip_id: entry for entry in (*getattr(plan, "trips", ()), *plan.outlook)}
    yield from ((trip_id, run_id) for trip_id, run_id in planned_drivers(day) if trip_id in entries)
    yield from ((name, each.run_id) for name, entry in entries.items() for each in entry.legs or [entry] if each.run_id)
    yield from ((name, report["run_id"]) for name, report in day.reports.items() if "run_id" in report)


def staffed_operator(folder, mode):
    write_sample_city(folder)
    settings = Settings.model_validate(SETTINGS | {"solver": SETTINGS["solver"] | {"work_limit": 3}})
    network = load_network(
        "city", folder, folder / "fleet", settings, runs=folder / "runs", track=folder / "track.toml"
    )
    return Operator(
        network, SAMPLE_DATE, mode, (*USUAL_REPORTS, absence, absence), follow_minutes=45, links=driver_links
    )


def no_reason_is_untrue(operator, seed):
    day = any_day(operator, seed)
    assert any(entry.disruption_ids for plan in day.published(Plan) for entry in plan.trips)
    return day, untrue_reasons(day)


@pytest.mark.long_solve
@pytest.mark.parametrize("mode", [Mode.BUS, Mode.TRAM])
def test_no_change_names_a_cause_that_does_not_lead_to_it(tmp_path, mode):
    holds(no_reason_is_untrue, staffed_operator(tmp_path, mode), days=2)


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    return staffed_operator(tmp_path_factory.mktemp("city"), Mode.BUS)


@pytest.mark.long_solve
@pytest.mark.parametrize("promise", PROMISES)
def test_the_sample_citys_buses_keep_the_promise(city, promise):
    holds(promise, city, days=2)
