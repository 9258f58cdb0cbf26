"""One mode's track on one day: the inferred defaults, with the track file laid over them."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from reblock.domain.runs import DayOfRuns
from reblock.domain.timetable import Mode, ServiceDay, Stop
from reblock.domain.track import Detour, Place, Segment, Track, can_leave_its_way
from reblock.feeds.track.detours import infer_detours
from reblock.feeds.track.file import PlaceEntry, TrackFile
from reblock.feeds.track.platforms import group_platforms
from reblock.feeds.track.turns import USUAL_TURN_SECONDS, infer_turns, reversals, timetabled_turns
from reblock.feeds.track.usage import Usage


def build_track(
    day: ServiceDay, mode: Mode, stops: Mapping[str, Stop], file: TrackFile, runs: DayOfRuns | None = None
) -> Track:
    """Buses need no turns or detours. An entry for stops that the mode doesn't use that day has no effect."""
    runs = runs or DayOfRuns()
    usage = Usage([block for block in day.blocks.values() if block.mode is mode])
    changeovers = set(_changeovers(runs, day, mode))
    detours = [each for each in file.detour if {each.stops[0], each.stops[-1]} <= usage.stop_ids]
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
    turns, given_turns, warnings = _turns(usage, place_of, file, entries)
    inferred = infer_detours(usage, place_of) if file.infer.detours and mode is Mode.TRAM else ()
    ways = {way.stop_ids: way for way in inferred}
    ways |= {each.stops: Detour(each.stops, each.seconds, inferred=False) for each in detours}
    return Track(mode, places, usage.segments, turns, tuple(ways.values()), tuple(warnings), frozenset(given_turns))


def _changeovers(runs: DayOfRuns, day: ServiceDay, mode: Mode) -> Iterator[str]:
    for spell in (spell for run in runs.runs.values() if run.mode is mode for spell in run.spells):
        yield from (spell.start_stop_id, spell.end_stop_id)
        for stint in spell.stints:
            yield from stint.stops(day.trips[stint.trip_key])


def _platforms(entry: PlaceEntry, usage: Usage, stops: Mapping[str, Stop]) -> list[str]:
    return sorted(name for name in usage.stop_ids if name in entry.stops or stops[name].parent_id in entry.stops)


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
    usage: Usage, place_of: Mapping[str, str], file: TrackFile, entries: Sequence[tuple[PlaceEntry, Sequence[str]]]
) -> tuple[dict[Segment, int], set[Segment], list[str]]:
    """All the turns, those of them that the file gives, and what is wrong with its entries."""
    turns = infer_turns(usage, place_of) if file.infer.turns else {}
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
        if {turn.from_stop, turn.to_stop} <= place_of.keys():
            if place_of[turn.from_stop] == place_of[turn.to_stop]:
                given[turn.from_stop, turn.to_stop] = turn.seconds
            else:
                warnings.append(
                    f"track file: the turn from {turn.from_stop} to {turn.to_stop} is ignored, since they are not "
                    "platforms of one place; list both in a [[place]]"
                )
    return turns | given, set(given), warnings
