"""Reads the riders' feeds, and hands them to gtfs-rt-validator."""

import io
import json
import zipfile
from datetime import UTC, datetime

import polars as pl
from google.transit import gtfs_realtime_pb2 as realtime
from gtfs_rt_validator.api import Mode, Request, resolve_roles, validate

from reblock.messages.rider_feeds import Alerts, TripUpdates

STOP = realtime.TripUpdate.StopTimeUpdate


def parsed(feed):
    return realtime.FeedMessage.FromString(feed.content)


def newest(outputs, kind):
    return [output for output in outputs if isinstance(output, kind)][-1]


def updates(outputs):
    return {each.id.partition("/")[2]: each.trip_update for each in parsed(newest(outputs, TripUpdates)).entity}


def alerts(outputs):
    return {each.id: each.alert for each in parsed(newest(outputs, Alerts)).entity}


def relationship(update):
    return realtime.TripDescriptor.ScheduleRelationship.Name(update.trip.schedule_relationship)


def calls(update):
    """For each stop, the minutes by which it arrives and leaves late, or why it has none."""
    return [
        (stop.arrival.delay // 60, stop.departure.delay // 60)
        if stop.arrival.HasField("time")
        else STOP.ScheduleRelationship.Name(stop.schedule_relationship)
        for stop in update.stop_time_update
    ]


def stop_times_rise(feed):
    for entity in parsed(feed).entity:
        latest = 0
        for stop in (stop for stop in entity.trip_update.stop_time_update if stop.arrival.HasField("time")):
            if not latest < stop.arrival.time <= stop.departure.time:
                return False
            latest = stop.departure.time
    return True


def findings(outputs, gtfs, folder, *, whole=False):
    """The validator's codes by severity, for the newest feeds. Unless `whole`, it reads only the trips named."""
    files = {"tu": newest(outputs, TripUpdates), "sa": newest(outputs, Alerts)}
    for role, feed in files.items():
        (folder / f"{role}.pb").write_bytes(feed.content)
    named = None if whole else {update.trip.trip_id for update in updates(outputs).values()}
    request = Request(
        mode=Mode.MODERN,
        gtfs=_archive(gtfs, named, folder / "static.zip"),
        inputs=resolve_roles({role: str(folder / f"{role}.pb") for role in files}),
        at=datetime.fromtimestamp(parsed(files["tu"]).header.timestamp, UTC),
        ignore_shapes=True,
    )
    written = validate(request).write(folder / "report")
    report = json.loads(written.report.read_text())
    assert (report["summary"]["messagesValidated"], json.loads(written.system_errors.read_text())["notices"]) == (2, [])
    return {
        severity: {each["code"] for each in report["notices"] if each["severity"] == severity}
        for severity in ("ERROR", "WARNING")
    }


def _archive(gtfs, trip_ids, path):
    with zipfile.ZipFile(path, "w") as archive:
        for file in (gtfs if gtfs.is_dir() else zipfile.Path(gtfs)).iterdir():
            content = file.read_bytes()
            if trip_ids is not None and file.name in ("trips.txt", "stop_times.txt", "frequencies.txt"):
                table = pl.read_csv(io.BytesIO(content), infer_schema=False)
                content = table.filter(pl.col("trip_id").is_in(list(trip_ids))).write_csv()
            archive.writestr(file.name, content)
    return path
