"""The work that vehicles have been told to do."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from reblock.model.timetable import BlockKey, TripKey


@dataclass(frozen=True, slots=True)
class Diversion:
    """A bus's way round a blockage. The calls between these two are not served."""

    from_call: int
    to_call: int
    seconds: int
    """How much longer it takes."""
    then: "Diversion | None" = None
    """The next one on the same trip, which may meet several blockages, or one both ways."""

    def __iter__(self) -> Iterator["Diversion"]:
        yield self
        yield from self.then or ()


@dataclass(frozen=True, slots=True)
class Job:
    """One trip, or the rest of one, in a vehicle's day."""

    trip_key: TripKey
    delay: int = 0
    """Seconds behind the timetable, at the job's first call."""
    first_call: int = 0
    """Above zero for a rescue: the call at which the vehicle takes over."""
    rescue: bool = False
    last_call: int | None = None
    """The call at which the job was cut short, by a breakdown for instance."""
    leg: bool = False
    """A plan has split its trip: by a hold on the way, a hand-over, a short turn or a detour."""
    way: tuple[str, ...] = ()
    """The stops of the detour or empty run by which a tram comes to its first call."""
    diversion: Diversion | None = None
    detoured: bool = False
    """It is the leg of a diverted job that follows the diversion."""

    @property
    def legs(self) -> tuple["Job", ...]:
        """The parts that are served."""
        if self.diversion is None:
            return (self,)
        legs, rest = [], self
        for way_round in self.diversion:
            if way_round.to_call > (self.last_call or way_round.to_call):
                break
            plain = replace(rest, diversion=None, leg=True)
            rest = replace(
                plain, first_call=max(way_round.to_call, rest.first_call), delay=rest.delay + way_round.seconds
            )
            # A driver's part of a job may begin after a diversion, and is then only later.
            if way_round.from_call >= plain.first_call:
                legs.append(replace(plain, last_call=way_round.from_call))
                rest = replace(rest, rescue=False, detoured=True)
        return (*legs, rest)

    @property
    def identity(self) -> tuple[TripKey, int, bool]:
        """What stays the same when the job is delayed or cut."""
        return self.trip_key, self.first_call, self.rescue


# The whole day, past jobs included, of each block whose work differs from the timetable.
RevisedBlocks = Mapping[BlockKey, tuple[Job, ...]]
