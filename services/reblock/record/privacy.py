"""The record is kept for years and shown to an authority, so it names runs and never drivers."""

from reblock.feeds.network import Network
from reblock.messages.disruptions import DriverAbsent
from reblock.model.personal_data import without_words
from reblock.record.facts import Facts


def without_drivers(text: str, facts: Facts, network: Network) -> str:
    """For what a person or another program wrote, which may name a driver anywhere."""
    days = [network.runs.day(day) for day in facts.record.days] if network.runs else []
    rostered = (run.driver_id for day in days for run in day.runs.values())
    absent = (each.report.driver_id for each in facts.incidents.values() if isinstance(each.report, DriverAbsent))
    return without_words(text, filter(None, (*rostered, *absent, *facts.drivers.values())))


def public_id(disruption_id: str, facts: Facts, network: Network) -> str:
    """The id of an absence is often made from the driver's. In any other, a number is more likely a vehicle's."""
    reports = (each.report for each in facts.incidents.values()) if network.runs else ()
    is_absence = any(each.id == disruption_id and isinstance(each, DriverAbsent) for each in reports)
    return without_drivers(disruption_id, facts, network) if is_absence else disruption_id
