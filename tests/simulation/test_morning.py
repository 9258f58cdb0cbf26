"""The loop closes: vehicles that know only their notices end up doing what the plans say."""

import pytest

from reblock.cli.main import main
from reblock.messages.metrics import DeadLetter, HealthRecord, SolveRecord
from reblock.messages.plans import Plan
from reblock.model.settings import Settings
from reblock.outlook.loading import load_network
from reblock.simulation.morning import Morning
from reblock.simulation.sample_city import SAMPLE_DATE, write_sample_city


@pytest.mark.long_solve
def test_vehicles_run_what_the_last_plan_says_and_none_is_flagged(tmp_path):
    write_sample_city(tmp_path)
    network = load_network(
        "city", tmp_path, tmp_path / "fleet", Settings.model_validate({"solver": {"improve_seconds": 0}})
    )
    morning = Morning(network, SAMPLE_DATE, seed=1)
    moments = list(morning)
    outputs = [output for moment in moments for output in moment.outputs]
    assert not [each for each in outputs if isinstance(each, DeadLetter)]
    assert {each.outcome for each in outputs if isinstance(each, SolveRecord)} <= {"published", "unchanged"}
    assert not [each.health.off_plan for each in outputs if isinstance(each, HealthRecord) and each.health.off_plan]

    plan = [each for each in outputs if isinstance(each, Plan)][-1]
    listed = {trip.trip_id: trip for trip in plan.trips}
    runners = {}
    for vehicle in morning.fleet.vehicles.values():
        for journey in vehicle.run:
            runners.setdefault(journey.task.trip.trip_id, set()).add(vehicle.id)
    split_buses = [trip.route_name.isdecimal() for trip in plan.trips if trip.status == "split"]
    assert sum(split_buses) == 2 < len(split_buses), "two rescues, and the trams at the blockage"
    for trip in network.timetable.day(SAMPLE_DATE).trips.values():
        if trip.departure < moments[-1].now - 1800:
            change = listed.get(trip.trip_id)
            planned = {network.resources.assignments.get(trip.block_key)}
            if change is not None:
                planned = {run.vehicle_id for run in change.legs or [change]} - {None}
            assert runners.get(trip.trip_id, set()) == planned, trip.trip_id


@pytest.mark.long_solve
def test_the_demo_shows_a_breakdown_and_its_recovery(capsys):
    assert main(["demo", "--headless"]) == 0
    output = capsys.readouterr().out
    assert output.index("breaks down") < output.index("Plan 1 of alderwick") < output.index("stranded passengers")
