"""Settings for following vehicles."""

from pydantic import Field

from reblock.model.settings.base import Section


class TrackingSettings(Section):
    """How positions are read."""

    stale_after_seconds: int = Field(default=120, gt=0)
    """An older report no longer says what a vehicle does now. Keep it well above the fleet's reporting interval."""
    silent_after_seconds: int = Field(default=300, gt=0)
    """A vehicle that has not reported for this long is silent."""
    lost_after_seconds: int = Field(default=3600, gt=0)
    """After this long without a report, a vehicle's block is assumed to run to plan again."""
    standing_after_seconds: int = Field(default=420, gt=0)
    """A vehicle that has not moved for this long, in mid-trip and beyond any planned wait, is a suspicion."""
    stale_share: float = Field(default=0.25, gt=0, le=1)
    """The feed is stale when this share of the vehicles in service, and at least three, stop reporting."""
    clock_skew_seconds: int = Field(default=120, ge=0)
    """A report that is dated further ahead than this is dropped."""
    network_margin_meters: int = Field(default=30_000, gt=0)
    """Coordinates further than this outside the box round all stops are dropped."""
    on_route_meters: int = Field(default=120, gt=0)
    """A vehicle within this distance of a trip's line is on it."""
    off_plan_meters: int = Field(default=1500, gt=0)
    """A vehicle further than this from where its work could have it is off plan. Anything less is a detour."""
    terminal_meters: int = Field(default=300, gt=0)
    """Vehicles lay over within this distance of a trip's first or last stop."""
    learn_running_times: bool = True
    """Correct the timetable's running times by those of the vehicles ahead. Otherwise a delay is carried forward."""
