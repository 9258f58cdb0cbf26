"""Turns the entries that were published into the record as it now stands."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta

from reblock.messages.commands import Correct
from reblock.messages.record import DecisionEntry, Entry, RecordedLeg, StopVisit, TripEntry, trip_entry_name
from reblock.model.timetable import dated_key


def current(entries: Iterable[Entry]) -> list[Entry]:
    """The newest revision of each entry that is not withdrawn, with controllers' corrections applied to their trips."""
    newest = {entry.key: entry for entry in sorted(entries, key=lambda entry: entry.revision)}
    corrections: dict[str, tuple[TripEntry, Correct]] = {}
    for decision in [each for each in newest.values() if isinstance(each, DecisionEntry)]:
        if (correction := decision.correction) is not None:
            name = trip_entry_name(correction.trip_id, correction.start_time)
            key = f"{decision.network}/{dated_key(decision.service_date, name)}"
            trip = newest.get(key)
            if (why := _why_without_effect(correction, trip)) is not None:
                newest[decision.key] = decision.model_copy(update={"text": f"{decision.text} It has no effect: {why}."})
            elif isinstance(trip, TripEntry):
                # All of a trip's corrections are laid over what was recorded, so a later one can undo a mistake.
                recorded, earlier = corrections.get(key, (trip, None))
                corrections[key] = recorded, _together(earlier, correction) if earlier else correction
                newest[key] = corrected(*corrections[key])
    return [entry for entry in newest.values() if not entry.withdrawn]


def _together(earlier: Correct, later: Correct) -> Correct:
    """The later one, with all that the earlier one says and it does not contradict."""
    if later.outcome == "lost":
        return later.model_copy(update={"cause_category": later.cause_category or earlier.cause_category})
    overruled = {"outcome"} if later.from_stop_id or later.to_stop_id else set()
    overruled |= {"outcome"} if later.says_it_ran and earlier.outcome == "lost" else set()
    overruled |= {"from_stop_id", "to_stop_id"} if later.outcome else set()
    overruled |= {"block_id"} if later.vehicle_id else set()
    kept = {name: value for name, value in earlier if getattr(later, name) is None and name not in overruled}
    return later.model_copy(update=kept)


def _why_without_effect(correction: Correct, trip: Entry | None) -> str | None:
    """The service keeps no past entries, so it could not tell this when it accepted the correction."""
    if not isinstance(trip, TripEntry) or trip.withdrawn:
        return "the record has no entry for that trip"
    if stretch_of(correction, [visit.stop_id for visit in trip.stop_visits]) is None:
        return "the trip does not run between those stops"
    left_at = next((visit.departed_at for visit in trip.stop_visits if visit.departed_at), None)
    if correction.arrived_at and not correction.departed_at and left_at and correction.arrived_at < left_at:
        return "the trip left later than that"
    if not (correction.says_it_ran or correction.outcome) and trip.outcome == "run":
        return "the trip was run in full, so there is no loss to give a cause to"
    return None


def corrected(entry: TripEntry, correction: Correct) -> TripEntry:
    legs = () if correction.outcome == "lost" else entry.legs
    if correction.says_it_ran:
        legs = _corrected_legs(entry, correction)
    meters = {visit.stop_sequence: visit.meters for visit in entry.stop_visits}
    hops = sum(len(entry.visits_of(leg)) - 1 for leg in legs)
    is_lost = hops < len(entry.stop_visits) - 1
    changes = {
        "outcome": "run" if not is_lost else "partly_run" if legs else "lost",
        "evidence": "corrected",
        "legs": legs,
        "stop_visits": tuple(_corrected_visit(visit, legs, correction) for visit in entry.stop_visits),
        "operated_meters": sum(meters[leg.to_stop_sequence] - meters[leg.from_stop_sequence] for leg in legs),
        "cause_category": (correction.cause_category or entry.cause_category or "other_operator") if is_lost else None,
        "disruption_ids": entry.disruption_ids if is_lost else (),
    }
    return entry.model_copy(update=changes)


def stretch_of(correction: Correct, stop_ids: Sequence[str]) -> tuple[int, int] | None:
    """The first and the last call that it says were run. None if the trip has no such stretch."""
    firsts = [call for call, stop_id in enumerate(stop_ids) if correction.from_stop_id in (None, stop_id)]
    lasts = [call for call, stop_id in enumerate(stop_ids) if correction.to_stop_id in (None, stop_id)]
    return (firsts[0], lasts[-1]) if firsts and lasts and firsts[0] < lasts[-1] else None


