"""Every setting, with its default."""

from reblock.model.settings.base import Section
from reblock.model.settings.console import ConsoleSettings
from reblock.model.settings.crew import TramCostSettings
from reblock.model.settings.deciding import DecidingSettings, OrderSettings, RiderSettings
from reblock.model.settings.labour import LabourSettings
from reblock.model.settings.planning import (
    CostSettings,
    EstimateSettings,
    ReplanningSettings,
    RuleSettings,
    SolverSettings,
)
from reblock.model.settings.report import ReportSettings
from reblock.model.settings.rolling_stock import RollingStockSettings
from reblock.model.settings.service import KafkaSettings, ServiceSettings
from reblock.model.settings.simulation import SimulationSettings
from reblock.model.settings.texts import TextSettings
from reblock.model.settings.timetable import TimetableSettings
from reblock.model.settings.tracking import TrackingSettings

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
    estimates: EstimateSettings = EstimateSettings()
    orders: OrderSettings = OrderSettings()
    riders: RiderSettings = RiderSettings()
    report: ReportSettings = ReportSettings()
    solver: SolverSettings = SolverSettings()
    timetable: TimetableSettings = TimetableSettings()
    tracking: TrackingSettings = TrackingSettings()
    texts: TextSettings = TextSettings()
    simulation: SimulationSettings = SimulationSettings()
    kafka: KafkaSettings = KafkaSettings()
    service: ServiceSettings = ServiceSettings()
    console: ConsoleSettings = ConsoleSettings()
