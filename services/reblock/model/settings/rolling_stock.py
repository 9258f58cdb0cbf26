"""Settings for train units. The costs and the frozen time are those of Hoogervorst et al. (2021), Table 3."""

from pydantic import Field

from reblock.model.settings.base import Section
from reblock.model.settings.planning import Price, Seconds


class RollingStockSettings(Section):
    """What each kind of change costs on a network with rolling stock files, and how soon one can be made."""

    cancellation: Price = 1_000_000
    """For each train that has no units."""
    seat_shortage_per_km: Price = 0.2
    """For each passenger without a seat."""
    carriage_km: Price = 0.1
    """For each kilometre that a carriage runs."""
    new_shunting: Price = 1000
    """For coupling or uncoupling where none was planned."""
    changed_shunting: Price = 100
    """For other shunting than was planned."""
    cancelled_shunting: Price = 50
    """For none where some was planned."""
    inventory_deviation: Price = 10_000
    """For each unit too many or too few, by type, at a station at the end of the day."""
    changed_turning: Price = 1000
    """For an arriving train that leaves as another than was planned."""
    changed_composition: Price = 10
    """For a train whose types, or their order, change. The paper has no such cost, so it reshuffles trains freely."""
    flexible_turning: bool = False
    """Lets a plan change which departure an arriving train becomes, at the end of its line."""
    frozen_seconds: Seconds = 1800
    """A train that leaves within this time gets no other units than it was to have."""
    deadline_seconds: float = Field(default=5, gt=0, le=3600)
    """For the first answer where only trains need a plan, unless `solver.deadline_seconds` is set."""
