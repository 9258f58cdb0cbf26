from collections import defaultdict
from datetime import date
from itertools import combinations, pairwise

import pytest

from reblock.messages.metrics import SolveRecord
from reblock.messages.notices import CrewNotice
from reblock.messages.plans import Plan
from reblock.model.settings import Settings
from reblock.model.timetable import Mode
from reblock.outlook.loading import load_network
from reblock.simulation.sample_city import SAMPLE_DATE, write_sample_city
from tests.feed_builder import DATE
from tests.outlook.trams.audit import hops_of
from tests.outlook.trams.tramway import TURNS_AT_B_AND_D, Tramway
from tests.promises.promises import PROMISES, holds
from tests.promises.scenarios import SETTINGS, USUAL_REPORTS, Operator, blockage

pytestmark = pytest.mark.parametrize("promise", PROMISES)


def blockage_until_further_notice(trip, day):
    fields = {name: value for name, value in blockage(trip, day).items() if name != "ends_at"}
    return fields | day.random.choice([{}, {}, {"expected_seconds": 1200}, {"expected_seconds": 9000}])


def each_plan(day):
    """With each earlier report and whether it is open, the hops that the trams are to run, and the trips it lists."""
    reports, ended = {}, set()
    for step in day.steps:
        if (message := step.message) and "actor" not in message:
            if message["type"] == "resolved" or message.get("withdrawn"):
                ended.add(message["id"])
            else:
                reports[message["id"]] = message
        for plan in step.published(Plan):
            listed = {trip.trip_id for trip in plan.trips}
            unassigned = {trip.trip_id for trip in plan.open_trips} - listed
            hops = [hop for hop in hops_of(plan, day.service_day) if hop.trip_id not in unassigned]
            yield plan, [(each, name not in ended) for name, each in reports.items()], sorted(hops), listed


def trams_without_a_way(day):
    """Under the orders alone, each tram goes on from where it is, runs each trip forwards, and ends at home."""
    track = day.operator.network.track(day.operator.service_date, Mode.TRAM)
    blocks = {block.block_id: block.trips for block in day.service_day.blocks.values()}
    timetabled = {(one.destination, other.origin) for trips in blocks.values() for one, other in pairwise(trips)}
    for plan, reports, hops, listed in each_plan(day):
        notices = [each for each in day.published(CrewNotice) if each.plan_version <= plan.version]
        runs_empty = {(n.block_id, e.trip_id) for n in notices for e in n.changes if e.action == "detour"}
        has_extra_trips = {each.block_id for e in plan.trips if not e.timetabled_block_id for each in e.legs or [e]}
        was_out = {each["block_id"] for each, _ in reports if each["type"] in ("breakdown", "vehicle_unavailable")}
        called_off = [
            day.service_day.trip_named(e["trip_id"], None) for e, _ in reports if e["type"] == "trip_cancelled"
        ]
        runs_empty |= {(hop.block_id, hop.trip_id) for hop in hops for trip in called_off if _follows(hop, trip)}
        waits = {each.timetabled_block_id for each in plan.open_trips}
        is_closed = any(is_open and each["type"] == "blockage" and "ends_at" not in each for each, is_open in reports)
        by_block = defaultdict(list)
        for hop in hops:
            by_block[hop.block_id].append(hop)
        for block, own in by_block.items():
            for one, other in pairwise(own):
                if other.leaves < plan.as_of.timestamp() or block in has_extra_trips:
                    continue
                link = one.end, other.start
                has_way = one.end == other.start or link in track.turns or link in timetabled
                if other.leaves < one.arrives:
                    yield f"version {plan.version}: {other} leaves before {one} arrives"
                elif not (has_way or (block, other.trip_id) in runs_empty or block in was_out):
                    yield f"version {plan.version}: nothing leads from {one} to {other}"
            for trip_id in listed & {hop.trip_id for hop in own}:
                if (calls := [hop.call for hop in own if hop.trip_id == trip_id]) != sorted(calls):
                    yield f"version {plan.version}: {block} runs the end of {trip_id} before its start"
            last, home = own[-1], blocks[block][-1]
            is_named = any(each.rule == "end_place" and each.block_id == block for each in plan.breaches)
            is_excused = (
                is_named
                or last.leaves < plan.as_of.timestamp()
                or block in was_out | has_extra_trips
                or (is_closed and bool(waits))
            )
            is_excused |= any(each.get("trip_id") == home.trip_id for each, _ in reports) or last.arrives > home.arrival
            if track.place(last.end).id != track.place(home.destination).id and not is_excused:
                yield f"version {plan.version}: {block} is left at {last.end}"


