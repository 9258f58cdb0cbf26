"""Puts the drivers on a snapshot's trams, and fixes what is too near to change."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from reblock.model.runs import DriverRun, RunKey
from reblock.model.timetable import TripKey
from reblock.outlook.changes import TripAssignment
from reblock.outlook.drivers.progress import Crew, DriverDay
from reblock.outlook.drivers.work import Stints, planned_stints, stints_of
from reblock.outlook.trams.pieces import Piece
from reblock.outlook.trams.progress import Tram
from reblock.outlook.trams.returning import with_trips_back
from reblock.outlook.trams.snapshot import Snapshot

# A tram is seldom this far ahead of its estimates, so a later departure was ordered as a wait.
_SURELY_A_WAIT_SECONDS = 300


def staff(snapshot: Snapshot, crew: Crew) -> list[DriverDay]:
    """Every run's driver, also those whose day is over."""
    situation = snapshot.situation
    stints = {
        run.key: planned_stints(run) if snapshot.from_timetable else stints_of(run, situation.outlook)
        for run in crew.runs
    }
    if snapshot.taken_back:
        stints = {run.key: with_trips_back(run, stints[run.key], snapshot.taken_back) for run in crew.runs}
    work = _pieces_by_run(snapshot, crew.runs, stints)
    past: dict[TripKey, list[TripAssignment]] = {}
    for tram in snapshot.everyone:
        for job in tram.past:
            past.setdefault(job.trip_key, []).append(TripAssignment(tram.day.key, job))
    for runs in past.values():
        runs.sort(key=lambda run: run.job.first_call)
    tram_of = {piece: tram for tram in snapshot.trams for piece in tram.pieces[:1]}
    drivers = []
    for run in crew.runs:
        first_with_work = next((index for index, pieces in enumerate(work[run.key]) if pieces), None)
        driver = crew.recall(run, stints[run.key], lambda key: past.get(key, ()), first_with_work)
        pieces = [piece for spell in work[run.key][driver.spells.start :] for piece in spell]
        _take_position(driver, pieces, tram_of.get(pieces[0]) if pieces else None, crew)
        driver.planned = [piece.id for piece in _until_absent(driver, pieces, crew)]
        drivers.append(driver)
    _excuse_unknown_drivers(snapshot, drivers)
    return drivers


def fix_what_is_near(snapshot: Snapshot, drivers: Sequence[DriverDay] | None) -> None:
    """A piece that leaves before anybody could be told keeps its tram and driver. It can still be held."""
    situation = snapshot.situation
    told_at = situation.now + situation.network.settings.rules.notice_seconds
    before: dict[str, list[Piece | None]] = {}
    for driver in drivers or ():
        for previous, name in zip([None, *driver.planned], driver.planned, strict=False):
            before[name] = [None if previous is None else snapshot.pieces[previous]]
    bound = {name for driver in drivers or () if _goes_now(driver, snapshot) for name in driver.planned}
    near = []
    for tram in snapshot.trams:
        for earlier, (piece, leaves) in zip(
            [None, *tram.pieces], _soonest_departures(tram, situation.now), strict=False
        ):
            if leaves >= told_at and piece.id not in bound:
                break
            hops = zip(pairwise(piece.stops), piece.departures, piece.arrivals, strict=True)
            delay = piece.planned_delay
            barred = any(each.bars(hop, a + delay, b + delay) for hop, a, b in hops for each in snapshot.closures)
            staffed = drivers is None or not piece.needs_driver or piece.id in before
            if piece.id in bound or (staffed and not barred):
                near.append((leaves, piece, [earlier, *before.get(piece.id, ())]))
    for _, piece, predecessors in sorted(near, key=lambda each: each[0]):
        piece.fixed |= all(each is None or each.fixed for each in predecessors)


def _soonest_departures(tram: Tram, now: int) -> Iterator[tuple[Piece, int]]:
    """A late time in a plan is mostly an estimate, rounded up, and the driver leaves as soon as the tram is ready."""
    ready = max(tram.available_at, now)
    # A tram that is reported late on its way may stand anywhere before its next stop.
    is_held_on_its_way = tram.day.under_way is not None and any(each.stands_until > now for each in tram.day.pauses)
    for piece in tram.pieces:
        timetabled = piece.departures[0] - piece.shift
        if piece.under_way:
            leaves = timetabled + tram.day.delay if tram.day.observed and piece.trip else piece.planned_departure
        else:
            is_held = piece.planned_departure - ready >= _SURELY_A_WAIT_SECONDS
            leaves = piece.planned_departure if is_held else max(timetabled, ready)
        ready = leaves + piece.arrivals[-1] - piece.departures[0]
        has_set_out = piece.under_way or (is_held_on_its_way and piece is tram.pieces[0])
        # It may make up a minute on its way there.
        yield piece, min(leaves, now) if has_set_out else max(leaves - 60, min(timetabled, leaves))


def _goes_now(driver: DriverDay, snapshot: Snapshot) -> bool:
    absence = snapshot.situation.absences.get(driver.run.key)
    return absence is not None and absence.start <= snapshot.situation.now


