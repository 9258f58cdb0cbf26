"""What changes to trams cost. The defaults are those of van Huizen (2020), sections 6.2 and 6.3."""

from reblock.model.settings.base import Section
from reblock.model.settings.planning import Price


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