def _follows(hop, trip):
    """A tram runs empty in place of a trip that the operator has cancelled."""
    return hop.call == 0 and trip.departure <= hop.leaves < trip.arrival + 2 * 3600


def trams_out_of_order(day):
    """No tram that is ordered to leave a stop later than another has come to it before that one."""
    track = day.operator.network.track(day.operator.service_date, Mode.TRAM)
    for plan, _, hops, listed in each_plan(day):
        stays = defaultdict(list)
        for before, hop in pairwise(sorted(hops, key=lambda each: (each.block_id, each.leaves))):
            runs_on = (before.block_id, before.end) == (hop.block_id, hop.start) and hop.call > 0
            is_soon = 0 < hop.leaves - plan.as_of.timestamp() < 3 * 3600
            if runs_on and is_soon and before.start not in track.place(hop.end).stop_ids:
                stays[hop.start, hop.end].append((before.arrives, hop.leaves, hop.trip_id))
        for (stop, _), here in stays.items():
            for ahead, behind in combinations(sorted(here), 2):
                passes = ahead[0] < behind[0] and behind[1] < ahead[1] and not track.place(stop).siding
                if passes and {ahead[2], behind[2]} & listed:
                    yield f"version {plan.version}: {behind[2]} passes {ahead[2]} at {stop}"


def orders_over_closed_track(day):
    """No order is for a late departure into a stretch that is closed until further notice, nor for one soon."""
    for plan, reports, hops, listed in each_plan(day):
        now = plan.as_of.timestamp()
        late = {e.trip_id for e in plan.trips if any(leg.delay_seconds for leg in e.legs or [e])}
        for report, is_open in reports:
            if is_open and report["type"] == "blockage" and "ends_at" not in report:
                for hop in (each for each in hops if each[4:6] == (report["from_stop_id"], report["to_stop_id"])):
                    if hop.leaves >= now and (hop.trip_id in late & listed or hop.leaves < now + 1200):
                        yield f"version {plan.version} sends {hop} over {report['id']}"


def failed_plans(day):
    yield from (each.detail for each in day.published(SolveRecord) if each.outcome in ("failed", "stale"))
    yield from (text for plan in day.published(Plan) for text in plan.warnings if "could not be planned" in text)


def sharing_track(plan, day):
    """A tram may have to wait behind any other that uses one of its stops."""
    for block in day.service_day.blocks.values():
        if block.mode is Mode.TRAM:
            yield from (
                (block.block_id, f"stop {stop}") for stop in {s for t in block.trips for s in t.pattern.stop_ids}
            )


def operator_of(network, service_date, **fields):
    return Operator(
        network,
        service_date,
        Mode.TRAM,
        reports=(*USUAL_REPORTS, blockage_until_further_notice, blockage_until_further_notice),
        links=sharing_track,
        checks=(trams_without_a_way, trams_out_of_order, orders_over_closed_track, failed_plans),
        **fields,
    )


def town_operator(folder):
    network = Tramway(folder, rounds=5, track=TURNS_AT_B_AND_D, **SETTINGS).network
    return operator_of(network, DATE, hours=(7.5, 10), follow_minutes=240, straight_lines=True)


def city_operator(folder):
    write_sample_city(folder)
    network = load_network("city", folder, None, Settings.model_validate(SETTINGS), track=folder / "track.toml")
    return operator_of(network, SAMPLE_DATE, follow_minutes=100)


def real_operator(name, feeds):
    network = load_network(name, feeds / name / "gtfs.zip", None, Settings.model_validate(SETTINGS))
    return operator_of(network, date(2026, 1, 22), follow_minutes=60)


@pytest.fixture(scope="module")
def tramway(tmp_path_factory):
    return town_operator(tmp_path_factory.mktemp("tramway"))


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    return city_operator(tmp_path_factory.mktemp("city"))


@pytest.fixture(scope="module")
def strasbourg(feeds):
    return real_operator("strasbourg", feeds)


def test_on_one_line(tramway, promise):
    holds(promise, tramway, days=10)


@pytest.mark.long_solve
def test_in_the_sample_city(city, promise):
    holds(promise, city, days=3)


def test_in_strasbourg(strasbourg, promise):
    holds(promise, strasbourg, days=1)
