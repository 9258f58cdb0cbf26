"""From positions to where each vehicle is, and when and where it is next free. No clock, no I/O."""

from reblock.tracking.availability import availabilities
from reblock.tracking.binding import sign_off, sign_on
from reblock.tracking.coupling import coupled_blocks
from reblock.tracking.feed_state import is_stale
from reblock.tracking.fleet import Fleet
from reblock.tracking.fleet_health import health
from reblock.tracking.observation import observe
from reblock.tracking.replay import timeline
from reblock.tracking.reporting import report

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
