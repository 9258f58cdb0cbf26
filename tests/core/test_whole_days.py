"""Random days of disruptions, judged from the published plans and notices alone."""

from copy import copy
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reblock.core.outputs import value_of
from reblock.messages.metrics import SolveRecord
from reblock.messages.notices import CrewNotice
from reblock.messages.plans import Alternatives
from reblock.messages.proposals import ProposedPlan
from reblock.messages.rider_feeds import TripUpdates
from reblock.service.runtime.embedded import Embedded
from tests.core.desk import Desk, stored_and_read
from tests.orders.riders.reading import stop_times_rise
from tests.town import KILOMETRES, clock, depot_file

BLOCKS = {
    "1": "a1 A 08:00, a2 D 08:35, a3 A 09:10, a4 D 09:45, a5 A 10:20",
    "2": "b1 D 07:50, b2 A 08:30, b3 D 09:20, b4 D 10:30",
    "3": "c1 A 08:15, c2 A 09:05, c3 D 10:40",
    "4": "d1 D 08:50, d2 A 09:22",
}
TRIPS = {
    name: (block, origin, due)
    for block, text in BLOCKS.items()
    for name, origin, due in map(str.split, text.split(","))
}
FLEET = {"depots": depot_file(), "vehicles": "vehicle_id,depot_id,spare\ns1,yard,1\n"}
NOTICE, EMPTY_SECONDS_A_KILOMETRE = 120, 156

blocks, trips, minutes = st.sampled_from([*BLOCKS, "spare-s1"]), st.sampled_from(sorted(TRIPS)), st.integers(0, 40)
happenings = st.one_of(
    st.fixed_dictionaries(
        {"kind": st.just("breakdown"), "block_id": blocks},
        optional={"passengers": st.sampled_from([0, 15, 50]), "shift": st.integers(-20, 20)},
    ),
    st.fixed_dictionaries({"kind": st.just("vehicle_restored"), "block_id": blocks}),
    st.fixed_dictionaries({"kind": st.just("delay"), "block_id": blocks, "delay_seconds": st.integers(0, 2400)}),
    st.fixed_dictionaries(
        {"kind": st.just("vehicle_unavailable"), "block_id": blocks, "lasts": minutes, "shift": minutes}
    ),
    st.fixed_dictionaries({"kind": st.just("trip_cancelled"), "trip_id": trips}),
    st.fixed_dictionaries({"kind": st.just("extra_trip"), "copy_of": st.just("a1"), "leaves": minutes}),
    st.fixed_dictionaries({"kind": st.just("resolved"), "disruption_id": st.integers(0, 4).map("e{}".format)}),
    st.fixed_dictionaries({"kind": st.just("withdraw"), "which": st.integers(0, 4)}),
    st.fixed_dictionaries({"kind": st.just("lock")}, optional={"trip_id": trips, "block_id": blocks}),
)
vehicles = st.sampled_from(["x", "y", "z", "s1"])
sightings = st.one_of(
    st.fixed_dictionaries({"kind": st.just("seen"), "vehicle": vehicles, "trip": trips, "late": st.integers(0, 15)}),
    st.fixed_dictionaries({"kind": st.just("sign_on"), "vehicle_id": vehicles, "block_id": blocks}),
)


@pytest.fixture(scope="module")
def empty_town(tmp_path_factory):
    return Desk(tmp_path_factory.mktemp("town"), BLOCKS, fleet=FLEET)


def play(empty_town, day, *, restart):
    town = copy(empty_town)
    town.service, town.outputs = Embedded(town.network), []
    sent, time = [], "07:55"
    for number, (pause, happening) in enumerate(day):
        time, fields = clock(time, pause), dict(happening)
        kind, occurred = fields.pop("kind"), clock(time, fields.pop("shift", 0))
        if "lasts" in fields:
            fields["ends_at"] = town.instant(clock(occurred, 1 + fields.pop("lasts")))
        if "leaves" in fields:
            fields["departs_at"] = town.instant(clock(time, fields.pop("leaves")))
        if kind == "seen":
            _, origin, due = TRIPS[fields["trip"]]
            run = min(max(town.feed.at(time) - town.feed.at(due) - 60 * fields["late"], 0), 1800) / 300
            town.see(time, fields["vehicle"], run if origin == "A" else 6 - run, fields["trip"])
        elif kind == "sign_on":
            town.wait(time).send("assignments", fields)
        elif kind in ("lock", "replan", "alternatives"):
            town.command(time, kind, **fields)
        elif kind in ("approve", "reject"):
            town.command(time, kind, proposal_id=town.wait(time).status.pending_proposal_id or "none", **fields)
        elif kind == "choose":
            town.command(time, "alternatives").choose(time, town.published(Alternatives)[-1].alternatives[-1].name)
        elif kind == "withdraw" and sent:
            name, kind, fields = sent[fields["which"] % len(sent)]
            town.report(time, name, kind, **fields, withdrawn=True)
        elif kind != "withdraw":
            sent.append((f"e{number}", kind, fields | {"occurred": occurred}))
            town.report(time, sent[-1][0], kind, **sent[-1][2])
        if restart:
            town.service.state = stored_and_read(town.service.state)
    return town


