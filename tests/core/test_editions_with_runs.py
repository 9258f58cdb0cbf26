"""Runs and track travel with the timetable, so that every role and every replay has the same."""

from datetime import date, timedelta

from reblock.core.editions import Tenure, hand_over, load_edition, network_of, unbundle
from reblock.model.settings import Settings
from reblock.model.timetable import Mode
from tests.feed_builder import DATE, key
from tests.run_files import events, write_runs
from tests.town import Town


def edition_with(folder, run_id):
    runs = write_runs(folder / "runs", events(run_id, "t1 A 08:00 D 08:30"))
    (track := folder / "track.toml").write_text('[[place]]\nstops = ["B"]\nrelief = true')
    return load_edition(folder / "feed", None, Settings(), runs, track)


def test_a_stored_edition_has_them(tmp_path):
    Town(tmp_path)
    edition = edition_with(tmp_path, "ann")
    network = network_of("", [Tenure("", date.min)], {"": unbundle("", edition.bundle)}, Settings())
    assert (list(network.runs.day(DATE).runs), network.track(DATE, Mode.BUS).places["B"].relief) == ([key("ann")], True)


def test_new_runs_wait_for_the_next_day_while_a_plan_rests_on_the_old(tmp_path):
    town = Town(tmp_path).report("08:10", "d", "breakdown", block_id="1")
    old, new = edition_with(tmp_path, "ann"), edition_with(tmp_path, "bob")
    editions = {each.id: each for each in (old, new)}
    tenures = hand_over(town.service.state, [Tenure(old.id, date.min)], new, editions)
    runs = network_of("", tenures, editions, Settings()).runs
    assert [run.run_id for days in (0, 1) for run in runs.day(DATE + timedelta(days)).runs.values()] == ["ann", "bob"]
