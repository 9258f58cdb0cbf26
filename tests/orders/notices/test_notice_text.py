import tomllib
from datetime import UTC, datetime
from typing import get_args

import pytest

from reblock.cli.main import main
from reblock.messages.notices import Action, Break, Change
from reblock.model.settings.texts import TextSettings
from reblock.orders.notices.text import Addressee, notice_text
from tests.town import TWO_BLOCKS, Town, town_feed


def at(hour, minute):
    return datetime(2025, 6, 2, hour, minute, tzinfo=UTC)


def change(action):
    trip = {"trip_id": "t", "start_date": at(0, 0).date(), "route_name": "A", "from_stop_sequence": 1}
    stops = {"from_stop_id": "1", "from_stop_name": "Mill", "to_stop_id": "2", "to_stop_name": "Quay"}
    times = {"be_there_at": at(9, 5), "departs_at": at(9, 5), "arrives_at": at(9, 30), "delay_seconds": 300}
    return Change(action=action, vehicle_id="2041", **trip, **stops, **times)


def test_every_action_has_a_sentence_of_its_own():
    texts = {notice_text(TextSettings(), Addressee("7"), [change(action)], [], False) for action in get_args(Action)}
    assert len(texts) == len(get_args(Action))


def test_a_driver_hears_of_the_vehicle_the_breaks_and_the_sign_off():
    rest = Break(stop_id="2", stop_name="Quay", starts_at=at(9, 30), ends_at=at(10, 0))
    driver = Addressee("7", "tram-12", breaks=[rest], sign_off_at=at(13, 10))
    assert notice_text(TextSettings(), driver, [change("change_vehicle")], [], False) == (
        "Run tram-12: At Mill, change to vehicle 2041 for the 09:05 on line A. After that you have no further trips. "
        "Take a break at Quay from 09:30 to 10:00. Sign off at 13:10."
    )


def test_a_translation_is_used_and_braces_in_a_name_stay_text(tmp_path):
    feed = town_feed(TWO_BLOCKS)
    feed.tables["stops.txt"][0]["stop_name"] = "{due}"
    texts = {"to_vehicle": "Bus {vehicle} :", "run": "Assurez {{le}} {due} depuis {origin}.", "time_format": "%Hh%M"}
    town = Town(tmp_path, feed=feed, texts=texts).report("09:11", "d", "breakdown", block_id="1")
    assert town.notices["2"].text.startswith("Bus 2 : Assurez {le} 09h20 depuis {due}. Then go on with the 10h30")


def test_the_printed_texts_are_a_settings_file(tmp_path, capsys):
    assert main(["texts", "--set", 'texts.no_trips=C\'est "fini", à demain']) == 0
    (file := tmp_path / "texts.toml").write_text(printed := capsys.readouterr().out)
    assert tomllib.loads(printed)["texts"] == TextSettings(no_trips='C\'est "fini", à demain').model_dump()
    assert (main(["texts", "--config", str(file)]), capsys.readouterr().out) == (0, printed)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('pull_out = "Quittez {depôt}"', "texts.pull_out: {depôt} is no placeholder of this text, which has {depot}"),
        ('drop = "{line.__class__}"', "texts.drop: {line.__class__} is no placeholder"),
        ('drop = "{}"', "texts.drop: {} is no placeholder"),
        ('drop = "{line:>999999}"', "texts.drop: write {line} with nothing else inside the braces"),
        ('drop = "{line"', "texts.drop: its braces don't match"),
        ('drop = ""', "texts.drop: String should have at least 1 character"),
        ('dropp = "x"', "did you mean texts.drop?"),
        ('time_format = "HH:mm"', "texts.time_format: it doesn't show the minutes"),
    ],
)
def test_a_faulty_template_is_refused_at_the_start(tmp_path, capsys, line, cause):
    (file := tmp_path / "texts.toml").write_text(f"[texts]\n{line}\n")
    assert main(["texts", "--config", str(file)]) == 2
    error = capsys.readouterr().err
    assert cause in error
    assert str(file) in error
