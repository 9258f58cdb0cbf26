"""The account catches each kind of impossible order."""

import pytest

from reblock.messages.plans import Breach, Leg, Plan, PlannedTrip
from reblock.simulation.day.account.drivers import DriversDay
from reblock.simulation.day.account.orders import OrderBook
from reblock.simulation.day.account.service import ServiceRun
from reblock.simulation.day.happenings import Happenings
from reblock.simulation.day.policies import Decision
from reblock.simulation.world.tasks import Errand
from tests.outlook.test_staffed_part import town_with
from tests.outlook.trams.tramway import Tramway
from tests.run_files import events
from tests.simulation.staging import PUNCTUAL, finished, fleet_of, order, report, task
from tests.town import Town


class Desk:
    def __init__(self, town, *reports):
        self.town, self.fleet = town, fleet_of(town)
        self.happenings = Happenings(self.fleet, reports)
        self.book = OrderBook(self.fleet, self.happenings)
        for each in reports:
            self.happenings.note(each)

    def faults(self, time, *orders, plan=None, seconds=0):
        now = self.town.feed.at(time) + seconds
        self.happenings.until(now)
        self.book.pass_on(Decision(orders, plan), now)
        finished(self.fleet)
        return {fault.kind for fault in self.book.faults(ServiceRun(self.fleet, self.happenings))}


def plan(*trips, **fields):
    return Plan.model_construct(network="town", version=1, trips=trips, **fields)


def held(trip, at_sequence, minutes):
    def leg(first, last, delay):
        return Leg.model_construct(from_stop_sequence=first, to_stop_sequence=last, delay_seconds=delay, vehicle_id="1")

    legs = leg(1, at_sequence, 0), leg(at_sequence, 5, 60 * minutes)
    return PlannedTrip.model_construct(trip_id=trip, status="split", legs=legs)


@pytest.fixture
def town(tmp_path):
    return Town(tmp_path, **PUNCTUAL)


@pytest.mark.parametrize(("minutes_late", "found"), [(0, {"out_of_reach"}), (9, set())])
def test_a_trip_that_the_vehicle_can_not_reach(town, minutes_late, found):
    desk = Desk(town)
    orders = order(desk.fleet, "1", "t3"), order(desk.fleet, "2", task(desk.fleet, "t2", minutes_late), "u2")
    assert desk.faults("08:32", *orders) == found


def test_times_that_overlap(town):
    desk = Desk(town)
    work = task(desk.fleet, "t3", 25), "u2"
    assert desk.faults("08:32", order(desk.fleet, "1", "t2"), order(desk.fleet, "2", *work)) == {"overlap"}


@pytest.mark.parametrize(("heard", "found"), [("08:26", {"out_of_service"}), ("08:40", set())])
def test_work_for_a_vehicle_that_is_known_to_be_broken(town, heard, found):
    desk = Desk(town, report(town, "08:25", "breakdown", vehicle_id="2", reported_at=heard))
    assert desk.faults("08:32", order(desk.fleet, "2", "t3")) == found


def test_a_trip_that_is_moved_as_it_leaves(town):
    desk = Desk(town)
    drop = order(desk.fleet, "1", dropped=frozenset({task(desk.fleet, "t3").id}))
    assert desk.faults("09:20", drop, order(desk.fleet, "2", "t3", "u2"), seconds=-10) == {"too_late", "run_twice"}


@pytest.mark.parametrize(("minutes", "found"), [(0, {"blocked_track"}), (8, set()), (25, {"passing"})])
def test_a_tram_on_blocked_track_or_passing_another(tmp_path, minutes, found):
    town = Tramway(tmp_path, **PUNCTUAL)
    desk = Desk(town, report(town, "07:50", "blockage", from_stop_id="Ca", to_stop_id="Da", ends_at="08:18"))
    assert desk.faults("07:50", plan=plan(held("1a", 3, minutes))) == found


def test_a_tram_that_runs_the_end_of_a_trip_before_its_start_passes_nobody(tmp_path):
    trip = held("1a", 3, 0)
    start, end = trip.legs
    backwards = trip.model_copy(update={"legs": (start.model_copy(update={"delay_seconds": 1500}), end)})
    assert Desk(Tramway(tmp_path, **PUNCTUAL)).faults("07:50", plan=plan(backwards, held("2a", 3, 1))) == set()


def test_a_tram_that_runs_another_trip_between_two_legs_is_in_nobodys_way(tmp_path):
    legs = (Leg.model_construct(from_stop_sequence=3, to_stop_sequence=5, delay_seconds=-1500, vehicle_id="1"),)
    meanwhile = PlannedTrip.model_construct(trip_id="1b", status="split", legs=legs)
    assert Desk(Tramway(tmp_path, **PUNCTUAL)).faults("07:50", plan=plan(held("1a", 3, 25), meanwhile)) == set()


def test_a_plan_that_leaves_a_trip_without_a_driver(tmp_path):
    town = Tramway(tmp_path, runs={"p": "1a 1b"}, **PUNCTUAL)
    assert Desk(town, report(town, "08:05", "driver_absent", run_id="p")).faults("08:05", plan=plan()) == {"no_driver"}


@pytest.mark.parametrize("named", [False, True])
@pytest.mark.parametrize(
    ("rule", "labour"),
    [
        ("overtime", {"max_overtime_seconds": 1800}),
        ("stretch", {"max_stretch_seconds": 5400}),
        ("breaks", {"long_duty_seconds": 5400}),
    ],
)
def test_a_broken_labour_rule_is_a_fault_unless_the_plan_names_it(tmp_path, rule, labour, named):
    desk = Desk(Tramway(tmp_path, runs={"p": "1a 1b", "q": "1c 1d"}, labour=labour, **PUNCTUAL))
    orders = order(desk.fleet, "p", "1a", "1b", "1c", "1d", for_driver=True), order(desk.fleet, "q", for_driver=True)
    breaches = [Breach(rule=rule, run_id="p", minutes=1, text="")] * named
    assert desk.faults("07:50", *orders, plan=plan(breaches=breaches)) == (set() if named else {"labour"})
    [worked] = DriversDay(desk.fleet, orders, desk.book.named_breaches).breaches
    assert (worked.run_id, worked.rule, worked.reported) == ("p", rule, named)
    assert worked.minutes == {"overtime": 30, "stretch": 20, "breaks": 30}[rule]


@pytest.mark.parametrize("is_told", [False, True])
def test_a_driver_rides_home_only_on_an_empty_run_that_they_were_told_of(tmp_path, is_told):
    ann = events("ann", "t1 A 08:00 D 08:30", "t2 D 08:40 A 09:10")
    blocks, labour = {"1": "t1 A 08:00, t2 D 08:40"}, {"max_overtime_seconds": 0}
    desk = Desk(town_with(tmp_path, ann, blocks=blocks, labour=labour, simulation=PUNCTUAL["simulation"]))
    errands = (Errand("1", "D", "A", desk.town.feed.at("08:30"), desk.town.feed.at("08:40")),) * is_told
    orders = order(desk.fleet, "ann", "t1", for_driver=True, errands=errands), order(desk.fleet, "1", "t1")
    assert desk.faults("07:30", *orders) == (set() if is_told else {"labour"})
