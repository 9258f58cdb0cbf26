"""From positions to where each vehicle is, and when and where it is next free. No clock, no I/O."""

from reblock.record.tracking.availability import availabilities
from reblock.record.tracking.binding import sign_off, sign_on
from reblock.record.tracking.coupling import coupled_blocks
from reblock.record.tracking.feed_state import is_stale
from reblock.record.tracking.fleet import Fleet
from reblock.record.tracking.fleet_health import health
from reblock.record.tracking.observation import observe
from reblock.record.tracking.replay import timeline
from reblock.record.tracking.reporting import report

__all__ = [
    "Fleet",
    "availabilities",
    "coupled_blocks",
    "health",
    "is_stale",
    "observe",
    "report",
    "sign_off",
    "sign_on",
    "timeline",
]
