"""Sorts stops into places: the platforms that a driver can walk between."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial import KDTree

from reblock.feeds.track.usage import Usage
from reblock.model.geometry import east_and_north
from reblock.model.timetable import Stop

_NAMESAKE_METERS = 250
_LAYOVER_METERS = 150
_OPPOSITE_METERS = 60
_OPPOSITE_COSINE = -0.7
_PLATFORM_WORDS = re.compile(
    r"\(.*?\)|\[.*?\]|\b(north|south|east|west|in|out)bound\b|\b[nsew]b\b"
    r"|\b(platform|bay|stand|track|quai|voie|gleis|steig|perron|spoor)\s+\w{1,3}$"
)


def group_platforms(usage: Usage, stops: Mapping[str, Stop], given: Sequence[Sequence[str]]) -> list[tuple[str, ...]]:
    """Every stop in use is in one group. The `given` groups stay just as they are."""
    apart = {stop_id for group in given for stop_id in group}
    loose = [stops[stop_id] for stop_id in sorted(usage.stop_ids - apart)]
    groups = DisjointSet([stop.id for stop in loose])
    for one, other in _belonging_together(loose, usage) if loose else ():
        groups.merge(one, other)
    return sorted(tuple(sorted(group)) for group in (*groups.subsets(), *given))


def _belonging_together(stops: Sequence[Stop], usage: Usage) -> Iterator[tuple[str, str]]:
    first_of_station: dict[str, str] = {}
    for stop in stops:
        yield first_of_station.setdefault(stop.parent_id or stop.id, stop.id), stop.id

    latitudes, longitudes = [stop.latitude for stop in stops], [stop.longitude for stop in stops]
    points = np.column_stack(east_and_north(latitudes, longitudes, latitudes[0], longitudes[0]))
    positions = {stop.id: complex(*point) for stop, point in zip(stops, points.tolist(), strict=True)}
    names = {stop.id: _plain_name(stop.name) for stop in stops}
    layovers = {frozenset((before.destination, after.origin)) for before, after in usage.connections}
    headings = _headings(usage.segments, positions)
    facing, paired = [], set[str]()
    for first, second in KDTree(points).query_pairs(_NAMESAKE_METERS):
        one, other = stops[first].id, stops[second].id
        if stops[first].parent_id is not None and stops[second].parent_id is not None:
            continue
        meters = abs(positions[one] - positions[other])
        in_a_row = (one, other) in usage.segments or (other, one) in usage.segments
        if (names[one] == names[other] and not in_a_row) or (meters <= _LAYOVER_METERS and {one, other} in layovers):
            paired.update((one, other))
            yield one, other
        elif meters <= _OPPOSITE_METERS and (headings[one] * headings[other].conjugate()).real < _OPPOSITE_COSINE:
            facing.append((meters, one, other))
    # Opposite platforms that are named after different streets: the nearest first, and each only once.
    for _, one, other in sorted(facing):
        if paired.isdisjoint((one, other)):
            paired.update((one, other))
            yield one, other


def _plain_name(name: str) -> str:
    return " ".join(re.findall(r"\w+", _PLATFORM_WORDS.sub("", name.casefold()))) or name


def _headings(segments: Iterable[tuple[str, str]], positions: Mapping[str, complex]) -> dict[str, complex]:
    """The direction of travel at each stop, of length one. Zero where there is no clear one."""
    sums: dict[str, complex] = defaultdict(complex)
    for start, end in segments:
        if start in positions and end in positions and (step := positions[end] - positions[start]):
            sums[start] += step / abs(step)
            sums[end] += step / abs(step)
    return defaultdict(complex, {stop_id: total / abs(total) for stop_id, total in sums.items() if abs(total) > 0.5})
