"""A notice in plain words, with stop names and local times."""

from collections.abc import Sequence
from datetime import timedelta

from reblock.domain.notices import Action, Change, WorkItem
from reblock.planning.situation import VehicleDay

_SENTENCES: dict[Action, str] = {
    "rescue": "Be at {origin} by {there} for the stranded passengers of line {line}, and take them to {destination}.",
    "run": "Run the {due} on line {line} from {origin} to {destination}{late}.",
    "drop": "Do not run the {due} on line {line} from {origin}.",
    "drop_rescue": "Do not go to {origin}: you are no longer needed for the stranded passengers.",
    "retime": "Leave {origin} on line {line} at {leaves} (timetable: {due}).",
    "end_early": "Your trip on line {line} ends at {destination}.",
    "carry_on": "Carry on with your trip on line {line} to {destination}.",
    "pick_up": "At {origin}, at about {leaves}, take stranded passengers on board.",
    "skip_pick_up": "You are no longer needed for the stranded passengers at {origin}.",
}


def notice_text(vehicle: VehicleDay, changes: Sequence[Change], work: Sequence[WorkItem], as_timetabled: bool) -> str:
    sentences = [f"Vehicle {vehicle.name}:"]
    if vehicle.out_of_service:
        sentences += [_sentence(change) for change in changes if change.action == "end_early"]
        return " ".join([*sentences, "You are out of service, with no further trips."])
    if vehicle.in_depot and vehicle.depot is not None:
        sentences.append(f"Pull out from {vehicle.depot.name}.")
    sentences += [_sentence(change) for change in changes]
    if as_timetabled:
        sentences.append("You are back on your timetabled work." if work else "You have no further trips.")
    elif following := [item for item in work if item.departs_at > changes[-1].departs_at]:
        item = following[0]
        sentences.append(
            f"Then go on with the {item.departs_at:%H:%M} on line {item.route_name} from {item.from_stop_name}."
        )
    else:
        sentences.append("After that you have no further trips.")
    return " ".join(sentences)


def _sentence(change: Change) -> str:
    leaves, minutes = f"{change.departs_at:%H:%M}", change.delay_seconds // 60
    return _SENTENCES[change.action].format(
        line=change.route_name,
        origin=change.from_stop_name,
        destination=change.to_stop_name,
        there=f"{change.be_there_at:%H:%M}",
        leaves=leaves,
        due=f"{change.departs_at - timedelta(seconds=change.delay_seconds):%H:%M}",
        late=f", leaving {minutes} min late at {leaves}" if minutes else "",
    )
