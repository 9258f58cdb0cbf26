"""Writes small TODS folders for tests."""

HEADER = (
    "service_id,run_id,event_sequence,job_type,event_type,trip_id,"
    "start_location,start_time,start_mid_trip,end_location,end_time,end_mid_trip"
)


def events(run_id, *lines, service="daily", job="Operator"):
    """A line is `t1 A 08:00 D 08:30`, or has the event's type in place of a trip: `:Sign-on A 07:50 A 07:50`.

    A stop with a `*` is in mid-trip, and `t1:Ride` gives a trip's event another type.
    """
    rows = []
    for number, line in enumerate(lines, start=1):
        what, origin, starts, destination, ends = line.rsplit(maxsplit=4)
        trip, _, kind = what.partition(":")
        ends = [
            f"{stop.rstrip('*')},{time}:00,{'1' if stop.endswith('*') else ''}"
            for stop, time in ((origin, starts), (destination, ends))
        ]
        rows.append(",".join([service, run_id, str(number), job, kind or "Operator", trip, *ends]))
    return rows


def write_runs(folder, *runs, **companions):
    """`companions` are the texts of other files, by their names without the suffix."""
    folder.mkdir(exist_ok=True)
    (folder / "run_events.txt").write_text("\n".join([HEADER, *(row for run in runs for row in run)]) + "\n")
    for name, text in companions.items():
        (folder / f"{name}.{'csv' if name == 'qualifications' else 'txt'}").write_text(text)
    return folder
