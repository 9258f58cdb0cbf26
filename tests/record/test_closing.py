"""Each entry is published once when it is over, and again only when better evidence comes."""

from collections import Counter
from datetime import timedelta

import pytest

from reblock.core.snapshot import Snapshot, decode
from reblock.messages.record import BaseEntry, TripEntry
from reblock.record import closing
from tests.compatibility import stored
from tests.core.desk import Desk
from tests.core.test_editions import change_to
from tests.outlook.test_staffed_part import ANN, BOB, town_with
from tests.record.entries import breaks, drive, entry, revisions, trips
from tests.town import clock, town_feed

ONE_BLOCK = {"1": "t1 A 08:00, t2 D 08:40, t3 A 09:20"}


@pytest.fixture
def town(tmp_path):
    return Desk(tmp_path, ONE_BLOCK, orders={}).wait("07:00")


def test_a_late_report_and_its_revision_change_what_was_assumed(town):
    assumed = trips(town.wait("09:15"))
    town.report("09:15", "d", "breakdown", block_id="1", occurred="08:35").wait("09:16")
    assert trips(town) == assumed | {"t2": "lost mechanical"}
    town.report("09:17", "d", "breakdown", block_id="1", occurred="08:35", cause_category="staff").wait("09:18")
    assert trips(town)["t2"] == "lost staff"
    first, second, third = revisions(town, "t2")
    assert (first.id == second.id == third.id, first.revision < second.revision < third.revision) == (True, True)
    assert len(revisions(town, "t1")) == 1


def test_positions_revise_what_was_assumed(tmp_path):
    town = Desk(tmp_path, {"1": "t1 A 08:00"}).wait("08:31")
    assert trips(town) == {"t1": "1 1-4 08:00-08:30 assumed"}
    assert trips(drive(town, "x", "t1", "08:35").wait("09:10")) == {"t1": "x 1-4 08:35-09:05 seen"}


def test_a_report_does_not_undo_what_was_seen(town):
    drive(town, "x", "t1", "08:00").wait("08:35")
    town.report("08:36", "d", "vehicle_unavailable", block_id="1", occurred="07:30").wait("10:00")
    assert (trips(town)["t1"], len(revisions(town, "t1"))) == ("x 1-4 08:00-08:30 seen", 1)


def test_nothing_of_a_trip_that_was_seen_in_full_stays_in_the_state(town):
    facts = drive(town, "x", "t1", "08:00").wait("08:35").service.state.facts
    assert (facts.fleet.traces, facts.record.published, facts.record.waiting) == ({}, {}, ())


def test_a_restart_after_every_event_changes_nothing(tmp_path):
    def morning(folder, restart):
        town = Desk(folder, orders={})
        for minute in range(-1, 13):
            restart(drive(town, "x", "t1", "08:00", [minute]))
        restart(town.report("08:12", "d", "breakdown", vehicle_id="x"))
        for minute in range(20, 200, 10):
            restart(town.wait(clock("08:00", minute)))
        return town.published(BaseEntry)

    assert morning(tmp_path / "a", Desk.restart) == morning(tmp_path / "b", lambda town: town) != []


def test_a_day_is_recorded_with_its_disruptions_before_it_is_forgotten(town):
    first = town.date
    town.report("08:32", "c", "trip_cancelled", trip_id="t3")
    town.date += timedelta(days=1)
    found = town.wait("08:35").published(TripEntry)
    assert [(each.trip_id, each.outcome) for each in found if each.service_date == first] == [
        ("t1", "run"),
        ("t2", "run"),
        ("t3", "lost"),
    ]
    assert [each.trip_id for each in found if each.service_date > first] == ["t1"]
    record = town.service.state.facts.record
    assert (list(record.days), record.published) == ([town.date], {})


def test_a_service_that_starts_late_catches_up_in_batches(tmp_path, monkeypatch):
    monkeypatch.setattr(closing, "_BATCH", 2)
    assert Counter(each.trip_id for each in Desk(tmp_path).wait("12:00").published(TripEntry)) == Counter(
        ["t1", "t2", "t3", "u1", "u2"]
    )


def test_an_error_with_one_trip_costs_no_other_its_entry(town, monkeypatch):
    def failing(account, *rest, real=closing.trip_entry):
        return 1 / 0 if account.trip.trip_id == "t2" else real(account, *rest)

    monkeypatch.setattr(closing, "trip_entry", failing)
    with pytest.raises(ZeroDivisionError):
        town.wait("10:00")
    assert list(trips(town.wait("10:01"))) == ["t1", "t3"]


def test_a_new_timetable_in_mid_day_repeats_no_entry(town, tmp_path):
    drive(town, "x", "t1", "08:00").wait("09:15")
    change_to(town, town_feed({"0": "s1 A 06:00, s2 D 09:30"} | ONE_BLOCK), tmp_path)
    town.report("09:16", "d", "vehicle_unavailable", block_id="1", occurred="07:30", ends_at=town.instant("08:35"))
    assert [each.trip_id for each in town.wait("10:05").published(TripEntry)] == ["t1", "t2", "t3", "s2"]


def test_a_state_of_format_1_gives_assumed_entries_for_the_morning(tmp_path):
    town = stored.NETWORKS["drivers"](tmp_path)
    content = (stored.FOLDER / "format_1" / "drivers.json").read_bytes()
    town.service.state = decode(Snapshot, content).networks["town"].state
    assert {name: entry(town, name).evidence for name in trips(town.wait("09:02"))} == dict.fromkeys(
        ["u1", "t1", "u2"], "assumed"
    )


def test_an_extra_trip_is_recorded_unless_it_is_withdrawn(town):
    fields = {"copy_of": "t2", "departs_at": town.instant("10:00")}
    town.report("09:00", "e", "extra_trip", **fields).report("09:00", "f", "extra_trip", **fields | {"copy_of": "t1"})
    town.report("09:01", "f", "extra_trip", withdrawn=True, **fields).wait("11:00")
    assert (trips(town)["e"], entry(town, "e").is_extra) == ("1 1-4 10:00-10:30 assumed", True)
    assert revisions(town, "f") == []


def test_a_long_enough_pause_at_a_relief_point_is_a_break(tmp_path):
    assert breaks(town_with(tmp_path, ANN, BOB).wait("12:00")) == ["bob D 08:55-10:50"]


def test_a_break_that_better_evidence_disproves_is_withdrawn(tmp_path):
    town = town_with(tmp_path, ANN, BOB, deciding={"mode": "shadow"}).wait("11:25")
    town.report("11:26", "c", "trip_cancelled", trip_id="u3", occurred="10:00").wait("11:30")
    assert (trips(town)["u3"], breaks(town)) == ("lost other_operator", [])


def test_a_break_is_as_long_as_it_was_seen_to_be(tmp_path):
    town = drive(town_with(tmp_path, ANN, BOB, deciding={"mode": "shadow"}), "y", "u2", "08:29")
    assert breaks(drive(town, "y", "u3", "10:52", from_d=True).wait("11:30")) == ["bob D 08:59-10:52"]
