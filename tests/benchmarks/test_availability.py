import numpy as np

from reblock.benchmarks.availability import CARRIED, LEARNT, TIMETABLE, measure
from reblock.feeds.gtfs import read_timetable
from reblock.feeds.positions import read_positions
from reblock.model.positions import PositionBatch
from reblock.record.tracking import timeline
from tests.record.tracking.scene import Scene, town


def test_errors_are_those_of_reports_10_to_30_minutes_before_the_last_stop(tmp_path):
    scene = Scene(town(), tmp_path)
    reports = [("08:05", 1), ("08:10", 2), ("08:15", 3), ("08:23", 5), ("08:24", 5)]
    positions = [scene.position("bus", when, east, "t1", stop_sequence=east + 1) for when, east in reports]
    result = measure(scene.schedule.timetable, timeline(PositionBatch((position,)) for position in positions))
    assert (result.errors[TIMETABLE], result.errors[CARRIED]) == ([-180, -180], [-120, -60])
    assert result.errors[LEARNT] == [-120, -60]


def test_on_wmata_it_beats_carrying_the_delay_forward_and_raises_few_flags(feeds):
    timetable = read_timetable(feeds / "wmata" / "gtfs.zip")
    result = measure(timetable, timeline(read_positions(feeds / "wmata" / "avl.csv", timetable.timezone)))
    means = {method: np.abs(errors).mean() for method, errors in result.errors.items()}
    assert means[LEARNT] < means[CARRIED] < means[TIMETABLE]
    assert result.alarms.total() <= 8
    assert not {kind for kind, _ in result.alarms} & {"off plan", "stale"}
