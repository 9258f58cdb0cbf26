"""Keeps linked trips on one tram where the one ends and the other begins."""

from collections.abc import Iterator

from reblock.outlook.trams.pieces import Piece
from reblock.outlook.trams.snapshot import Snapshot


def linked_pieces(snapshot: Snapshot) -> Iterator[dict[str, str]]:
    """The problem's links. There is none where trouble with a tram has already parted the two trips."""
    holders = {piece.id: tram for tram in snapshot.trams for piece in tram.pieces}
    pieces = [(piece, piece.trip) for piece in snapshot.pieces.values() if piece.trip is not None]
    endings = {trip.key: piece.id for piece, trip in pieces if piece.last_call == len(trip.arrival_offsets) - 1}
    for piece, trip in pieces:
        if piece.first_call == 0 and trip.follows in endings:
            first = endings[trip.follows]
            trams = [holders[each].day for each in (first, piece.id) if each in holders]
            if trams[0] is trams[1] if len(trams) == 2 else not any(each.is_hindered or each.pauses for each in trams):
                yield {"first": first, "second": piece.id}


def awaited_pieces(snapshot: Snapshot) -> dict[str, str]:
    """The first piece of each trip whose tram has already run the trip that is linked to it, with that tram."""
    return {
        piece.id: tram.day.key
        for tram in snapshot.trams
        for job in tram.past[-1:]
        for piece in tram.pieces
        if piece.trip is not None and piece.first_call == 0 and piece.trip.follows == job.trip_key
        if job.last_call in (None, len(snapshot.situation.schedule.trip(job.trip_key).arrival_offsets) - 1)
    }


def link_surcharge(piece: Piece, own_cost: float, snapshot: Snapshot) -> float:
    """What cancelling the piece costs further, if a linked trip leads into it."""
    if piece.trip is None or piece.trip.follows is None or piece.first_call:
        return 0
    situation, first = snapshot.situation, piece.trip.follows
    has_left = any(
        job.trip_key == first and not tram.out_of_service for tram in situation.holders(first) for job in tram.begun
    )
    return situation.network.settings.costs.no_rescue if has_left else own_cost
