"""Puts the account of a trip into the form in which it is published."""

from collections.abc import Sequence
from datetime import datetime, tzinfo
from functools import lru_cache
from typing import Any

from reblock.feeds.network import Network
from reblock.messages.record import RecordedLeg, StopVisit, TripEntry
from reblock.model.timetable import BlockKey, date_of_key
from reblock.record.accounts import Leg, TripAccount


def trip_entry(
    account: TripAccount, legs: Sequence[Leg], disruption_ids: Sequence[str], heading: dict[str, Any], network: Network
) -> TripEntry:
    trip, stops, visits = account.trip, network.timetable.stops, _visits(account, legs, network)
    is_lost = not account.is_run_in_full
    is_seen = all(leg.is_seen for leg in legs) if legs else bool(account.missed_by)
    return TripEntry(
        **heading,
        trip_id=trip.trip_id,
        start_time=trip.start_time,
        is_extra=not trip.block_key,
        headway_based=trip.headway_based,
        route_id=trip.route.id,
        route_name=trip.route.name,
        mode=trip.route.mode,
        direction_id=trip.direction_id,
        shape_id=trip.pattern.shape_id,
        timetabled_block_id=_block_id(trip.block_key, network),
        origin_name=stops[trip.origin].name,
        destination_name=stops[trip.destination].name,
        outcome="run" if not is_lost else "partly_run" if legs else "lost",
        evidence="seen" if is_seen else "assumed",
        legs=tuple(_leg(leg, account, network) for leg in legs),
        stop_visits=visits,
        timetabled_meters=visits[-1].meters,
        operated_meters=sum(visits[leg.last_call].meters - visits[leg.first_call].meters for leg in legs),
        cause_category=account.why_lost[1] if is_lost else None,
        disruption_ids=tuple(disruption_ids) if is_lost else (),
    )


def _leg(leg: Leg, account: TripAccount, network: Network) -> RecordedLeg:
    sequences, block_id = account.trip.pattern.stop_sequences, _block_id(leg.block_key, network)
    return RecordedLeg(
        from_stop_sequence=sequences[leg.first_call],
        to_stop_sequence=sequences[leg.last_call],
        vehicle_id=leg.vehicle_id or block_id or "",
        block_id=block_id,
        run_id=leg.run_key and leg.run_key.partition("/")[2],
        unit_ids=leg.unit_ids or None,
        departed_at=network.local(leg.passings[0].departure),
        arrived_at=network.local(leg.passings[-1].arrival),
        evidence="seen" if leg.is_seen else "assumed",
    )


def _visits(account: TripAccount, legs: Sequence[Leg], network: Network) -> tuple[StopVisit, ...]:
    trip, meters, zone = account.trip, account.call_meters, network.timetable.timezone
    arrivals, departures = {}, {}
    for leg in legs:
        for call, (arrival, departure, is_seen) in enumerate(leg.passings, leg.first_call):
            if is_seen and call > leg.first_call:
                arrivals[call] = _local(arrival, zone)
            if is_seen and call < leg.last_call:
                departures[call] = _local(departure, zone)
    return tuple(
        StopVisit(
            stop_id=stop_id,
            stop_sequence=trip.pattern.stop_sequences[call],
            meters=round(meters[call] - meters[0]),
            timetabled_arrival=_local(trip.departure + trip.arrival_offsets[call], zone),
            timetabled_departure=_local(trip.departure + trip.departure_offsets[call], zone),
            arrived_at=arrivals.get(call),
            departed_at=departures.get(call),
        )
        for call, stop_id in enumerate(trip.pattern.stop_ids)
    )


def _block_id(key: BlockKey | None, network: Network) -> str | None:
    if not key:
        return None
    block = network.timetable.day(date_of_key(key)).blocks.get(key)
    return block.block_id if block else key.partition("/")[2]


@lru_cache(maxsize=8192)
def _local(instant: int, zone: tzinfo) -> datetime:
    return datetime.fromtimestamp(instant, zone)
