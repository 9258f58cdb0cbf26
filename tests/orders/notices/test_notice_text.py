import tomllib
from typing import get_args

import pytest

from reblock.cli.main import main
from reblock.messages.notices import Action
from reblock.model.settings.texts import TextSettings
from tests.town import TWO_BLOCKS, Town, clock, town_feed


def test_every_action_has_a_sentence_of_its_own():
    assert len({getattr(TextSettings(), action) for action in get_args(Action)}) == len(get_args(Action))


def test_a_long_notice_gives_the_nearest_orders_and_says_that_there_are_more(tmp_path):
    trips = ", ".join(f"t{n} {'AD'[n % 2]} {clock('08:00', 40 * n)}" for n in range(20))
    town = Town(tmp_path, {"1": trips})
    for number in range(1, 20, 2):
        town.report("07:00", f"c{number}", "trip_cancelled", trip_id=f"t{number}")
    notice = town.notices["1"]
    assert len(notice.text.split()) <= 80
    assert notice.text.startswith(" ".join(["Vehicle 1:", *(order.text for order in notice.orders[:3])]))
    assert notice.text.endswith("More orders follow: see your list for the rest.")
    assert [each.trip_id for each in notice.changes] == [f"t{number}" for number in range(1, 20, 2)]


def test_no_english_sentence_takes_the_place_of_one_that_is_translated(tmp_path):
    names = "to_vehicle run run_estimate drop rescue end_early next_trip empty_to_trip out_of_service no_next_trip"
    texts = {name: f"<{name}>" for name in names.split()}
    town = Town(tmp_path, texts=texts).report("08:12", "d", "breakdown", block_id="1")
    assert {block: notice.text for block, notice in town.notices.items()} == {
        "1": "<to_vehicle> <end_early> <out_of_service>",
        "2": "<to_vehicle> <rescue> <run_estimate> <run> <empty_to_trip> <next_trip>",
    }


def test_a_series_that_is_told_trip_by_trip_keeps_to_the_limit(tmp_path):
    trips = ", ".join(f"t{n} {'AD'[n % 2]} {clock('08:00', 40 * n)}" for n in range(20))
    texts = {
        "run": "Assurez la course de {due}.",
        "later_times": "Voir la liste.",
        "more_shunting": "Et {count} autres.",
    }
    town = Town(tmp_path, {"1": trips, "2": "u1 D 07:00, u2 A 22:00"}, texts=texts)
    text = town.report("07:40", "d", "breakdown", block_id="1").notices["2"].text
    assert len(text.split()) == 80 and text.endswith("Assurez la course de 17:20. Et 5 autres.")


def test_a_translated_series_is_one_sentence(tmp_path):
    texts = {"run": "Assurez {due}.", "run_series": "Assurez {trips}.", "block_rest": "le service {block} dès {due}"}
    town = Town(tmp_path, texts=texts).report("08:31", "d", "breakdown", block_id="1")
    assert "Assurez le service 1 dès 08:40." in town.notices["2"].text


def test_a_translation_is_used_and_braces_in_a_name_stay_text(tmp_path):
    feed = town_feed(TWO_BLOCKS)
    feed.tables["stops.txt"][0]["stop_name"] = "{due}"
    texts = {"to_vehicle": "Bus {vehicle} :", "run": "Assurez {{le}} {due} depuis {origin}.", "time_format": "%Hh%M"}
    town = Town(tmp_path, feed=feed, texts=texts).report("09:11", "d", "breakdown", block_id="1")
    assert town.notices["2"].text.startswith("Bus 2 : Assurez {le} 09h20 depuis {due}. Go empty to {due} by 10h30")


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
