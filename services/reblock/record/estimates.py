"""When a disruption with no reported end is expected to be over. An estimate never ends anything by itself."""

from reblock.messages.disruptions import OfUnknownLength
from reblock.model.rolling_stock import TRAIN_MODES
from reblock.model.settings import Settings
from reblock.record.endings import ReportedDisruption

_ASK_AHEAD_SECONDS = 600
# A vehicle that covers for another needs about this long to get there, on top of the horizon.
_COVER_SECONDS = 900
_DAY_SECONDS = 86_400


def expected_end(disruption: ReportedDisruption, now: int, settings: Settings) -> int | None:
    """What controllers are shown. None if the end was reported, or if the type has no estimate."""
    if (first := _first_estimate_after(0, disruption, settings)) is None:
        return None
    # A short estimate must not count as run out the moment it is given.
    ahead = min(_ASK_AHEAD_SECONDS, (first - disruption.subject.starts) // 4)
    return _first_estimate_after(now + ahead, disruption, settings)


def has_run_out(disruption: ReportedDisruption, now: int, settings: Settings) -> bool:
    """Whether the reported or default estimate has had to move on, so that the controller should be asked."""
    return expected_end(disruption, now, settings) != _first_estimate_after(0, disruption, settings)


def planned_end(disruption: ReportedDisruption, now: int, settings: Settings) -> int | None:
    """From when the outlook counts on its being over. That always lies beyond the orders that are due.

    None if the end was reported, or if the outlook doesn't count on it at all.
    """
    end = _first_estimate_after(now + _lead(disruption, settings), disruption, settings)
    return end if end is not None and end < now + _DAY_SECONDS else None


def moves_on_at(disruption: ReportedDisruption, now: int, settings: Settings) -> int | None:
    """When `planned_end` next changes."""
    end = planned_end(disruption, now, settings)
    return None if end is None else end - _lead(disruption, settings)


def _lead(disruption: ReportedDisruption, settings: Settings) -> int:
    """A train's orders are due sooner than others, by the time that a station needs."""
    subject = disruption.subject
    concerns_trains = bool(subject.unit_ids) or any(mode in TRAIN_MODES for mode, _, _ in subject.segments)
    return settings.orders.horizon_seconds + _COVER_SECONDS + concerns_trains * settings.trains.frozen_seconds


def _first_estimate_after(instant: int, disruption: ReportedDisruption, settings: Settings) -> int | None:
    report, starts = disruption.report, disruption.subject.starts
    if disruption.ends is not None or not isinstance(report, OfUnknownLength):
        return None
    lasts: int = report.expected_seconds or getattr(settings.estimates, f"{report.type}_seconds")
    while starts + lasts <= instant:
        # What has lasted long tends to go on for long.
        lasts += max(settings.estimates.extension_seconds, lasts)
    return starts + lasts
