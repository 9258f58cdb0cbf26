"""A charge or an occupancy with no unit. One message is too little to tell the unit by, so the whole feed decides."""

from collections import Counter

from reblock.model.positions import Position
from reblock.model.shares import CHARGE, OCCUPANCY
from reblock.record.tracking.fleet import Fleet

# The sum of votes is capped, so that a feed which changes its unit is soon followed.
_MOST_VOTES = 200


def charge_of(position: Position, fleet: Fleet, counts: Counter[str]) -> float | None:
    """The report's charge as a share. Where it settles the feed's unit, the other vehicles' charges are read again."""
    quirks, number = fleet.quirks, position.bare_charge
    if number is None:
        quirks.bare_charges.pop(position.vehicle_id, None)
        return position.state_of_charge
    # A flat bus that repeats 0.5 all night must not outvote the day's percentages.
    if quirks.bare_charges.get(position.vehicle_id) != number:
        quirks.bare_charges[position.vehicle_id] = number
        was_percent = quirks.charge_votes > 0
        quirks.charge_votes = _capped(quirks.charge_votes + CHARGE.vote(number))
        if was_percent != (quirks.charge_votes > 0):
            _read_charges_again(fleet)
    return CHARGE.share(number, counts, percent=quirks.charge_votes > 0)


def occupancy_of(position: Position, fleet: Fleet, counts: Counter[str]) -> float | None:
    """The report's occupancy as a share."""
    quirks, number = fleet.quirks, position.bare_occupancy
    if number is None:
        return position.occupancy
    quirks.occupancy_votes = _capped(quirks.occupancy_votes + OCCUPANCY.vote(number))
    return OCCUPANCY.share(number, counts, percent=quirks.occupancy_votes > 0)


def _capped(votes: int) -> int:
    return max(-_MOST_VOTES, min(votes, _MOST_VOTES))


def _read_charges_again(fleet: Fleet) -> None:
    for vehicle_id, number in fleet.quirks.bare_charges.items():
        if state := fleet.vehicle_states.get(vehicle_id):
            charge = CHARGE.share(number, Counter(), percent=fleet.quirks.charge_votes > 0)
            fleet.vehicle_states[vehicle_id] = state._replace(state_of_charge=charge)
