"""Holds a published plan for trains to the timetable and the files, as its reader could."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple


class Hop(NamedTuple):
    departs: int
    arrives: int
    origin: str
    destination: str
    trip_id: str
    call: int


def trains_by_hop(plan, network):
    """The units on every hop that is run, from the plan's trips and compositions alone."""
    day = network.rolling_stock.day(plan.service_date)
    timetabled = network.timetable.day(plan.service_date).trips
    listed = {trip.trip_id: trip for trip in plan.trips}
    given = {
        (each.trip_id, sequence): each.unit_ids
        for each in plan.compositions
        for sequence in range(each.from_stop_sequence, each.to_stop_sequence)
    }
    # A train that has lost a unit has only those whose day still takes it in.
    open_trips, duties = {trip.trip_id for trip in plan.open_trips}, {each.unit_id: each for each in plan.unit_duties}
    for unit, duty in duties.items():
        for work in (each for each in duty.work if each.trip_id in open_trips):
            for sequence in range(work.from_stop_sequence, work.to_stop_sequence):
                given[work.trip_id, sequence] = tuple(dict.fromkeys([*given.get((work.trip_id, sequence), ()), unit]))
    trains = {}
    for key, stages in day.planned.stages.items():
        trip = timetabled[key]
        stops, sequences, changed = trip.pattern.stop_ids, trip.pattern.stop_sequences, listed.get(trip.trip_id)
        for stage in stages:
            for call in range(stage.first_call, stage.last_call):
                if (delay := _delay(changed, sequences[call])) is not None:
                    times = (trip.departure_offsets[call], trip.arrival_offsets[call + 1])
                    hop = Hop(
                        *(trip.departure + each + delay for each in times), *stops[call : call + 2], trip.trip_id, call
                    )
                    trains[hop] = given.get((trip.trip_id, sequences[call]), stage.units)
                    if trip.trip_id in open_trips:
                        kept = (unit for unit in stage.units if unit not in duties)
                        trains[hop] = tuple(dict.fromkeys([*given.get((trip.trip_id, sequences[call]), ()), *kept]))
    # An extra trip's stops are known only by their names, which are those of its stations.
    ids = {station.name: stop for stop, station in day.stock.stations.items()}
    for each in (each for each in plan.compositions if not each.planned_unit_ids):
        times = int(each.departs_at.timestamp()), int(each.arrives_at.timestamp())
        trains[Hop(*times, ids[each.from_stop_name], ids[each.to_stop_name], each.trip_id, each.from_stop_sequence)] = (
            each.unit_ids
        )
    return {hop: units for hop, units in trains.items() if units or hop.trip_id not in open_trips}


def laid_over(plan):
    """The plan as it would be if all of its outlook were ordered. It has no units' duties."""
    trips = {each.trip_id: each for each in (*plan.trips, *plan.outlook)}
    lists = {"compositions": (*plan.compositions, *plan.outlook_compositions), "unit_duties": (), "open_trips": ()}
    return plan.model_copy(update={"trips": tuple(trips.values()), **lists})


def _delay(changed, sequence):
    """None where the hop is not run."""
    if changed is None or changed.status == "changed":
        return changed.delay_seconds if changed else 0
    legs = (leg for leg in changed.legs or () if leg.from_stop_sequence <= sequence < leg.to_stop_sequence)
    return next((leg.delay_seconds for leg in legs), None)


def audit(plan, network, whole_day=False):
    """Follows every unit through the day. Returns the units on each hop."""
    plan = laid_over(plan) if whole_day else plan
    day, trains = network.rolling_stock.day(plan.service_date), trains_by_hop(plan, network)
    stock, hops_of = day.stock, defaultdict(list)
    for hop, units in sorted(trains.items()):
        length = sum(stock.units[unit].type.length_meters for unit in units)
        assert units and len(set(units)) == len(units), hop
        assert all(length <= (stock.station(stop).platform_meters or length) for stop in hop[2:4]), hop
        for unit in units:
            hops_of[unit].append(hop)
    for unit, hops in hops_of.items():
        assert stock.station(hops[0].origin).id == day.morning[unit], unit
        for earlier, later in pairwise(hops):
            assert earlier.destination == later.origin and earlier.arrives <= later.departs, (unit, earlier, later)
    duties = {duty.unit_id: duty for duty in plan.unit_duties}
    for unit in () if whole_day else stock.units:
        trips = dict.fromkeys(hop.trip_id for hop in hops_of[unit])
        usual = (stage.trip_key.partition("/")[2] for stage in day.planned.duties.get(unit, ()))
        work = (each.trip_id for each in duties[unit].work) if unit in duties else usual
        assert list(dict.fromkeys(work)) == list(trips), unit
    assert plan.lower_bound <= plan.objective <= plan.do_nothing_cost
    assert all(each.reason for each in (*plan.trips, *plan.compositions))
    return trains
