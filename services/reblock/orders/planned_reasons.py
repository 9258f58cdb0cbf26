"""Reasons in a published plan. They are worded as things stand now, since a disruption may have ended since."""

from typing import Any

from reblock.model.reasons import Cause, Reason
from reblock.model.recovery import Recovery
from reblock.model.timetable import TripKey
from reblock.outlook import effects
from reblock.outlook.effects.naming import trip_name
from reblock.outlook.situation import Situation
from reblock.record.endings import ReportedDisruption


class ReasonFields:
    def __init__(self, recovery: Recovery, situation: Situation) -> None:
        self._reasons, self._situation = recovery.reasons, situation
        self._reported = {each.name: each for each in situation.disruptions}

    def of(self, key: TripKey) -> dict[str, Any]:
        """The `reason` and the `disruption_ids` of a trip's entry."""
        reason = self._reasons[key]
        return {"reason": self._text(key, reason), "disruption_ids": reason.disruption_ids}

    def _text(self, key: TripKey, reason: Reason) -> str:
        """It has one sentence for each cause, and only one for two reports of the same thing."""
        own_name = trip_name(self._situation.schedule.trip(key), self._situation)
        sentences: dict[str, str] = {}
        for each in [each for each in reason.explanations if each.cause] or reason.explanations[:1]:
            disruption = self._reported.get(each.cause.disruption_name or "") if each.cause else None
            clause = self._clause(each.cause, disruption).replace(own_name, "it", 1) if each.cause else ""
            words = f"{each.before_cause}{clause}{each.after_cause}"
            sentences.setdefault(disruption.first_name if disruption else clause, f"{words[0].upper()}{words[1:]}.")
        return " ".join(sentences.values())

    def _clause(self, cause: Cause, disruption: ReportedDisruption | None) -> str:
        situation = self._situation
        if disruption is not None:
            return effects.describe(disruption, situation, is_over=not disruption.is_open(situation.now))
        if cause.disruption_name is not None:
            return f"{cause.in_the_past}, according to a report that no longer stands"
        return cause.at_present if cause.at_present and situation.now < cause.present_until else cause.in_the_past