def _corrected_legs(entry: TripEntry, correction: Correct) -> tuple[RecordedLeg, ...]:
    legs, visits = list(entry.legs), entry.stop_visits
    stretch = stretch_of(correction, [visit.stop_id for visit in visits])
    if stretch and (correction.outcome or correction.from_stop_id or correction.to_stop_id or not legs):
        legs = _covering(entry, visits[stretch[0]], visits[stretch[1]])
    names = correction.model_dump(include={"vehicle_id", "block_id", "run_id"}, exclude_none=True)
    if "vehicle_id" in names and any(leg.vehicle_id != correction.vehicle_id for leg in legs):
        names.setdefault("block_id", None)
    legs = [leg.model_copy(update={**names, "evidence": "corrected"}) for leg in legs]
    if legs and (departed_at := correction.departed_at):
        # An arrival that nobody saw moves with the departure.
        is_arrival_known = entry.visits_of(legs[0])[-1].arrived_at is not None and departed_at <= legs[0].arrived_at
        later = timedelta() if is_arrival_known else departed_at - legs[0].departed_at
        legs[0] = legs[0].model_copy(update={"departed_at": departed_at, "arrived_at": legs[0].arrived_at + later})
    if legs and (arrived_at := correction.arrived_at):
        times = {"departed_at": min(legs[-1].departed_at, arrived_at), "arrived_at": arrived_at}
        legs[-1] = legs[-1].model_copy(update=times)
    return tuple(legs)


def _covering(entry: TripEntry, first: StopVisit, last: StopVisit) -> list[RecordedLeg]:
    """The recorded legs, cut or lengthened so that they run from the first visit to the last without a gap."""
    start, end = first.stop_sequence, last.stop_sequence
    legs = [leg for leg in entry.legs if leg.to_stop_sequence > start and leg.from_stop_sequence < end]
    legs = legs or list(entry.legs[:1])
    if not legs:
        return [
            RecordedLeg(
                from_stop_sequence=start,
                to_stop_sequence=end,
                vehicle_id=entry.timetabled_block_id or entry.trip_id,
                block_id=entry.timetabled_block_id,
                departed_at=first.timetabled_departure,
                arrived_at=last.timetabled_arrival,
                evidence="corrected",
            )
        ]
    visits = {visit.stop_sequence: visit for visit in entry.stop_visits}
    bounds = [start, *(leg.from_stop_sequence for leg in legs[1:]), end]
    return [
        _moved(leg, visits[leg.from_stop_sequence], visits[leg.to_stop_sequence], visits[origin], visits[destination])
        for leg, origin, destination in zip(legs, bounds, bounds[1:], strict=False)
    ]


def _moved(leg: RecordedLeg, was_from: StopVisit, was_to: StopVisit, origin: StopVisit, to: StopVisit) -> RecordedLeg:
    """The leg with other ends, at which it is as late as it was at its own, unless it was seen there."""
    departed_at = origin.timetabled_departure + (leg.departed_at - was_from.timetabled_departure)
    arrived_at = to.timetabled_arrival + (leg.arrived_at - was_to.timetabled_arrival)
    ends = {"from_stop_sequence": origin.stop_sequence, "to_stop_sequence": to.stop_sequence}
    return leg.model_copy(
        update=ends | {"departed_at": origin.departed_at or departed_at, "arrived_at": to.arrived_at or arrived_at}
    )


def _corrected_visit(visit: StopVisit, legs: Sequence[RecordedLeg], correction: Correct) -> StopVisit:
    """A time that lies outside the corrected legs was not this trip's."""

    def within(moment: datetime | None) -> datetime | None:
        own = (leg for leg in legs if leg.from_stop_sequence <= visit.stop_sequence <= leg.to_stop_sequence)
        return moment if moment and any(leg.departed_at <= moment <= leg.arrived_at for leg in own) else None

    times = {"arrived_at": within(visit.arrived_at), "departed_at": within(visit.departed_at)}
    if legs and correction.departed_at and visit.stop_sequence == legs[0].from_stop_sequence:
        times["departed_at"] = correction.departed_at
    if legs and correction.arrived_at and visit.stop_sequence == legs[-1].to_stop_sequence:
        times["arrived_at"] = correction.arrived_at
    return visit.model_copy(update=times)
