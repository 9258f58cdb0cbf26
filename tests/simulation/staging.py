"""Small simulated days, on the town's road and on the tramway, with no ordinary lateness unless it is asked for."""

import json
from dataclasses import replace

from reblock.service.ingest.messages import read_disruption
from reblock.simulation.day import simulate_day
from reblock.simulation.vehicles import SimulatedFleet
from reblock.simulation.world.tasks import Instruction, Task
from tests.feed_builder import DATE, key

PUNCTUAL = {"simulation": {"running_time_spread": 0, "outages": 0}, "solver": {"work_limit": 50}}


def report(town, time, kind, name="d", **fields):
    fields |= {each: town.instant(fields[each]) for each in ("ends_at", "reported_at", "departs_at") if each in fields}
    return read_disruption(json.dumps({"id": name, "type": kind, "occurred_at": town.instant(time), **fields}).encode())


def play(town, policy, *reports, seed=0):
    return simulate_day(town.network, DATE, policy, seed, reports)


def fleet_of(town, seed=0):
    return SimulatedFleet(town.network, DATE, seed)


def task(fleet, trip, minutes_late=0, **fields):
    return replace(Task.whole(fleet.ground.day.trips[key(trip)]), delay=60 * minutes_late, **fields)


def order(fleet, name, *work, **fields):
    return Instruction(name, tuple(task(fleet, each) if isinstance(each, str) else each for each in work), **fields)


def finished(fleet):
    """What each vehicle ran: the trip, its calls, and how many minutes late it left and arrived."""
    fleet.advance(fleet.ground.day.origin + 86_400)

    def told(journey):
        trip = journey.task.trip
        arrived = journey.times[-1] - trip.departure - trip.arrival_offsets[journey.last_call]
        minutes = round((journey.times[0] - journey.task.due) / 60), round(arrived / 60)
        return f"{trip.trip_id}:{journey.task.first_call}-{journey.last_call} {minutes[0]:+} {minutes[1]:+}"

    return {name: [told(journey) for journey in vehicle.run] for name, vehicle in fleet.vehicles.items()}
