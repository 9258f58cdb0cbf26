"""What the pages are given to draw."""

from dataclasses import replace
from datetime import timedelta
from types import SimpleNamespace

from reblock.messages.disruptions import Blockage
from reblock.messages.plans import Leg
from reblock.messages.status import SignedOnDriver
from reblock.model.runs import DayOfRuns, DriverRun, Spell, Stint
from reblock.model.timetable import Mode
from reblock.service.console.tokens import Worker
from reblock.service.console.views.diagram import diagram
from reblock.service.console.views.geography import geography
from reblock.service.console.views.timeline import marked_against, timeline
from reblock.service.console.views.work import work
from reblock.service.console.views.working import Working
from tests.feed_builder import DATE, key, point
from tests.service.console.served import OWN_CLOCK, Served
from tests.town import Town


def marks(bars):
    return [f"{bar.trip_id} {bar.mark}" for bar in bars]


def under(town, plan=None):
    return Working(town.network, DATE, plan)


def test_the_timeline_shows_who_gives_up_and_who_takes_over(tmp_path):
    town = Town(tmp_path, **OWN_CLOCK).report("08:10", "d", "breakdown", vehicle_id="1")
    drawn = timeline(under(town), under(town, town.plan))
    broken, helping = drawn.lanes
    assert (broken.id, marks(broken.before)) == ("1", ["t1 same", "t2 given_up", "t3 given_up"])
    assert marks(broken.after) == ["t1 shortened"]
    assert marks(helping.after) == ["u1 same", "t1 taken_over", "t2 taken_over", "t3 taken_over"]
    assert [change.planned.reason for change in drawn.changes] == [trip.reason for trip in town.plan.trips]


def test_against_the_version_before_only_its_news_shows(tmp_path):
    town = Town(tmp_path, **OWN_CLOCK).report("07:00", "x", "trip_cancelled", trip_id="u2")
    town.report("07:01", "y", "trip_cancelled", trip_id="t3").report(
        "07:02", "x", "trip_cancelled", trip_id="u2", withdrawn=True
    )
    first, second, third = (under(town, plan) for plan in town.plans)
    assert [marks(lane.before) for lane in timeline(first, second).lanes] == [["t2 same", "t3 cancelled"]]
    assert [(each.trip_id, each.restored) for each in timeline(second, third).changes] == [("u2", True)]
    assert timeline(third, third).lanes == ()


def test_an_extra_trip_is_drawn_though_the_timetable_has_none(tmp_path):
    town = Town(tmp_path, **OWN_CLOCK)
    town.report("08:00", "extra", "extra_trip", copy_of="t1", departs_at=town.instant("09:00"))
    [lane] = timeline(under(town), under(town, town.plan)).lanes
    [bar] = lane.after
    assert (lane.id, f"{bar.departs_at:%H:%M}-{bar.arrives_at:%H:%M}", bar.mark) == ("2", "09:00-09:30", "taken_over")


def test_the_vehicle_that_rescues_an_extra_trip_has_its_part_of_it(tmp_path):
    town = Town(tmp_path, {"1": "t1 D 07:50, t2 A 11:00", "2": "u1 D 07:50, u2 A 11:30"}, **OWN_CLOCK)
    town.report("08:00", "extra", "extra_trip", copy_of="t2", departs_at=town.instant("09:00"))
    town.report("09:12", "d", "breakdown", trip_id="extra")
    cut, rescue = under(town, town.plan).of_trip((DATE, "extra", None))
    assert (f"{cut.arrives_at:%H:%M}", cut.to_stop_name, rescue.from_stop_name) == ("09:10", "Stop B", "Stop B")
    assert {cut.block_id, rescue.block_id} == {"1", "2"}
    assert rescue.departs_at == cut.arrives_at + timedelta(seconds=rescue.delay_seconds)


def test_the_diagram_shows_a_hold_and_a_short_turn(tmp_path):
    town = Town(tmp_path, **OWN_CLOCK).report("07:00", "x", "trip_cancelled", trip_id="u2")

    unused = {"from_stop_name": "", "to_stop_name": "", "vehicle_id": "v", "departs_at": 0, "arrives_at": 0}

    def split(trip_id, *legs):
        fields = ("block_id", "from_stop_sequence", "to_stop_sequence", "delay_seconds")
        parts = [Leg(**unused, **dict(zip(fields, leg, strict=True))) for leg in legs]
        return town.plan.trips[0].model_copy(update={"trip_id": trip_id, "status": "split", "legs": parts})

    trips = [split("t1", ("1", 1, 2, 0)), split("t2", ("1", 3, 4, 0)), split("u1", ("2", 1, 2, 0), ("2", 2, 4, 1800))]
    period = {"occurred_at": town.instant("08:00"), "ends_at": town.instant("08:30")}
    blockage = Blockage(id="b", type="blockage", from_stop_id="B", to_stop_id="C", **period)
    drawn = diagram(
        blockage,
        town.feed.at("08:30"),
        under(town, town.plan.model_copy(update={"trips": trips})),
        town.feed.at("08:10"),
    )
    assert [(each.name, round(each.meters, -2)) for each in drawn.stations][1:3] == [("Stop B", 2000), ("Stop C", 4000)]
    assert drawn.blocked == (1, 2)
    at, paths = town.feed.at, {path.trip_id: path for path in drawn.paths}
    assert paths["u1"].planned == (
        ((at("07:50"), 3), (at("08:00"), 2), (at("08:30"), 2), (at("08:40"), 1), (at("08:50"), 0)),
    )
    assert (len(paths["t1"].timetabled[0]), len(paths["t1"].planned[0])) == (4, 2)
    assert [(turn.station, turn.arrives, turn.departs) for turn in drawn.turns] == [(1, at("08:10"), at("09:00"))]


