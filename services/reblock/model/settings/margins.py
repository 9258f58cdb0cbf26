"""Labour rules with a margin, for telling how near a duty comes to its limits."""

from functools import lru_cache

from reblock.model.settings.labour import NO_LIMIT, LabourSettings

_LIMITS = (
    "max_stretch_seconds",
    "max_driving_stretch_seconds",
    "max_driving_seconds",
    "max_work_seconds",
    "max_work_until_last_drive_seconds",
    "max_spread_seconds",
    "max_overtime_seconds",
)


@lru_cache(maxsize=256)
def with_margin(rules: LabourSettings, seconds: int, on_breaks: int | None = None) -> LabourSettings:
    """A duty that keeps these still keeps the rules if it takes that much longer, and its breaks are that much shorter.

    By default a break gets only a share of the margin, since it loses only what one trip is late.
    """
    longer = seconds * 3 // 10 if on_breaks is None else on_breaks
    limits = {name: max(limit - seconds, 0) for name in _LIMITS if (limit := getattr(rules, name)) < NO_LIMIT}
    pauses = {
        "break_seconds": max(rules.break_seconds + longer, 0),
        "driving_breaks": tuple(tuple(max(part + longer, 1) for part in parts) for parts in rules.driving_breaks),
        "min_rest_seconds": rules.min_rest_seconds and rules.min_rest_seconds + seconds,
    }
    # An agreement and a long wait have prices of their own, and need no margin.
    priced = {"agreement": None, "max_driver_idle_seconds": NO_LIMIT} if seconds else {}
    return rules.model_copy(update={**limits, **pauses, **priced})
