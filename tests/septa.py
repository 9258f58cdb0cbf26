"""SEPTA Regional Rail's timetable, with the units that `reblock circulate` makes for one Friday."""

from datetime import date
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from reblock.cli.main import main
from reblock.model.settings import Settings
from reblock.outlook.loading import load_network

FRIDAY = date(2018, 8, 24)
# No solve is cut short by time.
SOLVER = {"work_limit": 30, "improve_seconds": 0, "deadline_seconds": 600}


@cache
def septa(feeds):
    feed = feeds / "septa-rail" / "gtfs.zip"
    with TemporaryDirectory() as folder:
        stock = Path(folder, "stock")
        generate = ["circulate", feed, "--date", FRIDAY, "--out", stock, "--kinds-of-day", 1, "--time-limit", 3600]
        assert main(list(map(str, generate))) == 0
        settings = Settings.model_validate({"solver": SOLVER, "riders": {"publish": False}})
        return load_network("septa", feed, None, settings, rolling_stock=stock)
