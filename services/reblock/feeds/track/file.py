"""The track file: what an operator knows of their places, turning points and detours, in TOML."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from reblock.feeds.toml_files import read_toml
from reblock.model.documents import Id
from reblock.model.errors import InputError, describe, suggestion
from reblock.model.timetable import Mode, Stop

_Seconds = Annotated[int, Field(ge=0, le=86_400, strict=True)]


class _Entry(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True, defer_build=True)


class Inference(_Entry):
    """Which defaults are taken from the timetable. Where one is off, only the file's own entries count."""

    reliefs: bool = True
    sidings: bool = True
    depots: bool = True
    turns: bool = True
    detours: bool = True


class PlaceEntry(_Entry):
    stops: tuple[Id, ...] = Field(min_length=1)
    """One stop or station stands for its whole place. Several are a place of their own, with no other stop."""
    mode: Mode | None = None
    name: Id | None = None
    relief: bool | None = None
    siding: bool | None = None
    depot: bool | None = None
    turn: bool | None = None
    turn_seconds: _Seconds | None = None

    @model_validator(mode="after")
    def _refuse_time_without_turn(self) -> Self:
        if self.turn is False and self.turn_seconds is not None:
            raise ValueError("turn is false, so it can have no turn_seconds")
        return self


class TurnEntry(_Entry):
    from_stop: Id
    to_stop: Id
    seconds: _Seconds


class DetourEntry(_Entry):
    stops: tuple[Id, ...] = Field(min_length=2)
    seconds: tuple[_Seconds, ...]

    @model_validator(mode="after")
    def _require_time_for_each_hop(self) -> Self:
        if len(self.seconds) != len(self.stops) - 1:
            raise ValueError(f"{len(self.stops)} stops need {len(self.stops) - 1} running times, one for each hop")
        if self.stops[0] == self.stops[-1]:
            raise ValueError("it ends at the stop where it begins")
        return self


class TrackFile(_Entry):
    """The TOML file that `--track` names."""

    schema_version: Literal[1] = 1
    infer: Inference = Inference()
    place: tuple[PlaceEntry, ...] = ()
    turn: tuple[TurnEntry, ...] = ()
    detour: tuple[DetourEntry, ...] = ()


def read_track_file(path: Path | None, stops: Mapping[str, Stop]) -> TrackFile:
    """Raises `InputError` for a file that can't be read, an unknown key or stop, and a stop in two places."""
    if path is None:
        return TrackFile()
    try:
        file = TrackFile.model_validate(read_toml(path))
    except ValidationError as error:
        raise InputError(f"{path}: {describe(error)}") from None
    for entry, stop_id in _stops_named(file):
        if stop_id not in stops:
            raise InputError(f"{path}: {entry}: stop {stop_id!r} is not in the feed{suggestion(stop_id, stops)}")
    for number, place in enumerate(file.place):
        for earlier, other in enumerate(file.place[:number]):
            same_mode = None in (place.mode, other.mode) or place.mode is other.mode
            if same_mode and (shared := set(place.stops).intersection(other.stops)):
                raise InputError(f"{path}: place[{number}]: stop {min(shared)!r} is in place[{earlier}] too")
    return file


def _stops_named(file: TrackFile) -> Iterator[tuple[str, str]]:
    for number, place in enumerate(file.place):
        yield from ((f"place[{number}]", stop_id) for stop_id in place.stops)
    for number, turn in enumerate(file.turn):
        yield from ((f"turn[{number}]", stop_id) for stop_id in (turn.from_stop, turn.to_stop))
    for number, detour in enumerate(file.detour):
        yield from ((f"detour[{number}]", stop_id) for stop_id in detour.stops)
