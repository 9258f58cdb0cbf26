import orjson
import pytest

from reblock.cli.main import main
from tests.feed_builder import point
from tests.record.tracking.scene import town

REPORTS = [("12", "08:05", 1, "t1"), ("12", "08:10", 2, "t1"), ("13", "08:09", 0, "u1"), ("14", "08:10", 3, "gone")]


@pytest.fixture
def fleet(tmp_path, capsys):
    def fleet(*flags, feed=None):
        feed = feed or town()
        rows = [(name, feed.at(when) * 1000, *point(east), trip) for name, when, east, trip in REPORTS]
        path = tmp_path / "avl.csv"
        path.write_text("vehicle_id,timestamp,lat,lon,trip_id\n" + "\n".join(",".join(map(str, row)) for row in rows))
        status = main(["fleet", str(feed.write(tmp_path / "feed")), "--positions", str(path), *flags])
        return status, *capsys.readouterr()

    return fleet


def test_json_is_the_fleet_state_as_of_the_last_position(fleet):
    status, out, _ = fleet("--json")
    state = orjson.loads(out)
    assert (status, state["schema_version"], state["as_of"]) == (0, 1, "2025-06-02T08:10:00Z")
    fields = ("vehicle_id", "block_id", "trip_id", "delay_seconds", "available_at", "available_stop_id")
    assert [[vehicle[field] for field in fields] for vehicle in state["vehicles"]] == [
        ["12", "b1", "t1", 120, "2025-06-02T08:22:00Z", "F"],
        ["13", "b2", "u1", 0, "2025-06-02T08:10:00Z", "A"],
        ["14", None, None, None, "2025-06-02T08:10:00Z", "D"],
    ]


def test_at_leaves_out_later_positions(fleet):
    [vehicle] = orjson.loads(fleet("--json", "--at", "2025-06-02T10:06:00+02:00")[1])["vehicles"]
    assert (vehicle["vehicle_id"], vehicle["delay_seconds"]) == ("12", 60)


def test_the_summary_has_stop_names_the_unmatched_share_and_the_repairs(fleet):
    _, out, _ = fleet()
    assert ["12", "b1", "1", "t1", "running", "+2:00", "08:22", "Stop", "F"] in map(str.split, out.splitlines())
    assert "unmatched: 33.3%" in out
    assert "timestamp in milliseconds: 4" in out


def test_an_instant_before_every_position_is_refused(fleet):
    status, out, error = fleet("--at", "2025-06-02T07:00:00Z")
    assert (status, out) == (2, "")
    assert "avl.csv: no position is as early as --at; the first is of 2025-06-02T08:05:00" in error


def test_positions_of_a_date_that_the_feed_does_not_cover_are_refused(fleet):
    feed = town()
    feed.tables["calendar.txt"][0].update(start_date="20240101", end_date="20240630")
    status, _, error = fleet(feed=feed)
    assert status == 2
    assert "avl.csv: the positions are of 2025-06-02" in error
    assert "the feed covers 2024-01-01 to 2024-06-30" in error
