"""Takes in a controller's correction of the record.

The entries of past trips are no longer in the state. So a correction is checked against the timetable, and published
as an entry of its own, which readers lay over the trip's. No later evidence can overwrite it.
"""

from collections.abc import Iterator
from datetime import date, timedelta

from reblock.core.recording import note
from reblock.core.state import NetworkState
from reblock.feeds.network import Network
from reblock.messages.commands import Correct
from reblock.messages.instants import posix
from reblock.messages.record import trip_entry_name
from reblock.model.errors import InputError
from reblock.model.timetable import Trip, dated_key
from reblock.record.privacy import without_drivers
from reblock.record.reading import stretch_of
from reblock.record.schedules import schedule_of

# A time that is further than this from the timetable's has a wrong date or offset.
_FURTHEST_SECONDS = 6 * 3600


def correct(state: NetworkState, command: Correct, network: Network) -> None:
    facts = state.facts
    today = network.local(facts.now).date()
    dates = [command.start_date] if command.start_date else [today, today - timedelta(days=1)]
    trips = [trip for day in dates if (trip := _trip_on(day, command, state, network)) is not None]
    # Without a date it means the trip of a service day in progress, the latest that is over.
    meant = [trip for trip in trips if command.start_date or trip.service_date >= state.first_date]
    trip = next((each for each in meant if each.arrival <= facts.now), None)
    if meant and trip is None:
        raise InputError(
            f"trip {command.trip_id!r} is not due to end before {network.local(meant[0].arrival):%Y-%m-%d %H:%M}, "
            "so it has no entry yet; for that of an earlier day, give its start_date"
        )
    service_date = trip.service_date if trip else dates[0]
    versions = {each.feed_version for each in facts.record.recorded_days if each.first <= service_date <= each.last}
    if not versions or (today - service_date).days > network.settings.kafka.record_retention_days:
        raise InputError(f"start_date: there is no record of {service_date}")
    start_time = trip.start_time if trip else command.start_time and command.start_time.zfill(8)
    key = dated_key(service_date, trip_entry_name(command.trip_id, start_time))
    if trip is not None:
        _require_possible(command, trip, network)
    elif key not in facts.record.extra_trips and versions == {network.feed_version(service_date)}:
        with_time = "" if command.start_time is None else f" at {command.start_time}"
        raise InputError(f"there is no trip {command.trip_id!r}{with_time} on {service_date}")
    for field in ("departed_at", "arrived_at"):
        if (moment := getattr(command, field)) is not None and posix(moment) > facts.now:
            raise InputError(f"{field}: {moment.isoformat()} is still to come")
    words = {
        name: text and without_drivers(text, facts, network) for name, text in command if name in ("actor", "reason")
    }
    correction = command.model_copy(update={**words, "start_date": service_date, "start_time": start_time})
    why = f" ({correction.reason})" if correction.reason else ""
    note(
        state,
        network,
        "corrected",
        command.actor,
        f"Corrected trip {command.trip_id} of {service_date}: {', '.join(_changes(command, network))}{why}.",
        service_date=service_date,
        command_id=command.id,
        correction=correction,
    )


def _trip_on(day: date, command: Correct, state: NetworkState, network: Network) -> Trip | None:
    timetabled = network.timetable.day(day)
    extra = schedule_of(state.facts, network).extra_trips.values()
    return (
        timetabled.trip_named(command.trip_id, None)
        or timetabled.trip_named(command.trip_id, (command.start_time or "").zfill(8))
        or next((trip for trip in extra if (trip.service_date, trip.trip_id) == (day, command.trip_id)), None)
    )


def _require_possible(command: Correct, trip: Trip, network: Network) -> None:
    stop_ids, day = trip.pattern.stop_ids, trip.service_date
    for field in ("from_stop_id", "to_stop_id"):
        if (stop_id := getattr(command, field)) not in (None, *stop_ids):
            raise InputError(f"{field}: trip {trip.trip_id!r} does not call at {stop_id!r}")
    if stretch_of(command, stop_ids) is None:
        first, last = command.from_stop_id or trip.origin, command.to_stop_id or trip.destination
        raise InputError(f"trip {trip.trip_id!r} does not run from {first!r} to {last!r}")
    for field, due in (("departed_at", trip.departure), ("arrived_at", trip.arrival)):
        if (moment := getattr(command, field)) is not None and abs(posix(moment) - due) > _FURTHEST_SECONDS:
            raise InputError(
                f"{field}: it is more than {_FURTHEST_SECONDS // 3600} hours from the timetabled "
                f"{network.local(due).isoformat()}; check its date and its offset"
            )
    if command.run_id and network.runs and dated_key(day, command.run_id) not in network.runs.day(day).runs:
        raise InputError(f"run_id: there is no run {command.run_id!r} on {day}")


def _changes(command: Correct, network: Network) -> Iterator[str]:
    stops = network.timetable.stops
    if command.outcome:
        yield "run in full" if command.outcome == "run" else "lost"
    for word, stop_id in (("run only from", command.from_stop_id), ("run only to", command.to_stop_id)):
        if stop_id:
            yield f"{word} {stops[stop_id].name if stop_id in stops else stop_id}"
    names = {"vehicle": command.vehicle_id, "block": command.block_id, "run": command.run_id}
    yield from (f"{word} {name}" for word, name in names.items() if name)
    for word, moment in (("left", command.departed_at), ("arrived", command.arrived_at)):
        if moment:
            yield f"{word} at {network.local(posix(moment)):%H:%M}"
    if command.cause_category:
        yield f"cause {command.cause_category}"
