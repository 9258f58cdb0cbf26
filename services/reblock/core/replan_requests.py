"""Why a new plan is wanted."""

from dataclasses import dataclass

from reblock.messages.effect import Cause
from reblock.messages.plans import Trigger
from reblock.model.timetable import BlockKey

_MOST_PRESSING_FIRST: tuple[Trigger, ...] = (
    "disruption",
    "command",
    "vehicle_change",
    "off_plan",
    "battery",
    "duty",
    "lateness",
    "request",
    "estimate",
    "release",
    "improvement",
)
_MOST_CAUSES = 100


@dataclass(frozen=True, slots=True)
class ReplanRequest:
    trigger: Trigger
    new_disruptions: tuple[str, ...] = ()
    disrupted_blocks: tuple[BlockKey, ...] = ()
    must_publish: bool = False
    reverting: bool = False
    """Something has ended or been revised, so trips may be able to go back to their timetabled vehicles."""
    is_correction: bool = False
    """A report has been withdrawn or revised, so the orders that it led to may have been needless."""
    failures: int = 0
    stale_results: int = 0
    causes: tuple[Cause, ...] = ()
    """The newest, where there are very many."""
    is_minor: bool = False
    """It comes only of small delays and revisions, which leave the pending proposal and the alternatives standing."""

    @property
    def is_asked_for(self) -> bool:
        """Otherwise it is the service's own idea."""
        return bool(self.causes) or self.trigger in ("disruption", "command", "vehicle_change", "request")

    def joined(self, other: "ReplanRequest | None") -> "ReplanRequest":
        if other is None:
            return self
        return ReplanRequest(
            min(self.trigger, other.trigger, key=_MOST_PRESSING_FIRST.index),
            tuple(dict.fromkeys(other.new_disruptions + self.new_disruptions)),
            tuple(dict.fromkeys(other.disrupted_blocks + self.disrupted_blocks)),
            self.must_publish or other.must_publish,
            self.reverting or other.reverting,
            self.is_correction or other.is_correction,
            max(self.failures, other.failures),
            max(self.stale_results, other.stale_results),
            tuple(dict.fromkeys(other.causes + self.causes))[-_MOST_CAUSES:],
            self.is_minor and other.is_minor,
        )
