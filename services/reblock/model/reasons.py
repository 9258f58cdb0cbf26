"""Why a trip differs from the timetable, as it is stored with the outlook and the orders."""

from dataclasses import dataclass
from enum import StrEnum

from reblock.model.timetable import TripKey


class Aspect(StrEnum):
    """A way in which a trip can differ. Each may have a cause of its own."""

    ASSIGNMENT = "assignment"
    """It has another vehicle, driver or units, or is not run in full."""
    DETOUR = "detour"
    TIMING = "timing"


@dataclass(frozen=True, slots=True)
class Cause:
    """What a chain of changes starts from: a disruption, a lock, or something that positions show."""

    in_the_past: str
    """A clause that stays true, for when the cause no longer holds or is no longer known."""
    disruption_id: str | None = None
    disruption_name: str | None = None
    """Its key among the incidents, since an id can be used again."""
    locked_trip: TripKey | None = None
    at_present: str | None = None
    present_until: int = 0
    """Something that was seen is worded `at_present` until then."""


@dataclass(frozen=True, slots=True)
class Explanation:
    """A sentence about one aspect. Its cause is put into words whenever it is published, so it is never out of date."""

    aspect: Aspect
    cause: Cause | None
    """None where no chain leads to the change."""
    before_cause: str = ""
    after_cause: str = ""


@dataclass(frozen=True, slots=True)
class Reason:
    explanations: tuple[Explanation, ...] = ()
    """The most direct first."""

    @property
    def disruption_ids(self) -> tuple[str, ...]:
        ids = (each.cause.disruption_id for each in self.explanations if each.cause)
        return tuple(dict.fromkeys(filter(None, ids)))

    def in_general(self) -> "Reason":
        """The causes without the words about this trip, for another trip that follows from it."""
        return Reason(tuple(Explanation(each.aspect, each.cause) if each.cause else each for each in self.explanations))

    def causes_of(self, aspect: Aspect) -> list[Cause]:
        return [each.cause for each in self.explanations if each.aspect is aspect and each.cause]
