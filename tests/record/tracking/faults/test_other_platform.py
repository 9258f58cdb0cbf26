import pytest

from reblock.messages.topics import Topic
from tests.outlook.line import Line


@pytest.mark.parametrize("stop_id", ["C1", "C2", "C"])
def test_a_report_may_name_the_station_or_any_of_its_platforms(tmp_path, stop_id):
    line = Line(tmp_path).wait("08:19")
    report = {"vehicle_id": "v", "timestamp": line.instant("08:19"), "trip_id": "t1", "stop_id": stop_id}
    progress = line.send(Topic.AVL_POSITIONS, report).service.state.facts.fleet.vehicle_states["v"].progress
    assert 3900 < progress.meters <= 4000
