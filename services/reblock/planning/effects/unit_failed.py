"""A train unit fails. The trains' part takes it out of its train, and keeps it from others while that lasts."""

from reblock.domain.disruptions import UnitFailed
from reblock.domain.errors import InputError, suggestion
from reblock.domain.instants import posix
from reblock.planning.facts import Facts, Subject
from reblock.planning.situation import Situation
from reblock.planning.trains.effects import about_unit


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
