"""Flags that several commands share."""

import argparse
import math
import os
from datetime import date, datetime
from pathlib import Path

from reblock.cli.settings_sources import load_settings
from reblock.feeds.labour_rules import SHIPPED
from reblock.model.settings import Settings

LOADING_SOLVER = "Loading the solver (the first run compiles it, which can take a minute)"


def add_feed(parser: argparse.ArgumentParser, *, optional: bool = False) -> None:
    """The feed, the operator's own files and the settings."""
    parser.add_argument("feed", type=Path, nargs="?" if optional else None, metavar="FEED", help="a GTFS zip or folder")
    parser.add_argument(
        "--fleet", type=Path, metavar="DIR", help="vehicles, depots and empty running times, as CSV or TODS files"
    )
    add_settings(parser)


def add_track(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--track", type=Path, metavar="FILE", help="turning points, detours and relief points, in TOML")


def add_runs_and_track(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--runs", type=Path, metavar="DIR", help="drivers' runs, as TODS files")
    add_labour_rules(parser, "the limits that the runs themselves show")
    add_track(parser)


def add_labour_rules(parser: argparse.ArgumentParser, default: str) -> None:
    names = ", ".join(SHIPPED)
    parser.add_argument("--labour-rules", metavar="NAME|FILE", help=f"{names}, or a TOML file (default: {default})")


def add_rolling_stock(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--rolling-stock", type=Path, metavar="DIR", help="train units, compositions, stations and demand, as CSV files"
    )


def add_settings(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--config", type=Path, metavar="FILE", help="a TOML settings file (or set REBLOCK_CONFIG)")
    parser.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="one setting, such as costs.reassignment=50"
    )


def add_kafka(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--kafka", metavar="HOST:PORT", help="the brokers (default: 127.0.0.1:9092)")


def add_positions(parser: argparse.ArgumentParser, *, required: bool = False) -> None:
    parser.add_argument(
        "--positions",
        type=Path,
        nargs="+",
        action="extend",
        default=[],
        required=required,
        metavar="FILE",
        help="GTFS-Realtime .pb, AVL JSON lines or a CSV export",
    )


def add_solver_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--time-limit", type=positive_seconds, metavar="S", help="seconds for each solve")
    parser.add_argument(
        "--work-limit", type=positive_count, metavar="N", help="stop after N rounds, the same on every machine"
    )
    parser.add_argument("--method", metavar="NAME", help="the default, or one of the published methods")
    parser.add_argument("--threads", type=positive_count, metavar="N", help="for each solve (default: 1)")
    parser.add_argument("--seed", type=whole_number, metavar="N", help="of the search's random choices")


def solver_flags(arguments: argparse.Namespace) -> list[tuple[str, object]]:
    return [(f"solver.{name}", getattr(arguments, name)) for name in ("work_limit", "method", "threads", "seed")]


def settings_from(arguments: argparse.Namespace, *flags: tuple[str, object], network: str | None = None) -> Settings:
    """`flags` are a command's own shorthands, as (setting, value); a value of None was not given."""
    rule_set = "labour.based_on", getattr(arguments, "labour_rules", None)
    return load_settings(arguments.config, os.environ, arguments.set, (*flags, rule_set), network)


def instant(text: str) -> int:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        moment = None
    if moment is None or moment.tzinfo is None:
        raise argparse.ArgumentTypeError(f"{text!r} is not an instant with an offset, like 2025-11-06T17:03:00-04:00")
    return int(moment.timestamp())


def calendar_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a date, like 2025-11-06") from None


def positive_seconds(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not 0 < seconds < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of seconds above zero")
    return seconds


def whole_number(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number")
    return int(text)


def positive_count(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above zero")
    return int(text)
