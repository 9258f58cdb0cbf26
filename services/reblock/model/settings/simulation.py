"""Settings for simulated days."""

from typing import Annotated

from pydantic import Field

from reblock.model.settings.base import Section
from reblock.model.settings.planning import Price, Seconds

Rate = Annotated[float, Field(ge=0, le=200)]
Share = Annotated[float, Field(ge=0, le=1)]


class SimulationSettings(Section):
    """Trials, and the world of `reblock simulate`. Rates are for each 1,000 timetabled vehicle hours."""

    trial: bool = False
    """Marks a served network as one that no real driver follows. `reblock drive` refuses any other."""
    breakdowns: Rate = 4
    """Each takes one to four hours to repair."""
    hold_ups: Rate = 4
    """A vehicle is stuck until it is 10 to 30 minutes late."""
    absences: Rate = 2
    """A driver goes home. Without runs, the vehicle stands for one to two hours, until another driver is found."""
    blockages: Rate = 1
    """Each is expected to last 10 to 30 minutes, and every other one is extended."""
    cancellations: Rate = 1
    """The operator's own."""
    spares: int | None = Field(default=None, ge=0, le=1000)
    """Spare buses, where the fleet files list none. Unset, it is one for every 50 at the peak, and at least one."""
    breach_cost: Price = 5000
    """In the account, for each rule of the law that a driver breaks, by however much. A long wait costs nothing."""
    running_time_spread: float = Field(default=0.1, ge=0, le=0.3)
    """The standard deviation of a bus trip's running time, as a share of it. Other modes have half as much."""
    reaction_seconds: Seconds = 90
    """The longest that a driver takes to act on a notice. The shortest is a third of it."""
    report_interval_seconds: int = Field(default=60, ge=1, le=600)
    """Between a vehicle's positions."""
    position_error_meters: float = Field(default=10, ge=0, le=1000)
    """The standard deviation, east and north. One position in a hundred has 15 times as much."""
    lost_reports: Share = 0.05
    """The share of single positions that never arrive."""
    outages: Rate = 50
    """A vehicle sends nothing for 5 to 20 minutes."""
    stale_equipment: Share = 0.2
    """The share of vehicles whose equipment names the timetabled trip, whatever they were told to run."""
    riders_per_trip: float = Field(default=25, ge=0, le=10_000)
    """They board evenly over its stops. Only the passengers' extra wait depends on it."""
