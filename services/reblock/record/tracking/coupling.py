"""Cars of one tram or train that each report under an id of their own. The first has the block, and the rest ride."""

from reblock.model.settings.tracking import TrackingSettings
from reblock.model.timetable import BlockKey, Mode, TripKey
from reblock.record.tracking.fleet import Fleet, Location, Phase, Progress, VehicleState
from reblock.record.tracking.places import distance
from reblock.record.tracking.sighting import Sighting

_METERS_PER_SECOND = 20
_ON_RAILS = frozenset({Mode.TRAM, Mode.METRO, Mode.RAIL, Mode.CABLE})


def couple(
    fleet: Fleet, sighting: Sighting, claim: Progress | None, block_key: BlockKey, settings: TrackingSettings
) -> None:
    """Notes it if a vehicle that claims this block is travelling with the one that has it."""
    holder_id = fleet.vehicle_of(block_key)
    holder = fleet.vehicle_states.get(holder_id or "")
    if holder_id is None or holder is None or holder.progress is None:
        return
    # A replacement that draws up beside a vehicle which has broken down, or a bus that waits beside one, is no car.
    on_rails = sighting.trip is not None and sighting.trip.route.mode in _ON_RAILS
    if not (sighting.moved and _is_moving(holder, sighting.at, settings)):
        return
    if not on_rails and (claim or holder.progress).phase is not Phase.RUNNING:
        return
    if claim and claim.trip_key != holder.progress.trip_key:
        return
    if _is_beside(holder, sighting.location, claim, sighting.at, settings):
        fleet.quirks.couplings[sighting.position.vehicle_id] = holder_id


def stays_coupled(fleet: Fleet, sighting: Sighting, claim: Progress | None, settings: TrackingSettings) -> bool:
    """A car is uncoupled once it has moved away from the other, or that one has lost its block."""
    couplings, vehicle_id = fleet.quirks.couplings, sighting.position.vehicle_id
    holder_id = couplings[vehicle_id]
    holder = fleet.vehicle_states.get(holder_id) if holder_id in fleet.blocks else None
    if holder and (not sighting.moved or _is_beside(holder, sighting.location, claim, sighting.at, settings)):
        return True
    del couplings[vehicle_id]
    return False


def coupled_blocks(fleet: Fleet, settings: TrackingSettings) -> dict[str, BlockKey]:
    """The block that each coupled car runs on. One that was switched off and left behind runs on none."""
    blocks = {}
    for vehicle_id, holder_id in (_running_together(fleet, settings) | fleet.quirks.couplings).items():
        car, holder, key = (
            fleet.vehicle_states.get(vehicle_id),
            fleet.vehicle_states.get(holder_id),
            fleet.block_of(holder_id),
        )
        if car and holder and key:
            just_seen = holder.seen_at - car.seen_at <= settings.stale_after_seconds
            if just_seen or _is_beside(holder, car.location, car.progress, holder.seen_at, settings):
                blocks[vehicle_id] = key
    return blocks


def _running_together(fleet: Fleet, settings: TrackingSettings) -> dict[str, str]:
    """A car that reported just before the one with the block is not noted as coupled until it reports again."""
    loose = [
        (name, state)
        for name in fleet.vehicle_states.keys() - fleet.blocks.keys()
        if _trip_run(state := fleet.vehicle_states[name])
    ]
    if not loose:
        return {}
    runners = {_trip_run(fleet.vehicle_states[name]): name for name in fleet.blocks if name in fleet.vehicle_states}
    pairs = {}
    for vehicle_id, car in loose:
        if (holder_id := runners.get(_trip_run(car))) is not None:
            holder = fleet.vehicle_states[holder_id]
            just_before = 0 <= holder.seen_at - car.seen_at <= settings.stale_after_seconds
            is_together = just_before and _is_beside(holder, car.location, car.progress, car.seen_at, settings)
            if (
                is_together
                and _is_moving(holder, car.seen_at, settings)
                and not is_stranger(car.named.block_id, holder)
            ):
                pairs[vehicle_id] = holder_id
    return pairs


def is_stranger(block_id: str | None, holder: VehicleState) -> bool:
    """Whether a vehicle that names this block is logged in to another one than the holder is."""
    return block_id not in (None, holder.named.block_id)


def _trip_run(state: VehicleState) -> TripKey | None:
    return state.progress.trip_key if state.progress and state.progress.phase is Phase.RUNNING else None


def _is_moving(state: VehicleState, at: int, settings: TrackingSettings) -> bool:
    return at - state.moved_at <= settings.stale_after_seconds


def _is_beside(
    holder: VehicleState, location: Location | None, progress: Progress | None, at: int, settings: TrackingSettings
) -> bool:
    """The two cars seldom report at the same instant, so the way covered in between is allowed for."""
    travelled = _METERS_PER_SECOND * abs(at - holder.seen_at) if _is_moving(holder, at, settings) else 0
    if location and holder.location:
        return distance(location, holder.location) <= settings.terminal_meters + travelled
    if progress is None or holder.progress is None or progress.trip_key != holder.progress.trip_key:
        return False
    return abs(progress.meters - holder.progress.meters) <= settings.terminal_meters + travelled
