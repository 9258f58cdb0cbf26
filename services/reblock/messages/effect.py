"""What a plan does and why it was made, in a controller's terms."""

from typing import Literal

from pydantic import Field

from reblock.model.documents import Model


class Impact(Model):
    """How the service differs from the timetable, over the whole day."""

    cancelled_trips: int = 0
    partly_run_trips: int = Field(default=0, description="Those that leave some of their stops unserved.")
    lost_trips: float = Field(
        default=0,
        description="Service lost: each trip counts by the share of it that is not run, or is run more than "
        "`rules.max_delay_seconds` late.",
    )
    delayed_trips: int = 0
    delay_minutes: int = Field(default=0, description="Each trip's greatest delay, added up.")
    moved_trips: int = Field(default=0, description="Those that another vehicle runs, in whole or in part.")


class Effect(Model):
    with_plan: Impact
    doing_nothing: Impact
    trips_saved: int = Field(description="How many fewer `lost_trips` there are than by doing nothing, rounded up.")
    changed_trips: int = Field(description="Against the plan in force before it. This is the size of the change.")
    drivers_affected: int = Field(description="Those who get a notice. Where no run is known, a vehicle counts as one.")


class Cause(Model):
    """A message that led to a plan."""

    kind: Literal["disruption", "command"]
    id: str
    type: str
    actor: str | None = None
