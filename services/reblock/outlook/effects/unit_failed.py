"""A train unit fails. The trains' part takes it out of its train, and keeps it from others while that lasts."""

from reblock.messages.disruptions import UnitFailed
from reblock.messages.instants import posix
from reblock.model.errors import InputError, suggestion
from reblock.outlook.situation import Situation
from reblock.outlook.trains.effects import about_unit
from reblock.record.endings import ReportedDisruption
from reblock.record.facts import Facts, Subject


def settle(report: UnitFailed, situation: Situation, facts: Facts) -> Subject:
    rolling_stock = situation.network.rolling_stock
    if rolling_stock is None:
        raise InputError("this network has no units; give their files with --rolling-stock")
    if report.unit_id not in rolling_stock.units:
        raise InputError(f"there is no unit {report.unit_id!r}{suggestion(report.unit_id, rolling_stock.units)}")
    ends = posix(report.ends_at) if report.ends_at else None
    subject = about_unit(report.unit_id, posix(report.occurred_at), ends, situation)
    if not any(map(situation.has_units, rolling_stock.modes)):
        raise InputError(f"compositions.csv plans nothing for {subject.service_date}")
    return subject


def describe(disruption: ReportedDisruption, situation: Situation, is_over: bool) -> str:
    return f"unit {disruption.subject.unit_ids[0]} {'had' if is_over else 'has'} failed"