def work_by_block(town, plan):
    """Each block's runs in order, as (departure, arrival, trip, first stop, last stop)."""
    listed = {trip.trip_id: trip for trip in plan.trips} if plan else {}
    work = {}
    for name in TRIPS.keys() | listed.keys():
        trip = listed.get(name)
        block, origin, _ = TRIPS.get(name, (None, "A", None))
        due = trip.timetabled_departure.timestamp() if trip else town.feed.at(TRIPS[name][2])
        stops = "ABCD" if origin == "A" else "DCBA"
        if trip is None:
            runs = [(block, 0, 0, 3)]
        elif trip.legs:
            runs = [(x.block_id, x.delay_seconds, x.from_stop_sequence - 1, x.to_stop_sequence - 1) for x in trip.legs]
            assert all(before[3] == after[2] for before, after in pairwise(runs))
        else:
            runs = [] if trip.status == "cancelled" else [(trip.block_id, trip.delay_seconds, 0, 3)]
        for runner, delay, first, last in runs:
            assert delay >= 0
            assert delay % 60 == 0
            times = due + delay + 600 * first, due + delay + 600 * last
            work.setdefault(runner, []).append((*times, name, stops[first], stops[last]))
    return {block: sorted(runs) for block, runs in work.items()}


def ahead(runs, now):
    return [(run[2], run[3]) for run in runs if run[0] >= now]


def judge(town, notice):
    assert [plan.version for plan in town.plans] == list(range(1, len(town.plans) + 1))
    for before, plan in pairwise([None, *town.plans]):
        now, old, new = plan.as_of.timestamp(), work_by_block(town, before), work_by_block(town, plan)
        told = {each.block_id: each for each in town.published(CrewNotice) if each.plan_version == plan.version}
        for block in old.keys() | new.keys():
            runs, were = new.get(block, []), old.get(block, [])
            for first, second in pairwise(runs):
                if second[0] >= now:
                    distance = abs(KILOMETRES[first[4]] - KILOMETRES[second[3]])
                    assert first[1] + distance * EMPTY_SECONDS_A_KILOMETRE <= second[0], (block, first, second)
            known = {(run[2], run[3]) for run in were}
            assert all(run[0] >= now + notice for run in runs if (run[2], run[3]) not in known), block
            if set(ahead(runs, now)) - known or set(ahead(were, now)) - {(run[2], run[3]) for run in runs}:
                assert block in told
            if block in told:
                assert [(item.trip_id, item.from_stop_id) for item in told[block].work] == ahead(runs, now)


@pytest.mark.long_solve
@settings(max_examples=150)
@given(day=st.lists(st.tuples(st.integers(0, 25), happenings), min_size=1, max_size=8))
def test_every_version_can_be_carried_out_and_reaches_those_whom_it_concerns(empty_town, day):
    town = play(empty_town, day, restart=False)
    assert {record.outcome for record in town.published(SolveRecord)} <= {"published", "unchanged"}
    assert all(plan.lower_bound <= plan.objective <= plan.do_nothing_cost for plan in town.plans)
    judge(town, NOTICE)
    again = play(empty_town, day, restart=True)
    assert [plan.to_json() for plan in again.plans] == [plan.to_json() for plan in town.plans]


@pytest.mark.long_solve
@settings(max_examples=150)
@given(day=st.lists(st.tuples(st.integers(0, 12), sightings | sightings | happenings), min_size=4, max_size=14))
def test_whatever_vehicles_are_seen_to_do_plans_pass_their_checks(empty_town, day):
    town = play(empty_town, day, restart=False)
    assert {record.outcome for record in town.published(SolveRecord)} <= {"published", "unchanged"}
    for plan in town.plans:
        for legs in (trip.legs for trip in plan.trips if trip.legs):
            stops = [1, *(stop for leg in legs for stop in (leg.from_stop_sequence, leg.to_stop_sequence))]
            assert (stops, stops[:-1:2]) == (sorted(stops), stops[1::2])


decisions = st.one_of(
    st.just({"kind": "approve"}),
    st.sampled_from([{"kind": "approve"}, {"kind": "replan"}, {"kind": "choose"}]),
    st.fixed_dictionaries({"kind": st.just("reject"), "cancel_uncovered": st.booleans()}),
)


@pytest.fixture(scope="module")
def careful_town(tmp_path_factory):
    return Desk(tmp_path_factory.mktemp("town"), BLOCKS, fleet=FLEET, deciding={"mode": "approve"})


@pytest.mark.long_solve
@settings(max_examples=80)
@given(turns=st.lists(st.tuples(st.integers(0, 25), happenings, st.integers(0, 4), decisions), min_size=1, max_size=5))
def test_whatever_controllers_decide_no_work_changes_without_their_word(careful_town, turns):
    day = [each for turn in turns for each in (turn[:2], turn[2:])]
    town = play(careful_town, day, restart=False)
    judge(town, notice=0)
    for before, plan in pairwise([None, *town.plans]):
        assert plan.approved_by or work_by_block(town, plan) == work_by_block(town, before)
    pending = None
    for proposal in town.published(ProposedPlan):
        if proposal.state == "approved":
            assert town.plans[proposal.plan_version - 1].trips == pending.trips
        assert (pending is None) if proposal.state == "pending" else (pending.proposal_id == proposal.proposal_id)
        pending = proposal if proposal.state == "pending" else None
    assert town.status.pending_proposal_id == (pending and pending.proposal_id)
    assert all(map(stop_times_rise, town.published(TripUpdates)))

    def lasting(outputs):
        return [value_of(output) for output in outputs if not isinstance(output, SolveRecord)]

    assert lasting(play(careful_town, day, restart=True).outputs) == lasting(town.outputs)
