"""The city's drivers."""

from pathlib import Path

from reblock.feeds.gtfs.calendar import WEEKDAYS
from reblock.feeds.runs import vocabulary
from reblock.feeds.runs.folder import CALENDAR, EVENTS
from reblock.feeds.runs.writing import run_rows
from reblock.feeds.tables.writing import Tables, write_standard_tables
from reblock.model.settings import Settings
from reblock.model.settings.labour import DUTCH_TRAMS
from reblock.outlook.loading import load_network
from reblock.outlook.runs.cutting import cut_runs
from reblock.simulation.sample_city.service import FIRST_DATE, LAST_DATE, SAMPLE_DATE

_SERVICE_ID = vocabulary.generated_service_id("daily", DUTCH_TRAMS)


def write_runs(city: Path) -> None:
    """Cuts the runs of the feed and the track file in this folder, into its `runs`. They hold on every date."""
    network = load_network("", city, None, Settings(), track=city / "track.toml")
    runs, day = cut_runs(network, SAMPLE_DATE).runs.values(), network.timetable.day(SAMPLE_DATE)
    dates = {"start_date": FIRST_DATE, "end_date": LAST_DATE}
    tables: Tables = {
        EVENTS: run_rows(runs, day, _SERVICE_ID, network.settings.labour.break_seconds),
        CALENDAR: [{"service_id": _SERVICE_ID, **dict.fromkeys(WEEKDAYS, 1), **dates}],
    }
    write_standard_tables(city / "runs", tables)
