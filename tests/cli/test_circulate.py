"""`reblock circulate`, and the commands that read what it writes."""

import json
from datetime import timedelta

import pytest

from reblock.cli.main import main
from tests.feed_builder import DATE
from tests.railway import railway, write_files
from tests.town import town_feed


@pytest.fixture
def feed(tmp_path):
    builder, _ = railway(portions=True)
    builder.service("saturday", days="0000010").trip("night", "A 24:30, B 24:40", service="saturday", block="night")
    builder.trip("shuttle", "C 13:00, F 13:10").frequency("shuttle", "13:00", "14:00", 1800)
    return builder.write(tmp_path / "feed")


def reblock(capsys, *arguments):
    status = main(list(map(str, arguments)))
    return status, *capsys.readouterr()


def test_it_plans_every_kind_of_day_and_says_that_it_is_generated(feed, tmp_path, capsys):
    _, output, _ = reblock(capsys, "circulate", feed, "--date", DATE, "--out", tmp_path / "stock", "--json")
    made = json.loads(output)
    assert ([day["trips"] for day in made["days"]], made["warnings"]) == ([34, 35], [])
    later = DATE + timedelta(days=12)
    _, output, _ = reblock(capsys, "inspect", feed, "--rolling-stock", tmp_path / "stock", "--date", later, "--json")
    read = json.loads(output)["rolling_stock"]
    assert (read["trips"], read["generated"], read["spare_units"] > 0, read["reversals"] > 0) == (35, True, True, True)


def test_it_replaces_its_own_files_but_not_the_operators(feed, tmp_path, capsys):
    command = ("circulate", feed, "--date", DATE, "--out", tmp_path / "stock", "--kinds-of-day", 1)
    assert [reblock(capsys, *command)[0] for _ in range(2)] == [0, 0]
    with (tmp_path / "stock" / "units.csv").open("a") as units:
        units.write("77,short,A,\n")
    status, _, error = reblock(capsys, *command)
    assert (status, "units.csv: it has rows that reblock didn't generate" in error) == (2, True)
    assert "77,short" in (tmp_path / "stock" / "units.csv").read_text()


def test_a_feed_without_trains_is_refused(tmp_path, capsys):
    buses = town_feed({"1": "t1 A 08:00"}).write(tmp_path / "feed")
    status, _, error = reblock(capsys, "circulate", buses, "--date", DATE, "--out", tmp_path / "stock")
    assert (status, "has the mode rail or metro" in error) == (2, True)


def test_plan_prints_compositions_and_shunting(tmp_path, capsys):
    builder, files = railway()
    failure = {"id": "f", "type": "unit_failed", "unit_id": "11", "occurred_at": f"{DATE}T07:05:00Z"}
    (tmp_path / "events.jsonl").write_text(json.dumps(failure))
    arguments = (builder.write(tmp_path / "feed"), "--rolling-stock", write_files(tmp_path / "stock", files))
    _, output, _ = reblock(capsys, "plan", *arguments, "--events", tmp_path / "events.jsonl", "--time-limit", 600)
    lines = [" ".join(line.split()) for line in output.splitlines()]
    assert "08:00 d0800 A E 19 (short) 11 (short) 200" in lines
    assert "11 short 2 A, out of service A" in lines
    assert "Bring out 19 for the 08:00 to E." in lines[-1]
