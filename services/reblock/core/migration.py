"""Brings what an earlier release stored up to the present format, before it is validated."""

from typing import Any

from reblock.messages.plans import without_absence_reason
from reblock.record.tracking.fleet import PLACES_PER_HOP, Progress, VehicleState

Json = dict[str, Any]


def from_format_1(stored: Json) -> Json:
    """Changes a snapshot, a checkpoint or a journal entry in place, and returns it."""
    stored["format_version"] = 2
    if "snapshot" in stored:
        from_format_1(stored["snapshot"])
    for network in stored.get("networks", {}).values():
        _state(network["state"])
    return stored


def _state(state: Json) -> None:
    _rename(state, telling="published", trials="what_ifs", demand="replan")
    _rename(state["facts"]["fleet"], tracks="vehicle_states")
    _traces(state["facts"]["fleet"])
    _vehicle_states(state["facts"]["fleet"]["vehicle_states"])
    facts = state["facts"]
    _recovery(facts["recovery"])
    # Format 1 ordered the whole day at once.
    facts["outlook"] = facts["orders"] = facts.pop("recovery")
    facts["notified"], state["outlook_number"] = {key: {} for key in state["notices"]}, state["version"]
    prepared = [
        *([state["proposal"]["prepared"]] if state["proposal"] else ()),
        *(state["offer"]["plans"].values() if state["offer"] else ()),
    ]
    for each in prepared:
        _recovery(each["recovery"])
        _rename(each, recovery="outlook")
        del each["call_outs"]
    requests = [
        *prepared,
        *filter(None, (state["solving"], state["alternatives_request"])),
        *state["what_ifs"].values(),
    ]
    for each in requests:
        _rename(each, demand="replan", footing="input_version")
        _rename(each["input_version"], version="outlook_number")
    for each in filter(None, (holder["replan"] for holder in (state, *requests))):
        _rename(each, homing="reverting")


def _traces(fleet: Json) -> None:
    """Format 1 kept three delays of each trip that a vehicle ran late, and not when they were seen."""
    for vehicle_id, vehicle in fleet["vehicle_states"].items():
        for trip_key, at_start, call, at_call, at_last in vehicle.pop("late_trips"):
            points = [[0, at_start], [call * PLACES_PER_HOP, at_call], [call * PLACES_PER_HOP, at_last]]
            trace = [vehicle_id, fleet["blocks"].get(vehicle_id), points, None, 0, 0, None]
            fleet.setdefault("traces", {}).setdefault(trip_key, []).append(trace)


def _vehicle_states(vehicles: Json) -> None:
    """They are stored as lists now. The fields that are new come last, and have defaults."""
    for vehicle_id, vehicle in vehicles.items():
        if (progress := vehicle["progress"]) is not None:
            vehicle["progress"] = [progress[name] for name in Progress._fields[: len(progress)]]
        vehicles[vehicle_id] = [vehicle[name] for name in VehicleState._fields[: len(vehicle)]]


def _recovery(recovery: Json) -> None:
    _rename(recovery, shifts="revised_runs")
    texts: dict[str, str] = {}
    for key, run in sorted(recovery["revised_runs"].items(), key=lambda item: not item[1]["absent"]):
        _rename(run, rides="deadheads")
        text = f"Run {key.partition('/')[2]} drives it, since {without_absence_reason(run.pop('reason'))}."
        texts |= {stint["trip_key"]: text for spell in run["stints"] for stint in spell}
    for day in recovery["trains"].values():
        texts |= day.pop("reasons")
    # Format 1 kept only the words. The next plan traces the causes.
    recovery["reasons"] = {
        key: {"explanations": [{"aspect": "assignment", "cause": None, "before_cause": text.removesuffix(".")}]}
        for key, text in (texts | recovery["reasons"]).items()
    }


def _rename(value: Json, **names: str) -> None:
    for old, new in names.items():
        value[new] = value.pop(old)
