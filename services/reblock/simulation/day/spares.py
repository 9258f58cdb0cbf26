"""Spare buses for a network whose files list none."""

from collections import Counter
from dataclasses import replace
from datetime import date
from itertools import accumulate

from reblock.feeds.network import Network
from reblock.model.depots import Depot, FleetVehicle
from reblock.model.errors import InputError
from reblock.model.timetable import Mode

_BUSES_TO_A_SPARE = 50
_DEPOT = "spare-stand"


def with_spares(network: Network, service_date: date) -> Network:
    """They wait at the stop where most bus trips begin. A network that has spares of its own is left as it is."""
    resources, wanted = network.resources, network.settings.simulation.spares
    if any(vehicle.spare for vehicle in resources.vehicles.values()):
        if wanted is not None:
            raise InputError("simulation.spares: the fleet files list spares, so change their number there")
        return network
    blocks = [block for block in network.timetable.day(service_date).blocks.values() if block.mode is Mode.BUS]
    if not blocks or wanted == 0:
        return network
    changes = sorted(each for b in blocks for each in ((b.trips[0].departure, 1), (b.trips[-1].arrival, -1)))
    count = wanted or max(round(max(accumulate(change for _, change in changes)) / _BUSES_TO_A_SPARE), 1)
    stop = network.timetable.stops[Counter(trip.origin for b in blocks for trip in b.trips).most_common(1)[0][0]]
    spares = (FleetVehicle(f"reserve-{number}", depot_id=_DEPOT, spare=True) for number in range(1, count + 1))
    return replace(
        network,
        resources=replace(
            resources,
            depots={**resources.depots, _DEPOT: Depot(_DEPOT, stop.name, stop.latitude, stop.longitude)},
            vehicles={**resources.vehicles, **{spare.id: spare for spare in spares}},
        ),
    )
