"""Finds the pieces that each tram and driver has orders for. Changes are priced against those."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, pairwise

from reblock.model.runs import RunKey, Stint
from reblock.model.timetable import BlockKey, TripKey, date_of_key, dated_key
from reblock.outlook.drivers.progress import DriverDay
from reblock.outlook.drivers.work import stint_of, stints_of
from reblock.outlook.trams.pieces import Piece
from reblock.outlook.trams.progress import Tram
from reblock.outlook.trams.snapshot import Snapshot


class OrderedPieces:
    """Whoever is not listed has orders for just the pieces that the outlook gives them."""

    def __init__(self, snapshot: Snapshot, drivers: Sequence[DriverDay]) -> None:
        self._snapshot, self._situation = snapshot, snapshot.situation
        self.of_tram: dict[BlockKey, list[str]] = {}
        self.of_run: dict[RunKey, list[str]] = {}
        if snapshot.from_timetable or self._situation.orders == self._situation.outlook:
            return
        self._by_trip: dict[TripKey, list[Piece]] = {}
        for piece in sorted(snapshot.pieces.values(), key=lambda each: each.first_call):
            if piece.trip is not None:
                self._by_trip.setdefault(piece.trip.key, []).append(piece)
        self._add_trams()
        self._add_drivers(drivers)

    def is_tram_told_anyway(self, tram: Tram) -> bool:
        """Its driver has had a notice today, is there to be called out, or must hear of a disruption in any plan."""
        vehicle, closures = tram.day, self._snapshot.closures
        if vehicle.block is None or vehicle.out_of_service or vehicle.pauses or self._situation.has_had_notice(vehicle):
            return True
        if any(trip.key in self._situation.called_off for trip in vehicle.block.trips):
            return True
        pieces = map(self._snapshot.pieces.__getitem__, self.of_tram.get(vehicle.key, [e.id for e in tram.pieces]))
        return any(
            closure.bars(*hop)
            for piece in (pieces if closures else ())
            for hop in zip(pairwise(piece.stops), piece.departures, piece.arrivals, strict=True)
            for closure in closures
        )

    def is_driver_told_anyway(self, driver: DriverDay) -> bool:
        run, situation = driver.run, self._situation
        has_had_notice = dated_key(date_of_key(run.key), f"run/{run.run_id}") in situation.notified
        return has_had_notice or run.stand_by or run.key in situation.absences

    def _add_trams(self) -> None:
        snapshot, orders = self._snapshot, self._situation.orders
        schedule = replace(self._situation.schedule, duties=orders.duties)
        found: dict[Tram, list[Piece]] = {}
        for tram in snapshot.trams:
            jobs = (job for job in schedule.jobs(tram.day.key) if job.trip_key not in snapshot.taken_back)
            found[tram] = list(self._pieces([stint_of(job, schedule) for job in jobs]))
        # A tram that is repaired gets its own trips back for nothing, as any tram does those that are open.
        ordered, free = set(chain(*found.values())), {*orders.open_trips, *snapshot.taken_back}
        for tram in snapshot.trams:
            own = [stint_of(job, schedule) for job in schedule.timetabled_jobs(tram.day.key) if job.trip_key in free]
            found[tram] += [piece for piece in self._pieces(own) if piece not in ordered]
            found[tram].sort(key=lambda piece: piece.departures[0] - piece.shift)
        differing = {tram for tram, pieces in found.items() if set(pieces) != {e for e in tram.pieces if e.trip}}
        taken = {piece for tram in snapshot.trams if tram not in differing for piece in tram.pieces}
        for tram in (each for each in snapshot.trams if each in differing):
            pieces = [piece for piece in self._with_links(tram, found[tram]) if piece not in taken]
            taken.update(pieces)
            self.of_tram[tram.day.key] = [piece.id for piece in pieces]

    def _with_links(self, tram: Tram, pieces: Sequence[Piece]) -> Iterator[Piece]:
        """Adds the timetable's empty runs to the snapshot, so that the tram can go back to its orders."""
        snapshot, stop_id, free_at = self._snapshot, tram.stop_id, tram.standing_since
        for piece in pieces:
            for link in snapshot.timetabled_link(stop_id, piece, free_at):
                yield snapshot.pieces.setdefault(link.id, link)
            yield piece
            stop_id, free_at = piece.stops[-1], piece.arrivals[-1]

    def _add_drivers(self, drivers: Sequence[DriverDay]) -> None:
        orders, outlook = self._situation.orders, self._situation.outlook
        differing = [each for each in drivers if stints_of(each.run, orders) != stints_of(each.run, outlook)]
        taken = {name for each in drivers if each not in differing for name in each.planned}
        for driver in differing:
            pieces = self._pieces(list(chain(*stints_of(driver.run, orders))))
            self.of_run[driver.run.key] = [piece.id for piece in pieces if piece.id not in taken]
            taken.update(self.of_run[driver.run.key])

    def _pieces(self, stints: Sequence[Stint]) -> Iterator[Piece]:
        for stint in stints:
            own = self._by_trip.get(stint.trip_key, ())
            yield from (piece for piece in own if stint.first_call <= piece.first_call < stint.last_call)
