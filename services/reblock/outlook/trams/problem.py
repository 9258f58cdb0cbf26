"""Writes a snapshot as the solver's problem."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from reblock.outlook.drivers.progress import Crew, DriverDay
from reblock.outlook.runs.as_planned import transfers_between
from reblock.outlook.service_rules import Section, surcharges
from reblock.outlook.trams.linked import awaited_pieces, link_surcharge, linked_pieces
from reblock.outlook.trams.ordered import OrderedPieces
from reblock.outlook.trams.pieces import Piece
from reblock.outlook.trams.progress import Tram
from reblock.outlook.trams.snapshot import Snapshot
from reblock.record.facts import Facts
from reblock.solvers.crew.problem import CrewProblem, Driver

Fields = dict[str, Any]


def crew_problem(snapshot: Snapshot, crew: Crew | None, drivers: Sequence[DriverDay], facts: Facts) -> CrewProblem:
    settings, origin = snapshot.situation.network.settings, snapshot.day.origin
    ordered = OrderedPieces(snapshot, [driver for driver in drivers if driver.spells])
    pieces = sorted(snapshot.pieces.values(), key=lambda piece: (piece.departures[0], piece.id))
    at_work = [driver for driver in drivers if driver.spells]
    # Drivers must be able to begin and end where their runs say, whatever the track file does.
    reliefs = {
        stop for each in at_work for spell in each.run.spells for stop in (spell.start_stop_id, spell.end_stop_id)
    }
    stops = {stop for piece in pieces for stop in piece.stops} | {tram.stop_id for tram in snapshot.trams}
    places = {place.id: place for place in (*snapshot.cutter.track.places.values(), *map(snapshot.cutter.place, stops))}
    sections = (
        Section(
            piece.id,
            piece.trip,
            range(piece.first_call, piece.last_call),
            settings.tram_costs.cancelled_stop * len(piece.departures),
        )
        for piece in pieces
        if piece.trip is not None
    )
    price = settings.tram_costs.driver_disturbed
    dearer = surcharges(sections, snapshot.situation)
    return CrewProblem.model_validate(
        {
            "places": [
                {
                    "id": name,
                    "stops": place.stop_ids,
                    "relief": place.relief or not reliefs.isdisjoint(place.stop_ids),
                    "siding": place.siding,
                    "depot": place.depot,
                }
                for name, place in sorted(places.items())
            ],
            "turns": [
                {"from_stop": start, "to_stop": end, "seconds": seconds}
                for (start, end), seconds in sorted(snapshot.turns.items())
            ],
            "transfers": transfers_between(crew.journeys, places.values()) if crew else (),
            "blockages": [
                {"from_stop": start, "to_stop": end, "start": closure.start - origin, "end": closure.end - origin}
                for closure in snapshot.closures
                for start, end in sorted(closure.segments)
            ],
            "tasks": list(_tasks(pieces, dearer.by_section, snapshot, facts)),
            "vehicles": [
                _vehicle(tram, snapshot, facts) | _orders(tram, ordered, 0 if crew else price)
                for tram in snapshot.trams
            ],
            "drivers": [_driver(each, crew, ordered) for each in at_work] if crew else None,
            "cancel_pairs": dearer.cancel_pairs,
            "links": list(linked_pieces(snapshot)),
            "rules": settings.labour,
            "overtime_cost_per_minute": settings.tram_costs.overtime_per_minute,
            "idle_cost_per_minute": settings.tram_costs.idle_per_minute,
            "breach_cost_per_minute": settings.tram_costs.breach_per_minute,
        }
    )


def _tasks(pieces: Sequence[Piece], dearer: Mapping[str, float], snapshot: Snapshot, facts: Facts) -> Iterator[Fields]:
    network, origin = snapshot.situation.network, snapshot.day.origin
    costs, weights, resources = network.settings.tram_costs, network.settings.costs.route_weights, network.resources
    at_work, awaited = {tram.day.key for tram in snapshot.trams}, awaited_pieces(snapshot)
    changed_waits = set(_after_changed_waits(snapshot))
    for piece in pieces:
        fields: Fields = {
            "id": piece.id,
            "stops": piece.stops,
            "departures": [time - origin for time in piece.departures],
            "arrivals": [time - origin for time in piece.arrivals],
            "on_track": piece.on_track,
            "fixed": piece.fixed,
            "max_delay": 0 if piece.under_way else None,
            "planned_delay": piece.planned_delay // 60 * 60,
            "turn_seconds": piece.turn_seconds,
            "max_wait": piece.max_wait,
            "wait_is_changed": piece in changed_waits,
            "needs_driver": piece.needs_driver,
            "only_vehicle": piece.only_vehicle,
        }
        if (trip := piece.trip) is not None:
            stops, weight = len(piece.departures), weights.get(trip.route.id, 1)
            types = resources.trip_types.get(trip.trip_id, resources.route_types.get(trip.route.id))
            locked_to = facts.locked_trips.get(trip.key) if facts.locked_trips.get(trip.key) in at_work else None
            cancel_cost = costs.cancelled_stop * stops * weight
            cancel_cost += dearer.get(piece.id, 0) + link_surcharge(piece, cancel_cost, snapshot)
            fields |= {
                "trip": trip.key,
                "sequence": piece.first_call,
                "route": trip.route.id,
                # A controller's lock outweighs any saving, but no rule.
                "cancel_cost": cancel_cost + (costs.breach_per_minute / 20) * bool(locked_to),
                "delay_cost_per_minute": costs.delay_per_stop_minute * stops * weight,
                "vehicle_change_cost": costs.vehicle_change_per_stop * stops,
                "driver_change_cost": costs.driver_change_per_stop * stops,
                "vehicle_types": None if types is None else sorted(types),
                "only_vehicle": piece.only_vehicle or locked_to or awaited.get(piece.id),
            }
        yield fields


def _after_changed_waits(snapshot: Snapshot) -> Iterator[Piece]:
    """The pieces at which an earlier plan has a tram join a trip on its way. It may stand on the line until then."""
    for tram in snapshot.trams:
        trip_key = tram.past[-1].trip_key if tram.past else None
        for piece in tram.pieces:
            if piece.trip is not None and piece.first_call and piece.trip.key != trip_key:
                yield piece
            trip_key = piece.trip.key if piece.trip else None


def _vehicle(tram: Tram, snapshot: Snapshot, facts: Facts) -> Fields:
    origin, vehicle = snapshot.day.origin, tram.day
    # One that the operator takes out of service stays where that finds it.
    goes_home = vehicle.block is not None and (not tram.locked or vehicle.pending[-1:] == tram.ahead[-1:])
    if vehicle.block is not None and vehicle.out_of_service:
        goes_home = any(job.trip_key == vehicle.block.trips[-1].key for job in tram.ahead)
    last = vehicle.block.trips[-1] if vehicle.block and goes_home else None
    if last is not None and last.key in snapshot.situation.called_off:
        last = None
    return {
        "id": vehicle.key,
        "stop": tram.stop_id,
        "came_from": tram.came_from,
        "available_at": tram.available_at - origin,
        # How long a tram stood before it left is past mending, and says nothing of the order that it is in now.
        "standing_since": None if tram.standing_since is None or tram.has_left else tram.standing_since - origin,
        "planned_tasks": [piece.id for piece in tram.pieces],
        "barred_tasks": _earlier_parts(tram, snapshot),
        "ends_at": last and snapshot.cutter.place(last.destination).id,
        "due_back": last and last.arrival - origin,
        "vehicle_type": vehicle.vehicle_type and vehicle.vehicle_type.id,
        "locked": tram.locked or vehicle.key in facts.locked_blocks,
    }


def _earlier_parts(tram: Tram, snapshot: Snapshot) -> list[str]:
    """The start of each trip whose end the tram has run. No driver could follow an order for it."""
    joined_at = {job.trip_key: job.first_call for job in tram.past if job.first_call}
    pieces = snapshot.pieces.values() if joined_at else ()
    return [piece.id for piece in pieces if piece.trip and piece.first_call < joined_at.get(piece.trip.key, 0)]


def _orders(tram: Tram, ordered: OrderedPieces, price: float) -> Fields:
    """Where no runs are loaded, a tram stands for its driver."""
    cost = price if price and not ordered.is_tram_told_anyway(tram) else 0
    return {"ordered_tasks": ordered.of_tram.get(tram.day.key), "disturbance_cost": cost}


def _driver(driver: DriverDay, crew: Crew, ordered: OrderedPieces) -> Driver:
    costs, tasks = crew.situation.network.settings.tram_costs, ordered.of_run.get(driver.run.key)
    fields = {
        "ordered_tasks": None if tasks is None else tuple(tasks),
        "disturbance_cost": 0 if ordered.is_driver_told_anyway(driver) else costs.driver_disturbed,
    }
    return crew.as_driver(driver, costs.stand_by).model_copy(update=fields)
