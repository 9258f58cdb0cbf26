"""Every setting, with its default."""

from reblock.domain.settings.base import Section
from reblock.domain.settings.console import ConsoleSettings
from reblock.domain.settings.crew import LabourSettings, TramCostSettings
from reblock.domain.settings.deciding import DecidingSettings, RiderSettings
from reblock.domain.settings.planning import CostSettings, ReplanningSettings, RuleSettings, SolverSettings
from reblock.domain.settings.rolling_stock import RollingStockSettings
from reblock.domain.settings.service import KafkaSettings, ServiceSettings
from reblock.domain.settings.simulation import SimulationSettings
from reblock.domain.settings.texts import TextSettings
from reblock.domain.settings.timetable import TimetableSettings
from reblock.domain.settings.tracking import TrackingSettings

OF_THE_DEPLOYMENT = ("kafka", "service", "console")
"""The tables that no network may set for itself."""


class Settings(Section):
    costs: CostSettings = CostSettings()
    rules: RuleSettings = RuleSettings()
    tram_costs: TramCostSettings = TramCostSettings()
    labour: LabourSettings = LabourSettings()
    trains: RollingStockSettings = RollingStockSettings()
    replanning: ReplanningSettings = ReplanningSettings()
    deciding: DecidingSettings = DecidingSettings()
    riders: RiderSettings = RiderSettings()
    solver: SolverSettings = SolverSettings()
    timetable: TimetableSettings = TimetableSettings()
    tracking: TrackingSettings = TrackingSettings()
    texts: TextSettings = TextSettings()
    simulation: SimulationSettings = SimulationSettings()
    kafka: KafkaSettings = KafkaSettings()
    service: ServiceSettings = ServiceSettings()
    console: ConsoleSettings = ConsoleSettings()
