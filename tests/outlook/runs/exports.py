"""Exports a plan as TODS, and reads it as another program would."""

import json

from tods_validate.merge import merge_feeds

from reblock.messages.plans import Plan
from reblock.model.settings import Settings
from reblock.outlook.loading import load_network
from reblock.outlook.runs.exporting import export_plan
from reblock.service.runtime.from_files import plan_whole_day, read_recording


def export_whole_day(network, reports, folder):
    """Returns the runs that are expected to differ, by id."""
    (file := folder.with_name("reports.jsonl")).write_text("\n".join(map(json.dumps, reports)))
    outputs, day = plan_whole_day(network, read_recording(network, file, [], None))
    export_plan([each for each in outputs if isinstance(each, Plan)][-1], network, folder, day.runs, day.extra_trips)
    return {run.run_id: run for run in day.runs}


def read_back(folder, feed, service_date):
    """The timetable's day with the supplements applied, and the runs on it."""
    merge_feeds(folder, feed, merged := folder.with_name("merged"))
    network = load_network("", merged, None, Settings(), runs=folder)
    return network.timetable.day(service_date), network.runs.day(service_date)
