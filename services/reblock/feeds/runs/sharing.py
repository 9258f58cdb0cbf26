"""Settles who drives a trip that several runs work on."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from reblock.feeds.runs.events import Event
from reblock.model.runs import Stint
from reblock.model.timetable import TripKey


@dataclass(frozen=True, slots=True)
class Share:
    """What a run drives of one event's trip."""

    stints: tuple[Stint, ...]
    rival: str | None = None
    """The run that drives the rest."""
    tied: bool = False
    """Nothing but the order of the two runs gave it to the rival."""


def share_trips(claims: Mapping[str, Mapping[Event, Stint]]) -> dict[str, dict[Event, Share]]:
    """Each part of a trip goes to the run whose words say most clearly that it drives, or else to the first."""
    shares: dict[str, dict[Event, Share]] = {run_id: {} for run_id in claims}
    taken: dict[TripKey, list[tuple[Stint, str, int]]] = defaultdict(list)
    every = ((run_id, event, stint) for run_id, own in claims.items() for event, stint in own.items())
    for run_id, event, stint in sorted(every, key=lambda claim: claim[1].meaning.doubt):
        share = Share((stint,))
        for other, rival, doubt in taken[stint.trip_key]:
            if (left := _without(share.stints, other)) != share.stints:
                share = Share(left, rival, doubt == event.meaning.doubt)
        taken[stint.trip_key] += [(own, run_id, event.meaning.doubt) for own in share.stints]
        shares[run_id][event] = share
    return shares


def _without(stints: Iterable[Stint], other: Stint) -> tuple[Stint, ...]:
    parts = (
        part
        for stint in stints
        for part in (
            replace(stint, last_call=min(stint.last_call, other.first_call)),
            replace(stint, first_call=max(stint.first_call, other.last_call)),
        )
    )
    return tuple(part for part in parts if part.first_call < part.last_call)