def _pieces_by_run(
    snapshot: Snapshot, runs: Sequence[DriverRun], stints: Mapping[RunKey, Stints]
) -> dict[RunKey, list[list[Piece]]]:
    """For each spell. An empty run is driven by whoever has the pieces on both sides of it."""
    by_trip: dict[TripKey, list[Piece]] = {}
    for piece in sorted(snapshot.pieces.values(), key=lambda each: each.first_call):
        if piece.trip is not None:
            piece.needs_driver = piece.trip.key in snapshot.situation.extra_trips
            by_trip.setdefault(piece.trip.key, []).append(piece)
    for stint in (stint for run in runs for spell in run.spells for stint in spell.stints):
        for piece in by_trip.get(stint.trip_key, ()):
            piece.needs_driver |= stint.first_call <= piece.first_call < stint.last_call
    links: dict[Piece, tuple[Piece | None, list[Piece]]] = {}
    for tram in snapshot.trams:
        previous, empty = None, []
        for piece in tram.pieces:
            if piece.trip is None:
                piece.needs_driver = False
                empty.append(piece)
            else:
                links[piece], previous, empty = (previous, empty), piece, []
    work: dict[RunKey, list[list[Piece]]] = {}
    # A trip that a tram has taken unasked may still be in the work of two drivers. The first keeps each piece.
    given: set[Piece] = set()
    for run in runs:
        work[run.key] = [[] for _ in run.spells]
        for spell, pieces in zip(stints[run.key], work[run.key], strict=True):
            for stint in spell:
                for piece in by_trip.get(stint.trip_key, ()):
                    if (
                        stint.first_call <= piece.first_call < stint.last_call
                        and piece.needs_driver
                        and piece not in given
                    ):
                        given.add(piece)
                        previous, empty = links.get(piece, (None, []))
                        stays_on = pieces[-1] is previous if pieces else previous is None and stint is not spell[0]
                        pieces += [*empty, piece] if stays_on else [piece]
            for piece in pieces:
                piece.needs_driver = True
    return work


def _take_position(driver: DriverDay, pieces: Sequence[Piece], tram: Tram | None, crew: Crew) -> None:
    """`tram` is the one whose very next piece is the driver's too."""
    now = crew.situation.now
    if not driver.spells:
        return
    spell = driver.run.spells[driver.spells.start]
    goal = crew.place(pieces[0].stops[0] if pieces else spell.end_stop_id)
    if tram is not None and _has_run_empty(driver, tram, crew):
        driver.place, driver.free_since = crew.place(tram.stop_id), tram.standing_since
    if tram is not None and (tram.has_left or (not goal.relief and tram.standing_since is not None)):
        set_out = min(pieces[0].planned_departure, now)
        if driver.place.id != goal.id or driver.free_since is None:
            crew.go(driver, goal, set_out, tram.day.key)
            driver.free_since = set_out
        driver.on_vehicle, driver.available_at = tram.day.key, now
        driver.free_since = min(driver.free_since, set_out)
    else:
        crew.make_way(driver, [(piece.stops[0], piece.planned_departure) for piece in pieces])


def _has_run_empty(driver: DriverDay, tram: Tram, crew: Crew) -> bool:
    """The tram has taken them along the line since their last trip, which was its last too."""
    if driver.last_block != tram.day.key or tram.standing_since is None or not (tram.ahead and tram.ahead[0].way):
        return False
    left_at = crew.place(crew.situation.schedule.destination(tram.past[-1]))
    return driver.place.id == left_at.id != crew.place(tram.stop_id).id


def _until_absent(driver: DriverDay, pieces: Sequence[Piece], crew: Crew) -> Sequence[Piece]:
    absence = crew.situation.absences.get(driver.run.key)
    if absence is None or not driver.spells:
        return pieces
    kept: list[Piece] = []
    for piece in pieces:
        can_leave = crew.place(piece.stops[0]).relief and not piece.under_way
        on_it = bool(kept) or driver.on_vehicle is not None
        if (can_leave or not on_it) and (
            absence.start <= crew.situation.now or piece.planned_departure >= absence.start
        ):
            break
        kept.append(piece)
    if not kept:
        driver.spells, driver.on_vehicle = driver.spells[:0], None
        return kept
    crew.leave(driver, kept[-1].arrivals[-1] + kept[-1].planned_delay, kept[-1].stops[-1])
    return kept


def _excuse_unknown_drivers(snapshot: Snapshot, drivers: Sequence[DriverDay]) -> None:
    """A tram that is out on the line has somebody at the controls, whatever the runs say."""
    aboard = {driver.on_vehicle for driver in drivers if driver.spells}
    excused = set()
    for tram in snapshot.trams:
        for piece in tram.pieces if tram.day.key not in aboard else ():
            if snapshot.cutter.place(piece.stops[0]).relief and not piece.under_way:
                break
            piece.needs_driver = False
            excused.add(piece.id)
    for driver in drivers if excused else ():
        driver.planned = [name for name in driver.planned if name not in excused]
