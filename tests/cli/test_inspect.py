import json

from reblock.cli.main import main
from tests.feed_builder import FeedBuilder, point
from tests.run_files import events, write_runs


def write_feed(folder):
    feed = FeedBuilder("Europe/Berlin").service("june", "1111100", "20250602", "20250630").route("F", 4)
    feed.stop("A", *point(0)).stop("B", *point(1)).stop("far", *point(30))
    feed.trip("1", "A 08:00, B 08:30", block="b\x1b[31m", service="june")
    feed.trip("2", "B 08:20, A 08:50", block="b\x1b[31m", service="june")
    feed.trip("3", "A 08:00, B 08:30", block="c", service="june")
    feed.trip("4", "far 08:31, A 09:00", block="c", service="june")
    return str(feed.trip("5", "A 23:50, B 24:10", route="F", service="june").write(folder))


def test_json_gives_the_counts(tmp_path, capsys):
    assert main(["inspect", write_feed(tmp_path), "--date", "2025-06-02", "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    expected = {"schema_version": 1, "service_date": "2025-06-02", "trips": 5, "blocks": 2, "split_blocks": 1}
    expected |= {"inferred_blocks": 1, "peak_vehicles": 3, "routes": 2, "last_arrival": "2025-06-03T00:10:00+02:00"}
    assert {name: summary[name] for name in expected} == expected
    assert [(mode["mode"], mode["trips"]) for mode in summary["modes"]] == [("bus", 4), ("ferry", 1)]
    assert "block c has 60 s for 29.0 km to trip 4" in summary["warnings"][-1]


def test_the_fleet_files_are_checked_against_the_day(tmp_path, capsys):
    (tmp_path / "empty_running.csv").write_text("from_id,to_id,minutes\nB,far,40")
    (tmp_path / "vehicle_types.csv").write_text("type_id,range_km\ne,50")
    (tmp_path / "blocks.csv").write_text("block_id,type_id\nc,e")
    assert main(["inspect", write_feed(tmp_path), "--fleet", str(tmp_path), "--date", "2025-06-02"]) == 0
    shown = capsys.readouterr().out
    assert "B to far is given 2400 s, and a block allows 60 s" in shown
    assert "block c runs 69 km as type e" in shown
    assert "blocks.csv, empty_running.csv, vehicle_types.csv" in shown


def test_with_no_date_the_nearest_is_shown_and_the_feeds_text_stays_text(tmp_path, capsys):
    assert main(["inspect", write_feed(tmp_path)]) == 0
    shown = capsys.readouterr()
    assert "Nothing runs today, so this is 2025-06-30" in shown.err
    assert "2 in the feed, 1 of them split; 1 inferred" in shown.out
    assert r"block b\x1b[31m" in shown.out


def test_a_date_with_no_service_is_refused_with_the_dates_covered(tmp_path, capsys):
    assert main(["inspect", write_feed(tmp_path), "--date", "2024-01-01", "--json"]) == 2
    shown = capsys.readouterr()
    assert not shown.out
    assert "nothing runs on 2024-01-01; the feed covers 2025-06-02 to 2025-06-30" in shown.err


def test_it_shows_the_track_and_the_runs_with_their_faults(tmp_path, capsys):
    feed = FeedBuilder().route("T", 0).trip("t", "A 08:00, B 08:10, C 08:20", block="1", route="T")
    feed.trip("u", "C 08:24, B 08:34, A 08:44", block="1", route="T").write(tmp_path / "feed")
    runs = write_runs(tmp_path / "runs", events("7", "t A 08:00 C 08:20"), events("8", "v C 08:24 A 08:44"))
    (track := tmp_path / "track.toml").write_text('[[place]]\nstops = ["B"]\nturn_seconds = 90')
    command = ["inspect", *map(str, [tmp_path / "feed", "--date", "2025-06-02", "--runs", runs, "--track", track])]
    assert main(command) == 0
    text = " ".join(capsys.readouterr().out.split())
    assert "B > B 1.5 min track file" in text
    assert "relief, siding C > C 4 min inferred" in text
    assert "run 8 is left out: trip v is not in the timetable" in text
    assert main([*command, "--json"]) == 0
    (summary,) = json.loads(capsys.readouterr().out)["runs"]
    assert (summary["runs"], summary["trips_without_run"], summary["generated"]) == (1, 1, False)
