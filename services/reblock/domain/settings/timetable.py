"""Settings for what is inferred from a feed."""

from pydantic import Field

from reblock.domain.settings.base import Section


class TimetableSettings(Section):
    """What is inferred from a feed."""

    empty_speed_kmh: float = Field(default=30, gt=0)
    """The speed of a vehicle that runs empty."""
    detour_factor: float = Field(default=1.3, ge=1)
    """The distance by road, as a multiple of the straight line."""
