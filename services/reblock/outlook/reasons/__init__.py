"""Why each trip differs from the timetable. It is worked out from the plan, in the same way for every mode."""

from reblock.model.reasons import Explanation, Reason
from reblock.model.recovery import Recovery
from reblock.model.timetable import TripKey
from reblock.outlook.reasons.chains import trace
from reblock.outlook.reasons.trip_changes import TripChanges
from reblock.outlook.reasons.wording import Wording
from reblock.outlook.situation import Situation


def reasons_for(recovery: Recovery, situation: Situation) -> dict[TripKey, Reason]:
    """For the next outlook. A trip that has run as the last outlook had it keeps the reason that it had."""
    before, after = (TripChanges(each, situation) for each in (situation.outlook, recovery))
    causes = trace(before, after, situation)
    wording, earlier = Wording(before, after, causes, situation), situation.outlook.reasons
    reasons = {}
    for key, change in after.by_trip.items():
        explanations = (
            Explanation(aspect, cause, *wording.around(change, aspect, cause))
            for aspect in change.aspects
            for cause in causes.get((key, aspect)) or (None,)
        )
        has_run = key in earlier and change.last_start < situation.now and change == before.by_trip.get(key)
        if has_run and all(earlier[key].causes_of(each) == causes.get((key, each), []) for each in change.aspects):
            reasons[key] = earlier[key]
        else:
            reasons[key] = Reason(tuple(explanations))
    return reasons
