"""Reads a network from its files."""

from dataclasses import replace
from pathlib import Path

from reblock.feeds.gtfs import read_timetable
from reblock.feeds.labour_rules import with_rule_set
from reblock.feeds.network import Network
from reblock.feeds.resources import read_resources
from reblock.feeds.rolling_stock import read_rolling_stock
from reblock.feeds.runs import read_runs
from reblock.feeds.track import read_track_file
from reblock.model.errors import InputError
from reblock.model.runs import Runs
from reblock.model.settings import Settings
from reblock.outlook.runs.as_planned import CheckedRuns


def with_runs(network: Network, runs: Runs | None) -> Network:
    """Unless a rule set is chosen, the runs bring theirs. Their days warn of each rule that a run breaks as planned."""
    if runs is not None and not (labour := network.settings.labour).is_whole:
        network = replace(network, settings=network.settings.model_copy(update={"labour": labour.over(runs.rules)}))
    return replace(network, runs=runs and CheckedRuns(runs, network))


def load_network(
    name: str,
    feed: Path,
    fleet: Path | None,
    settings: Settings,
    *,
    runs: Path | None = None,
    track: Path | None = None,
    rolling_stock: Path | None = None,
) -> Network:
    settings = with_rule_set(settings)
    timetable = read_timetable(feed, settings.timetable)
    if unknown := sorted(settings.costs.route_weights.keys() - timetable.routes.keys()):
        raise InputError(f"costs.route_weights: {feed} has no route {unknown[0]!r}")
    resources, track_file = read_resources(fleet, timetable), read_track_file(track, timetable.stops)
    trains = read_rolling_stock(rolling_stock, timetable) if rolling_stock else None
    network = Network(name, timetable, resources, settings, track_file=track_file, rolling_stock=trains)
    return with_runs(network, read_runs(runs, timetable, settings.timetable) if runs else None)


def network_name(feed: Path) -> str:
    """The feed's file name, or its folder's where the file's says nothing."""
    path = feed.resolve()
    return (path.parent.name if path.stem.lower() in ("gtfs", "google_transit", "feed") else path.stem) or "network"
