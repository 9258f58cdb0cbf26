"""Makes up runs for a timetable that has none."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import pairwise

from reblock.feeds.labour_rules import read_rule_set
from reblock.feeds.network import Network
from reblock.feeds.runs.inferring import with_inferred_deadheads
from reblock.model.depots import Depot
from reblock.model.runs import DayOfRuns, DriverRun, Spell, Stint, join_stints
from reblock.model.settings.labour import DUTCH_TRAMS, LabourSettings
from reblock.model.timetable import Block, Mode, Pattern, ServiceDay, dated_key
from reblock.model.track import Place
from reblock.solvers.runcut.cutting import SIGN_ON_SECONDS, WorkPiece, cut_duties, longest_pause

DRIVEN_MODES = (Mode.BUS, Mode.TROLLEYBUS, Mode.TRAM, Mode.METRO, Mode.RAIL, Mode.FERRY)
_RUNS_PER_STAND_BY = 30
_STAND_BY_SECONDS = 8 * 3600


@dataclass(frozen=True, slots=True, eq=False)
class _Piece(WorkPiece):
    start_stop_id: str
    stints: tuple[Stint, ...]


@dataclass(frozen=True, slots=True)
class GeneratedRuns:
    """`Runs` in memory, for `with_runs`."""

    days: Mapping[date, DayOfRuns]
    generated: bool = True
    rules: LabourSettings = field(default_factory=lambda: read_rule_set(DUTCH_TRAMS))
    locations: Mapping[str, Depot] = field(default_factory=dict)

    def day(self, service_date: date) -> DayOfRuns:
        return self.days.get(service_date) or DayOfRuns()


def cut_runs(network: Network, service_date: date, modes: Sequence[Mode] = DRIVEN_MODES) -> DayOfRuns:
    """Runs that cover every trip and keep the labour rules, and a few that stand by. They are the same every time.

    Only a trip that is longer than a stretch of work, with no relief point on its way, can't be made legal.
    """
    day, runs = network.timetable.day(service_date), []
    for mode in modes:
        if blocks := [block for block in day.blocks.values() if block.mode is mode]:
            places = network.track(service_date, mode).places
            cuts = _cuts(blocks, places, mode)
            vehicles = [list(_join_between_reliefs(_pieces(network, day, block, cuts), places)) for block in blocks]
            duties = [tuple(_spell(own, day) for own in duty) for duty in cut_duties(vehicles, network.settings.labour)]
            runs += [_run(f"{mode}-{number:03}", day, mode, spells) for number, spells in enumerate(duties, start=1)]
            for number, spell in enumerate(_stand_by_spells(duties, places), start=1):
                runs.append(_run(f"{mode}-S{number}", day, mode, (spell,)))
    cut = GeneratedRuns({service_date: DayOfRuns({run.key: run for run in runs})})
    return with_inferred_deadheads(replace(network, runs=cut), service_date)


def _run(run_id: str, day: ServiceDay, mode: Mode, spells: tuple[Spell, ...]) -> DriverRun:
    key = dated_key(day.service_date, run_id)
    return DriverRun(key, run_id, day.service_date, mode, spells, stand_by=not spells[0].stints, generated=True)


def _cuts(blocks: Sequence[Block], places: Mapping[str, Place], mode: Mode) -> dict[Pattern, list[int]]:
    """The calls at which a driver may change: the ends, and the relief points that the track file names.

    On rails also at one more on the way, where most vehicles begin or end their day.
    """
    homes = Counter(places[end] for block in blocks for end in (block.trips[0].origin, block.trips[-1].destination))
    cuts = {}
    for pattern in {trip.pattern for block in blocks for trip in block.trips}:
        line = [places[stop_id] for stop_id in pattern.stop_ids]
        passed = [call for call in range(1, len(line) - 1) if line[call].relief]
        calls = {0, len(line) - 1, *(call for call in passed if not line[call].inferred)}
        if passed and mode in (Mode.TRAM, Mode.METRO, Mode.RAIL):
            calls.add(max(passed, key=lambda call: (homes[line[call]], line[call].id)))
        cuts[pattern] = sorted(calls)
    return cuts


def _pieces(network: Network, day: ServiceDay, block: Block, cuts: Mapping[Pattern, list[int]]) -> Iterator[_Piece]:
    """A trip's driver also brings the vehicle to its start, unless it has stood for longer than a driver may wait."""
    places = network.track(day.service_date, block.mode).places
    for before, trip in pairwise((None, *block.trips)):
        assert trip is not None
        for first, last in pairwise(cuts[trip.pattern]):
            stint = Stint(trip.key, first, last)
            (origin, destination), (departs, arrives) = stint.stops(trip), stint.times(trip)
            if first == 0 and before is not None and places[before.destination] is not places[origin]:
                sets_out = departs - network.empty_running.seconds(before.destination, origin, [day], block.mode)
                if sets_out - before.arrival <= longest_pause(network.settings.labour):
                    origin, departs = before.destination, sets_out
            yield _Piece(places[origin].id, places[destination].id, departs, arrives, trip.route.id, origin, (stint,))


def _join_between_reliefs(pieces: Iterator[_Piece], places: Mapping[str, Place]) -> Iterator[_Piece]:
    held = next(pieces)
    for piece in pieces:
        if held.destination == piece.origin and not places[piece.start_stop_id].relief:
            held = replace(
                held, destination=piece.destination, arrival=piece.arrival, stints=held.stints + piece.stints
            )
        else:
            yield held
            held = piece
    yield held


def _spell(pieces: Sequence[_Piece], day: ServiceDay) -> Spell:
    stints = join_stints(stint for piece in pieces for stint in piece.stints)
    end_stop_id = stints[-1].stops(day.trips[stints[-1].trip_key])[1]
    return Spell(
        pieces[0].departure - SIGN_ON_SECONDS, pieces[0].start_stop_id, pieces[-1].arrival, end_stop_id, stints
    )


def _stand_by_spells(duties: Sequence[Sequence[Spell]], places: Mapping[str, Place]) -> Iterator[Spell]:
    """In shifts through the day, at the places where most drivers sign on. A handful of runs gets none."""
    spells = [spell for duty in duties for spell in duty]
    first, last = min(spell.starts for spell in spells), max(spell.ends for spell in spells)
    length = min(_STAND_BY_SECONDS, last - first)
    revised_runs = -(-(last - first) // length)
    stop_ids = {places[spell.start_stop_id]: spell.start_stop_id for spell in reversed(spells)}
    busiest = [place for place, _ in Counter(places[spell.start_stop_id] for spell in spells).most_common()]
    for team in range(round(len(duties) / _RUNS_PER_STAND_BY / revised_runs + 0.3)):
        stop_id = stop_ids[busiest[team % len(busiest)]]
        for shift in range(revised_runs):
            starts = first + (last - length - first) * shift // max(revised_runs - 1, 1) // 60 * 60
            yield Spell(starts, stop_id, starts + length, stop_id, ())
