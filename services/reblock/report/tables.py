"""The report's own CSV tables. Each row names its service date, so the files of many days can be joined."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from reblock.feeds.tables.writing import Cells, csv_text
from reblock.messages.record import DecisionEntry, TripEntry
from reblock.messages.report import Loss, Punctuality, Service
from reblock.model.settings.report import ReportSettings
from reblock.report import figures
from reblock.report.punctuality import punctuality

_LINE = ("service_date", "route_id", "route_name")
_TRIP = ("trip_id", "start_time", "timetabled_departure", "origin_name", "destination_name", "is_extra", "outcome")
_RESULT = ("evidence", "vehicle_ids", "timetabled_km", "lost_km", "cause_category", "disruption_ids")
_DECISION = ("service_date", "recorded_at", "actor", "action", "text", "plan_version", "command_id", "disruption_ids")


def lost_service(trips: Sequence[TripEntry]) -> str:
    rows = (
        {**line, **dict(loss), "cause_category": loss.cause_category or "unknown"}
        for line, own in _by_date_and_line(trips)
        for loss in figures.losses(own)
    )
    return csv_text([*_LINE, *Loss.model_fields], rows)


def service_by_line(trips: Sequence[TripEntry]) -> str:
    rows = ({**line, **dict(figures.service(own))} for line, own in _by_date_and_line(trips))
    return csv_text([*_LINE, *Service.model_fields], rows)


def punctuality_by_line(trips: Sequence[TripEntry], settings: ReportSettings) -> str:
    rows = ({**line, **dict(punctuality(own, settings))} for line, own in _by_date_and_line(trips))
    return csv_text([*_LINE, *Punctuality.model_fields], rows)


def trip_outcomes(trips: Sequence[TripEntry]) -> str:
    columns = [*_LINE, *_TRIP, *_RESULT]
    rows = (
        trip.model_dump(mode="json", include=set(columns))
        | {
            "timetabled_departure": trip.stop_visits[0].timetabled_departure.isoformat(),
            "is_extra": str(trip.is_extra).lower(),
            "vehicle_ids": "; ".join(dict.fromkeys(leg.vehicle_id for leg in trip.legs)),
            "timetabled_km": trip.timetabled_meters / 1000,
            "lost_km": 0.0 if trip.is_extra else trip.lost_meters / 1000,
            "disruption_ids": "; ".join(trip.disruption_ids),
        }
        for trip in trips
    )
    return csv_text(columns, rows)


def decisions(entries: Sequence[DecisionEntry]) -> str:
    rows = (
        each.model_dump(mode="json", include=set(_DECISION)) | {"disruption_ids": "; ".join(each.disruption_ids)}
        for each in entries
    )
    return csv_text(_DECISION, rows)


def _by_date_and_line(trips: Sequence[TripEntry]) -> Iterator[tuple[Cells, list[TripEntry]]]:
    """`trips` are in the order of their service dates."""
    for _, of_date in groupby(trips, lambda trip: trip.service_date):
        for own in figures.by_line(of_date):
            yield {name: getattr(own[0], name) for name in _LINE}, own
