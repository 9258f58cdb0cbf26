"""Settings for following vehicles."""

from pydantic import Field

from reblock.domain.settings.base import Section


class TrackingSettings(Section):
    """How positions are read."""

    silent_after_seconds: int = Field(default=300, gt=0)
    """A vehicle that has not reported for this long is silent."""
