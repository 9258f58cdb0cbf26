"""The plan in force, in the form that the next one builds on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from reblock.domain.duties import Duties
from reblock.domain.timetable import TripKey, date_of_key


@dataclass(frozen=True, slots=True)
class Pickup:
    """Stranded passengers who board a trip that passes them."""

    trip_key: TripKey
    call: int
    at: int
    passengers: int


@dataclass(frozen=True, slots=True)
class Recovery:
    """A timetabled trip that is in nobody's duty is cancelled."""

    duties: Duties = field(default_factory=dict)
    pickups: Mapping[TripKey, tuple[Pickup, ...]] = field(default_factory=dict)
    """By the trip that was cut."""
    reasons: Mapping[TripKey, str] = field(default_factory=dict)

    def since(self, first_date: date) -> "Recovery":
        """Without the service days before this one."""
        duties = {key: jobs for key, jobs in self.duties.items() if date_of_key(key) >= first_date}
        return Recovery(
            duties,
            {key: pickups for key, pickups in self.pickups.items() if date_of_key(key) >= first_date},
            {key: reason for key, reason in self.reasons.items() if date_of_key(key) >= first_date},
        )
