"""One mode's track on one day: the inferred defaults, with the track file laid over them."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product

from reblock.feeds.track.detours import infer_detours
from reblock.feeds.track.file import DetourEntry, PlaceEntry, TrackFile
from reblock.feeds.track.platforms import group_platforms
from reblock.feeds.track.turns import USUAL_TURN_SECONDS, reversals, timetabled_turns
from reblock.feeds.track.usage import Usage
from reblock.model.runs import DayOfRuns
from reblock.model.stations import meant_by
from reblock.model.timetable import Mode, ServiceDay, Stop
from reblock.model.track import Detour, Place, Segment, Track, can_leave_its_way


def build_track(
    day: ServiceDay, mode: Mode, stops: Mapping[str, Stop], file: TrackFile, runs: DayOfRuns | None = None
) -> Track:
    """Buses need no turns or detours. An entry for stops that the mode doesn't use that day has no effect."""
    runs = runs or DayOfRuns()
    usage = Usage([block for block in day.blocks.values() if block.mode is mode])
    changeovers = set(_changeovers(runs, day, mode))
    detours = [way for entry in file.detour for way in _given_detours(entry, usage, stops)]
    usage.stop_ids |= changeovers & stops.keys()
    entries = [
        (entry, members)
        for entry in file.place
        if entry.mode in (None, mode) and (members := _platforms(entry, usage, stops))
    ]
    groups = group_platforms(usage, stops, [members for entry, members in entries if len(entry.stops) > 1])
    places = _infer_places(groups, usage, stops, file, changeovers)
    for stop_id in sorted(changeovers - places.keys()):
        places[stop_id] = Place(stop_id, runs.location_names.get(stop_id, stop_id), (stop_id,), relief=True, depot=True)
    for entry, members in entries:
        place = _corrected(places[members[0]], entry)
        places.update(dict.fromkeys(place.stop_ids, place))
    if can_leave_its_way(mode):
        return Track(mode, places, usage.segments, {})

    place_of = {stop_id: place.id for stop_id, place in places.items()}
    turns, given_turns, warnings = _turns(usage, place_of, stops, file, entries)
    inferred = infer_detours(usage, place_of) if file.infer.detours and mode is Mode.TRAM else ()
    ways = {way.stop_ids: way for way in inferred}
    ways |= {way.stop_ids: way for way in detours}
    return Track(mode, places, usage.segments, turns, tuple(ways.values()), tuple(warnings), frozenset(given_turns))


def _changeovers(runs: DayOfRuns, day: ServiceDay, mode: Mode) -> Iterator[str]:
    for spell in (spell for run in runs.runs.values() if run.mode is mode for spell in run.spells):
        yield from (spell.start_stop_id, spell.end_stop_id)
        for deadhead in spell.deadheads:
            yield from (deadhead.from_stop_id, deadhead.to_stop_id)
        for stint in spell.stints:
            yield from stint.stops(day.trips[stint.trip_key])


def _platforms(entry: PlaceEntry, usage: Usage, stops: Mapping[str, Stop]) -> list[str]:
    return sorted({platform for name in entry.stops for platform in meant_by(name, usage.stop_ids, stops)})


def _given_detours(entry: DetourEntry, usage: Usage, stops: Mapping[str, Stop]) -> Iterator[Detour]:
    """Where an end is a station, the detour links those of its platforms that a line serves in that order."""
    ends = list(product(*(sorted(meant_by(entry.stops[end], usage.stop_ids, stops)) for end in (0, -1))))
    for first, last in ends:
        if len(ends) == 1 or any(first in line and last in line[line.index(first) :] for line in usage.lines):
            yield Detour((first, *entry.stops[1:-1], last), entry.seconds, inferred=False)


def _infer_places(
    groups: Sequence[tuple[str, ...]], usage: Usage, stops: Mapping[str, Stop], file: TrackFile, changeovers: set[str]
) -> dict[str, Place]:
    reliefs = usage.termini | changeovers if file.infer.reliefs else set()
    layovers = {after.origin for before, after in usage.connections if after.departure > before.arrival}
    parents = [{parent for name in group if (parent := stops[name].parent_id)} for group in groups]
    shares = Counter(parent for own in parents for parent in own)
    places = {}
    for group, own in zip(groups, parents, strict=True):
        # A station that the file has divided can't lend its id to both parts.
        whole = (name for name in sorted(own) if shares[name] == 1 and (name in group or name not in usage.stop_ids))
        station = next(whole, group[0])
        place = Place(
            station,
            stops[station].name,
            group,
            relief=not reliefs.isdisjoint(group),
            siding=file.infer.sidings and not layovers.isdisjoint(group) and usage.passed.isdisjoint(group),
            depot=file.infer.depots and not usage.block_ends.isdisjoint(group),
        )
        places.update(dict.fromkeys(group, place))
    return places


def _corrected(place: Place, entry: PlaceEntry) -> Place:
    return replace(
        place, **entry.model_dump(include={"name", "relief", "siding", "depot"}, exclude_none=True), inferred=False
    )


def _turns(
    usage: Usage,
    place_of: Mapping[str, str],
    stops: Mapping[str, Stop],
    file: TrackFile,
    entries: Sequence[tuple[PlaceEntry, Sequence[str]]],
) -> tuple[dict[Segment, int], set[Segment], list[str]]:
    """All the turns, those of them that the file gives, and what is wrong with its entries."""
    turns = timetabled_turns(usage, place_of) if file.infer.turns else {}
    given: dict[Segment, int] = {}
    warnings = []
    possible = dict.fromkeys(reversals(usage, place_of), USUAL_TURN_SECONDS) | timetabled_turns(usage, place_of)
    for entry, members in entries:
        own = {turn: seconds for turn, seconds in possible.items() if place_of[turn[0]] == place_of[members[0]]}
        if entry.turn is False:
            turns = {turn: seconds for turn, seconds in turns.items() if turn not in own}
        elif entry.turn or entry.turn_seconds is not None:
            given |= own if entry.turn_seconds is None else dict.fromkeys(own, entry.turn_seconds)
            if not own:
                warnings.append(f"track file: no platform of the place of {members[0]} leads back, so it has no turn")
    for turn in file.turn:
        pairs = list(product(*(sorted(meant_by(name, place_of, stops)) for name in (turn.from_stop, turn.to_stop))))
        # A station stands for those of its platforms between which a turn leads back.
        for arrives, leaves in (pair for pair in pairs if len(pairs) == 1 or pair in possible):
            if place_of[arrives] == place_of[leaves]:
                given[arrives, leaves] = turn.seconds
            else:
                warnings.append(
                    f"track file: the turn from {turn.from_stop} to {turn.to_stop} is ignored, since they are not "
                    "platforms of one place; list both in a [[place]]"
                )
    return turns | given, set(given), warnings
