"""Entries of the record that are written out by hand, and an outside validator for the TIDES tables."""

import csv
import io
import json
from datetime import UTC, datetime, timedelta
from itertools import count

from reblock.messages.record import DecisionEntry, RecordedLeg, StopVisit, TripEntry
from reblock.model.settings.report import ReportSettings
from reblock.report.files import Record
from tests.feed_builder import DATE, key

_NUMBERS = count()


def at(clock):
    return datetime.fromisoformat(f"{DATE}T00:00Z") + timedelta(hours=int(clock[:2]), minutes=int(clock[3:]))


def trip(name, start, *, late=0, legs=(("bus", 1, 4),), stops="ABCD", cause=None, line="1", **fields):
    """Its stops lie 2 km and 10 minutes apart. It is `late` by so many seconds at each, or with None not seen."""
    start = at(start) if isinstance(start, str) else start
    times = [(start.astimezone(UTC) + timedelta(minutes=10 * n)).astimezone(start.tzinfo) for n in range(len(stops))]
    real = [(time.astimezone(UTC) + timedelta(seconds=late or 0)).astimezone(start.tzinfo) for time in times]
    evidence = "assumed" if late is None else "seen"
    seen = {n for _, first, last in legs for n in range(first - 1, last) if late is not None}
    visits = [
        StopVisit(
            stop_id=stop,
            stop_sequence=n + 1,
            meters=2000 * n,
            timetabled_arrival=times[n],
            timetabled_departure=times[n],
            **({"arrived_at": real[n], "departed_at": real[n]} if n in seen else {}),
        )
        for n, stop in enumerate(stops)
    ]
    whole, operated = visits[-1].meters, sum(2000 * (last - first) for _, first, last in legs)
    entry = {
        **_heading(f"trip/{name}"),
        "trip_id": name,
        "route_id": line,
        "route_name": line,
        "mode": "bus",
        "direction_id": 0,
        "origin_name": stops[0],
        "destination_name": stops[-1],
        "outcome": "run" if operated == whole else "partly_run" if legs else "lost",
        "evidence": evidence,
        "legs": [
            RecordedLeg(
                from_stop_sequence=first,
                to_stop_sequence=last,
                vehicle_id=vehicle,
                departed_at=real[first - 1],
                arrived_at=real[last - 1],
                evidence=evidence,
            )
            for vehicle, first, last in legs
        ],
        "stop_visits": visits,
        "timetabled_meters": whole,
        "operated_meters": operated,
        "cause_category": cause,
    }
    return TripEntry(**entry | fields)


def decision(action, actor, text):
    return DecisionEntry(**_heading("decision"), action=action, actor=actor, text=text)


def _heading(name):
    name = key(f"{name}/{next(_NUMBERS)}")
    return {"network": "town", "id": name, "revision": 1, "service_date": DATE, "recorded_at": at("12:00")}


def record(*entries, **settings):
    return Record("town", entries, ReportSettings(**settings))


def rows(text, *columns):
    table = list(csv.DictReader(io.StringIO(text, newline="")))
    return [tuple(row[name] for name in columns) for row in table] if columns else table


def tides_faults(folder, schemas):
    """Gives what frictionless finds wrong with the two tables: types, constraints, and primary and foreign keys."""
    from frictionless import Package

    resources = []
    for name in ("trips_performed", "stop_visits"):
        schema = json.loads((schemas / f"{name}.schema.json").read_text())
        # TIDES lists its foreign keys under a name of its own, which a validator would pass over.
        keys = [each for each in schema.pop("foreignReferences") if each["reference"]["resource"] == "trips_performed"]
        resources.append({"name": name, "path": f"{name}.csv", "schema": schema | {"foreignKeys": keys}})
    return Package({"resources": resources}, basepath=str(folder)).validate().flatten(["type", "message"])
