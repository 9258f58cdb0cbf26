"""Plans, alternatives and notices, for a person to read."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime

from reblock.cli.output import print_line, print_table
from reblock.cli.train_tables import print_compositions, print_units
from reblock.messages.costs import Costs
from reblock.messages.notices import CrewNotice
from reblock.messages.plans import Alternatives, Leg, ListedTrip, Outlook, Plan, PlannedRun, PlannedTrip, Proposal

_MOST_LATE_TRIPS_LISTED = 25
_STATUS_WORDS = {"changed": "changed", "split": "run in parts", "added": "added", "cancelled": "cancelled"}


def print_plan(plan: Plan, since: Plan | None = None) -> None:
    """With `since`, the trips that are as they were in that version are left out."""
    answers = f", for {', '.join(plan.disruptions)}" if plan.disruptions else ""
    answers += ": orders that have fallen due" if plan.trigger == "release" else ""
    print_line(f"Plan {plan.version} of {plan.network}, as of {plan.as_of:%Y-%m-%d %H:%M:%S}{answers}", "bold")
    if not any((plan.trips, has_outlook(plan), plan.runs, plan.unit_duties, plan.warnings)):
        print_line("Every trip runs as timetabled.")
        return
    known = set(since.trips if since else ())
    print_trips([trip for trip in plan.trips if trip not in known])
    print_runs([run for run in plan.runs if since is None or run not in since.runs])
    print_units(plan, since)
    print_line(f"Trips ordered to differ from the timetable: {_tally(plan.trips)}.")
    print_outlook(plan, plan.open_trips, since)
    print_line(f"Cost {plan.objective:,.0f} ({_proof(plan)}); doing nothing: {plan.do_nothing_cost:,.0f}.")
    if plan.costs.total:
        print_line(f"Of which {components(plan.costs)}.")
    print_warnings(plan)
    if plan.lower_bound < plan.costs.breaches:
        print_line("It is not proved that these rules must be broken: a longer search may keep them.")


def has_outlook(plan: Proposal) -> bool:
    return bool(plan.outlook or plan.outlook_compositions or plan.open_trips)


def print_outlook(expected: Proposal | Outlook, unassigned: Sequence[ListedTrip], since: Plan | None = None) -> None:
    """What was expected `since` that plan is counted, but not listed again."""
    outlook, trains = expected.outlook, expected.outlook_compositions
    if not outlook and not trains and not unassigned:
        return
    known = {*since.outlook, *since.outlook_compositions} if since else set()
    open_trips = {_identity(trip): trip for trip in unassigned}

    def expectation(trip: PlannedTrip) -> str:
        what = "to be cancelled" if trip.status == "cancelled" else _outcome(trip)
        return what + (" (no vehicle yet)" if _identity(trip) in open_trips else "")

    print_line()
    tallies = [_tally(outlook) if outlook else "", f"{len(trains)} with other units" if trains else ""]
    print_line(f"Outlook, not ordered: {', '.join(filter(None, tallies)) or 'no change'}", "bold")
    print_trips([trip for trip in outlook if trip not in known], "what is expected", expectation)
    print_compositions([train for train in trains if train not in known])
    listed = set(map(_identity, outlook))
    reformed = {train.trip_id for train in trains}
    awaiting = [trip for name, trip in open_trips.items() if name not in listed and trip.trip_id not in reformed]
    if open_trips:
        back = f" For {len(awaiting)} of them, their own is expected back in time." if awaiting else ""
        first = unassigned[0].timetabled_departure
        print_line(f"Trips with no vehicle yet: {len(open_trips)}, the first at {first:%H:%M}.{back}")
    print_line()


def print_next_release(outlook: Outlook) -> None:
    if outlook.next_release_at is not None:
        print_line(f"The next orders are due at {outlook.next_release_at:%H:%M}.")


def print_notices(notices: Sequence[CrewNotice]) -> None:
    if notices:
        print_line()
        print_line("Notices", "bold")
    for notice in notices:
        print_line(f"- {notice.text}")


def print_alternatives(shown: Alternatives) -> None:
    print_costs_side_by_side([(each.name, each.costs) for each in shown.alternatives] + [("nothing", shown.do_nothing)])
    for alternative in shown.alternatives:
        print_line()
        print_line(f"{alternative.name.capitalize()}: {_tally(alternative.trips)}", "bold")
        print_trips(alternative.trips)
        print_outlook(alternative, alternative.open_trips)
        print_warnings(alternative)


def print_costs_side_by_side(plans: Sequence[tuple[str, Costs]]) -> None:
    used = [name for name in Costs.model_fields if any(getattr(costs, name) for _, costs in plans)]
    rows = [[name.replace("_", " "), *(f"{getattr(costs, name):,.0f}" for _, costs in plans)] for name in used]
    headings = (">doing nothing" if name == "nothing" else f">{name}" for name, _ in plans)
    print_table(["cost", *headings], [*rows, ["total", *(f"{costs.total:,.0f}" for _, costs in plans)]])


def components(costs: Costs) -> str:
    return ", ".join(f"{name.replace('_', ' ')} {cost:,.0f}" for name, cost in costs if cost)


def _proof(plan: Plan) -> str:
    if plan.fallback:
        return "the fallback, since no solver answered"
    gap = 1 - plan.lower_bound / plan.objective if plan.objective else 0
    if gap < 1e-9:
        return "proved optimal"
    proof, part = f"no plan costs less than {plan.lower_bound:,.0f}", plan.neighbourhood
    if part is not None and part.lower_bound > plan.lower_bound:
        who = f"{part.vehicles} vehicles and {part.drivers} drivers until {part.until:%H:%M}"
        proof += f", and none that changes only {who} less than {part.lower_bound:,.0f}"
    return proof


def _identity(trip: ListedTrip) -> tuple[str, datetime]:
    return trip.trip_id, trip.timetabled_departure


def _tally(trips: Sequence[PlannedTrip]) -> str:
    counts = Counter[str](trip.status for trip in trips)
    return ", ".join(f"{counts[status]} {word}" for status, word in _STATUS_WORDS.items() if status in counts) or "none"


def _outcome(trip: PlannedTrip) -> str:
    return "; ".join(_what_happens(trip))


def print_trips(
    trips: Sequence[PlannedTrip], heading: str = "what happens", describe: Callable[[PlannedTrip], str] = _outcome
) -> None:
    """In a rush hour, trips that are merely late would bury those that somebody has to act on."""
    late = [trip for trip in trips if trip.delay_seconds and trip.block_id == trip.timetabled_block_id]
    unlisted = set(late if len(late) > _MOST_LATE_TRIPS_LISTED else ())
    if listed := [trip for trip in trips if trip not in unlisted]:
        print_table(["due", "line", "trip", "from", heading, "why"], (_row(trip, describe(trip)) for trip in listed))
    if unlisted:
        longest = max(trip.delay_seconds or 0 for trip in late) // 60
        print_line(
            f"{len(late)} further trips keep their vehicles and leave up to {longest} min late; --json lists them."
        )


def print_runs(runs: Sequence[PlannedRun]) -> None:
    rows = [
        [
            run.run_id,
            ", ".join(dict.fromkeys(item.vehicle_id or "" for item in run.work)),
            ", ".join(f"{rest.starts_at:%H:%M} to {rest.ends_at:%H:%M}" for rest in run.breaks),
            "absent" if run.absent else f"{run.sign_off_at:%H:%M}",
            round(run.overtime_seconds / 60) or "",
        ]
        for run in runs
    ]
    if rows:
        print_table(["run", "vehicles", "breaks to come", "signs off", ">min overtime"], rows)


def print_warnings(proposal: Proposal) -> None:
    for breach in proposal.breaches:
        print_line(f"Rule broken: {breach.text}", "red")
    for warning in proposal.warnings:
        print_line(f"Warning: {warning}", "yellow")


def _row(trip: PlannedTrip, what: str) -> list[str]:
    return [f"{trip.timetabled_departure:%H:%M}", trip.route_name, trip.trip_id, trip.origin_name, what, trip.reason]


def _what_happens(trip: PlannedTrip) -> Iterator[str]:
    if trip.status == "cancelled":
        yield "cancelled"
    elif trip.legs is not None:
        yield from _legs(trip.legs, trip.origin_name)
        yield from (f"{each.passengers} go on with {each.vehicle_id}" for each in trip.passing_rescues or ())
    elif trip.block_id == trip.timetabled_block_id:
        yield _late(trip.delay_seconds).removeprefix(", ") or f"run {trip.run_id} drives"
    else:
        yield f"{'added, for' if trip.status == 'added' else 'moves to'} {trip.vehicle_id}{_late(trip.delay_seconds)}"


def _legs(legs: Sequence[Leg], origin: str) -> Iterator[str]:
    reached = origin
    for number, leg in enumerate(legs):
        who = leg.vehicle_id + (f" (run {leg.run_id})" if leg.run_id else "")
        start = "" if leg.from_stop_name == reached else f" from {leg.from_stop_name}"
        then = "by a detour " if leg.detour_stop_ids is not None else "then " if number else ""
        yield f"{then}{who}{start} as far as {leg.to_stop_name}{_late(leg.delay_seconds)}"
        reached = leg.to_stop_name


def _late(seconds: int | None) -> str:
    return f", {seconds // 60} min late" if seconds else ""
