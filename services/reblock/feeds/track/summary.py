"""A mode's track, as `inspect` shows it."""

from pydantic import Field

from reblock.model.documents import Model
from reblock.model.timetable import Mode
from reblock.model.track import Track


class TurnSummary(Model):
    from_stop_id: str
    to_stop_id: str
    seconds: int
    inferred: bool


class PlaceSummary(Model):
    id: str
    name: str
    stop_ids: tuple[str, ...]
    relief: bool
    siding: bool
    depot: bool
    inferred: bool = Field(description="The track file has no entry for it.")
    turns: tuple[TurnSummary, ...]


class DetourSummary(Model):
    stop_ids: tuple[str, ...]
    seconds: int
    inferred: bool


class TrackSummary(Model):
    mode: Mode
    stops: int
    segments: int
    places: tuple[PlaceSummary, ...] = Field(description="By name.")
    detours: tuple[DetourSummary, ...]


def summarize_track(track: Track) -> TrackSummary:
    turns = [
        TurnSummary(from_stop_id=turn[0], to_stop_id=turn[1], seconds=seconds, inferred=turn not in track.given_turns)
        for turn, seconds in sorted(track.turns.items())
    ]
    places = tuple(
        PlaceSummary(
            id=place.id,
            name=place.name,
            stop_ids=place.stop_ids,
            relief=place.relief,
            siding=place.siding,
            depot=place.depot,
            inferred=place.inferred,
            turns=tuple(turn for turn in turns if turn.from_stop_id in place.stop_ids),
        )
        for place in sorted(set(track.places.values()), key=lambda place: (place.name, place.id))
    )
    detours = tuple(
        DetourSummary(stop_ids=way.stop_ids, seconds=sum(way.seconds), inferred=way.inferred) for way in track.detours
    )
    return TrackSummary(
        mode=track.mode, stops=len(track.places), segments=len(track.segments), places=places, detours=detours
    )
