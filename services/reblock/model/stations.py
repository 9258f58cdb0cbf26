"""A station's platforms stand for each other, and for the station, wherever a message or a file names a stop."""

from collections.abc import Collection, Iterable, Mapping

from reblock.model.timetable import Stop


def station_of(stop_id: str, stops: Mapping[str, Stop]) -> str:
    """The id of the station that a stop belongs to. A stop without a station, or a depot, is its own."""
    # GTFS has at most two levels below a station: a boarding area lies on a platform.
    for _ in range(2):
        stop_id = (stop_id in stops and stops[stop_id].parent_id) or stop_id
    return stop_id


def at_station(stop_id: str, candidates: Iterable[str], stops: Mapping[str, Stop]) -> list[str]:
    """Those of the candidates that are of the same station as this stop, in their order."""
    station = station_of(stop_id, stops)
    return [each for each in candidates if station_of(each, stops) == station]


def meant_by(stop_id: str, candidates: Collection[str], stops: Mapping[str, Stop]) -> set[str]:
    """For input that can tell platforms apart: the stop itself if it is a candidate, else those of its station."""
    return {stop_id} if stop_id in candidates else set(at_station(stop_id, candidates, stops))
