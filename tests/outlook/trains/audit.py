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
    return trains


def _delay(changed, sequence):
    """None where the hop is not run."""
    if changed is None or changed.status == "changed":
        return changed.delay_seconds if changed else 0
    legs = (leg for leg in changed.legs or () if leg.from_stop_sequence <= sequence < leg.to_stop_sequence)
    return next((leg.delay_seconds for leg in legs), None)


def audit(plan, network):
    """Follows every unit through the day. Returns the units on each hop."""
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
    for unit in stock.units:
        trips = dict.fromkeys(hop.trip_id for hop in hops_of[unit])
        usual = (stage.trip_key.partition("/")[2] for stage in day.planned.duties.get(unit, ()))
        work = (each.trip_id for each in duties[unit].work) if unit in duties else usual
        assert list(dict.fromkeys(work)) == list(trips), unit
    assert plan.lower_bound <= plan.objective <= plan.do_nothing_cost
    assert all(each.reason for each in (*plan.trips, *plan.compositions))
    return trains
