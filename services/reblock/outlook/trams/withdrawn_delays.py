"""Takes back the lateness that a false report gave a trip which was under way already."""

from dataclasses import replace
from itertools import pairwise

from reblock.messages.disruptions import Delay
from reblock.model.recovery import Recovery
from reblock.model.schedule import Schedule
from reblock.record.facts import Facts


def without_withdrawn_delays(schedule: Schedule, recovery: Recovery, facts: Facts) -> Schedule:
    """A plan shows a tram's delay as a wait where it is. If the report is withdrawn, the tram never stood there."""
    for incident in facts.incidents.values():
        report, block, key = incident.report, incident.subject.block_key or "", incident.subject.trip_key or ""
        if not (
            isinstance(report, Delay) and report.withdrawn and block in schedule.duties and key in recovery.reasons
        ):
            continue
        jobs = schedule.duties[block]
        legs = [job for job in jobs if job.trip_key == key]
        is_unbroken = all(one.leg and one.last_call == other.first_call for one, other in pairwise(legs))
        if not legs or not is_unbroken or recovery.reasons[key].disruption_ids != (report.id,):
            continue
        on_time = replace(legs[0], delay=0, last_call=legs[-1].last_call)
        on_time = replace(on_time, leg=legs[-1].leg and (on_time.first_call > 0 or on_time.last_call is not None))
        # A delay on a trip that had left counts from when it was due to arrive.
        if incident.subject.starts >= schedule.trip(key).arrival and facts.now < schedule.arrival(legs[-1]):
            duty = tuple(on_time if job is legs[0] else job for job in jobs if job not in legs[1:])
            schedule = replace(schedule, duties={**schedule.duties, block: duty})
    return schedule
