"""Circulations, compositions and units' duties, for a person to read."""

from collections.abc import Sequence

from reblock.cli.output import print_line, print_table
from reblock.feeds.rolling_stock.rules import written
from reblock.feeds.rolling_stock.summary import CirculationSummary
from reblock.messages.plans import Proposal
from reblock.messages.train_plans import PlannedComposition, UnitDuty

_MOST_RENUMBERED_LISTED = 15


def print_circulations(days: Sequence[CirculationSummary]) -> None:
    headings = [
        "day",
        ">trips",
        "units at work",
        ">spare",
        ">go on",
        ">reverse",
        ">couple",
        ">uncouple",
        ">split or join",
        ">crowded",
    ]
    rows = (
        [
            f"{day.service_date:%a %Y-%m-%d}",
            f"{day.trips:,}",
            ", ".join(f"{count} {kind}" for kind, count in day.units.items()),
            *(day.spare_units, day.transitions, day.reversals, day.couplings, day.uncouplings),
            *(day.splits_and_combinations, day.trips_short_of_seats),
        ]
        for day in days
    )
    print_table(headings, rows)


def print_compositions(trains: Sequence[PlannedComposition]) -> None:
    """One unit in another's place changes every train of its day, which would bury those that change their make-up."""
    alike = [each for each in trains if each.type_ids == each.planned_type_ids]
    unlisted = set(alike if len(alike) > _MOST_RENUMBERED_LISTED else ())
    if listed := [each for each in trains if each not in unlisted]:
        print_line()
        print_table(
            ["leaves", "trip", "from", "to", "units, front first", "planned", ">seats", ">riders"],
            map(_train_row, listed),
        )
    if unlisted:
        print_line(
            f"{len(unlisted)} further trains keep their planned make-up, whichever units they have; --json lists them."
        )


def print_units(proposal: Proposal, since: Proposal | None = None) -> None:
    known = {*since.compositions, *since.unit_duties} if since else set()
    print_compositions([each for each in proposal.compositions if each not in known])
    duties = [each for each in proposal.unit_duties if each not in known]
    if astray := [
        each for each in duties if each.out_of_service or each.end_station_name != each.planned_end_station_name
    ]:
        print_line()
        print_table(["unit", "type", ">trains", "ends the day at", "planned"], map(_unit_row, astray))
    if proposal.unit_duties:
        print_line(f"Units whose day differs from the plan: {len(proposal.unit_duties)}.")


def _train_row(train: PlannedComposition) -> list[object]:
    units = f"{written(train.unit_ids)} ({written(train.type_ids)})"
    planned = (
        f"{written(train.planned_unit_ids)} ({written(train.planned_type_ids)})" if train.planned_unit_ids else None
    )
    where = train.from_stop_name, train.to_stop_name
    return [f"{train.departs_at:%H:%M}", train.trip_id, *where, units, planned, train.seats, train.passengers]


def _unit_row(duty: UnitDuty) -> list[object]:
    where = duty.end_station_name + (", out of service" if duty.out_of_service else "")
    return [duty.unit_id, duty.type_id, len(duty.work), where, duty.planned_end_station_name]