def test_a_trip_that_waits_on_its_way_is_held_and_not_shortened(tmp_path):
    [whole] = under(Town(tmp_path)).of_trip((DATE, "t1", None))
    first, second = (whole.model_copy(update={name: "Stop B"}) for name in ("to_stop_name", "from_stop_name"))
    assert marks(marked_against([whole], [first, second])) == ["t1 held", "t1 held"]
    assert marks(marked_against([whole], [second])) == ["t1 shortened"]


def test_a_line_is_drawn_once_for_each_direction_with_its_stops_on_it(tmp_path):
    drawn = geography(Town(tmp_path).network.timetable, DATE)
    [line] = drawn.lines
    assert [(variant.stop_ids, variant.trips) for variant in line.variants] == [(tuple("ABCD"), 3), (tuple("DCBA"), 2)]
    assert line.variants[0].path[line.variants[0].call_points[1]] == tuple(round(each, 5) for each in point(2))


def test_a_late_vehicle_s_page_keeps_the_trip_that_it_is_still_on(tmp_path):
    town = Town(tmp_path, **OWN_CLOCK).see("08:29", "bus", 5.2, "t1").see("08:31", "bus", 5.6, "t1").wait("08:32")
    board = Served(town).board
    shown = work(Worker(kind="vehicle", id="bus"), board, town.network, board.now())
    assert (shown.block_id, shown.under_way, [each.trip_id for each in shown.pieces]) == ("1", 0, ["t1", "t2", "t3"])
    assert work(Worker(kind="vehicle", id="nobody"), board, town.network, board.now()).pieces == ()


def test_a_driver_has_the_run_of_the_roster_until_another_signs_on_to_it(tmp_path):
    town = Town(tmp_path, **OWN_CLOCK).wait("08:35")
    stints = (Stint(key("t1"), 0, 3), Stint(key("t2"), 0, 1))
    spell = Spell(town.feed.at("07:50"), "A", town.feed.at("09:00"), "C", stints)
    run = DriverRun(key("R1"), "R1", DATE, Mode.BUS, (spell,), driver_id="D1")
    network = replace(town.network, runs=SimpleNamespace(day=lambda _: DayOfRuns({run.key: run})))
    board = Served(town).board
    board.network = network

    def work_of(driver_id):
        shown = work(Worker(kind="driver", id=driver_id), board, network, town.feed.at("08:35"))
        return [(piece.trip_id, piece.to_stop_name) for piece in shown.pieces]

    assert (work_of("D1"), work_of("D2")) == ([("t2", "Stop C")], [])
    relief = SignedOnDriver(driver_id="D2", run_id="R1", start_date=DATE)
    board.status = board.status.model_copy(update={"drivers": (relief,)})
    assert (work_of("D1"), work_of("D2")) == ([], [("t2", "Stop C")])


def test_the_diagram_of_a_long_blockage_follows_the_clock(tmp_path):
    town = Town(tmp_path)
    period = {"occurred_at": town.instant("02:00"), "ends_at": town.instant("30:00")}
    blockage = Blockage(id="b", type="blockage", from_stop_id="B", to_stop_id="C", **period)
    drawn = diagram(blockage, town.feed.at("30:00"), under(town), town.feed.at("10:35"))
    assert f"{drawn.starts_at:%H:%M}-{drawn.ends_at:%H:%M}" == "09:35-13:35"
    assert "u2" in {path.trip_id for path in drawn.paths}


NIGHT = {"late": "n1 A 27:00, n2 D 28:40", "early": "e1 A 03:40, e2 D 04:30"}


def test_at_night_each_vehicle_s_page_has_the_work_of_its_own_service_day(tmp_path):
    town = Town(tmp_path, NIGHT, **OWN_CLOCK)

    def work_at(time, vehicle_id):
        shown = work(Worker(kind="vehicle", id=vehicle_id), Served(town).board, town.network, town.feed.at(time))
        return [(piece.trip_id, (piece.start_date - DATE).days) for piece in shown.pieces]

    assert work_at("27:35", "early") == [("e1", 1), ("e2", 1)]
    assert work_at("28:35", "late") == [("n2", 0)]
    town.report("28:35", "x", "trip_cancelled", trip_id="n2")
    assert work_at("28:35", "late") == []


def test_a_vehicle_that_is_planned_for_two_blocks_is_shown_the_one_that_comes_next(tmp_path):
    fleet = {"assignments": "block_id,vehicle_id\nam,7\npm,7\n"}
    town = Town(tmp_path, {"am": "t1 A 08:00", "pm": "t2 D 16:00"}, fleet=fleet, **OWN_CLOCK)
    board, seven = Served(town).board, Worker(kind="vehicle", id="7")
    assert [work(seven, board, town.network, town.feed.at(at)).block_id for at in ("07:00", "09:00")] == ["am", "pm"]


def test_a_driver_does_not_get_the_notice_of_yesterday_s_run_of_the_same_id(tmp_path):
    town = Town(tmp_path, NIGHT, **OWN_CLOCK).report("27:35", "x", "trip_cancelled", trip_id="n2")
    board = Served(town).board
    notice = board.status.notices[0].model_copy(update={"run_id": "R1"})
    drivers = [SignedOnDriver(driver_id=f"D{day}", run_id="R1", start_date=DATE + timedelta(day)) for day in (0, 1)]
    board.status = board.status.model_copy(update={"notices": [notice], "drivers": drivers})
    shown = [work(Worker(kind="driver", id=name), board, town.network, board.now()) for name in ("D0", "D1")]
    assert [len(each.notices) for each in shown] == [1, 0]
