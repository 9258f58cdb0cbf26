"""Settings for reading a feed, and for what is inferred from it."""

from typing import Annotated, Literal

from pydantic import Field

from reblock.model.settings.base import Section
from reblock.model.timetable import Mode

_Speed = Annotated[float, Field(ge=1, le=500)]
Activity = Literal["drive", "empty_run", "stand_by", "sign_on", "sign_off", "break", "split", "other"]


class TimetableSettings(Section):
    """How a feed is read, and what is inferred from it."""

    empty_speed_kmh: _Speed = 30
    """The speed of a vehicle that runs empty."""
    empty_speed_kmh_by_mode: dict[Mode, _Speed] = Field(default_factory=dict)
    """Other speeds for some modes, such as `{rail = 60}`."""
    detour_factor: float = Field(default=1.3, ge=1, le=10)
    """The distance by road, as a multiple of the straight line."""
    tods_job_types: dict[str, Literal["driver", "other"]] = Field(default_factory=dict)
    """Whether each of your own job types in `run_events.txt` is a driver's, such as `{Schaffner = "other"}`."""
    tods_event_types: dict[str, Activity] = Field(default_factory=dict)
    """What each of your own event types in `run_events.txt` is, such as `{Bereitschaft = "stand_by"}`."""
    max_unpacked_megabytes: int = Field(default=2_000, gt=0)
    """A feed whose tables are larger than this in all is refused."""
    max_table_rows: int = Field(default=30_000_000, gt=0)
    """A feed with a longer table than this is refused."""
    max_frequency_trips: int = Field(default=2_000_000, gt=0)
    """A feed whose `frequencies.txt` stands for more trips than this is refused."""
    max_inferred_termini: int = Field(default=8_000, gt=0)
    """A feed is refused if its trips with no `block_id` start or end at more stops than this."""
