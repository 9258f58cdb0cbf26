"""The work that vehicles have been told to do."""

from collections.abc import Mapping
from dataclasses import dataclass

from reblock.domain.timetable import BlockKey, TripKey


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

    @property
    def identity(self) -> tuple[TripKey, int, bool]:
        """What stays the same when the job is delayed or cut."""
        return self.trip_key, self.first_call, self.rescue


# The whole day, past jobs included, of each block whose work differs from the timetable.
Duties = Mapping[BlockKey, tuple[Job, ...]]
