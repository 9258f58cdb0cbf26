"""Settings for drivers and trams. The defaults are those of van Huizen (2020), sections 6.2 and 6.3."""

from pydantic import Field

from reblock.model.settings.base import Section
from reblock.model.settings.planning import Price, Seconds


class LabourSettings(Section):
    """The rules that drivers' work, and trams' waiting, must keep."""

    breaks: int = Field(default=2, ge=0, le=10)
    """The breaks that a long duty must have."""
    break_seconds: Seconds = 900
    """The shortest pause, at a relief point, that counts as a break."""
    long_duty_seconds: Seconds = 21_600
    """A duty of at least this length is long."""
    max_stretch_seconds: Seconds = 15_300
    """The longest work without a break."""
    max_overtime_seconds: Seconds = 3600
    """How much later than planned a driver may sign off, over all parts of a duty."""
    travel_seconds: Seconds = 2700
    """A driver's way from one relief point to another."""
    max_driver_idle_seconds: Seconds = 3600
    """The longest that a driver waits between two pieces of work."""
    max_tram_idle_seconds: Seconds = 900
    """The longest that a tram stands at a stop that is no relief point."""
    max_tram_idle_at_relief_seconds: Seconds = 3600
    """The same at a relief point. At a depot there is no limit."""
    max_late_to_depot_seconds: Seconds = 3600
    """How much later than planned a tram may end its day."""


class TramCostSettings(Section):
    """What each kind of change costs on a tram network. Buses keep `costs`, with or without runs."""

    cancelled_stop: Price = 1000
    """For each stop that is not served."""
    delay_per_stop_minute: Price = 50
    """For each minute of delay at each stop."""
    vehicle_change_per_stop: Price = 100
    """For each stop that moves to another tram."""
    driver_change_per_stop: Price = 200
    """For each stop that moves to another driver."""
    driver_disturbed: Price = 1000
    """For each driver whose work is changed, and who has had no notice yet today."""
    overtime_per_minute: Price = 10
    """For each minute that a driver signs off late."""
    stand_by: Price = 0
    """For calling on a stand-by driver, besides the stops that they take over."""
    idle_per_minute: Price = 1000
    """For each minute that a tram stands beyond its idle limit."""
    breach_per_minute: Price = 1_000_000
    """For each minute by which any other rule is broken. Keep it far above any saving."""
