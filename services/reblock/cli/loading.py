"""The network that a command's flags name."""

import argparse

from reblock.feeds.network import Network
from reblock.model.settings import Settings
from reblock.outlook.loading import load_network


def network_from(arguments: argparse.Namespace, name: str, settings: Settings) -> Network:
    """With those of the operator's files that the command takes."""
    files = {flag: getattr(arguments, flag, None) for flag in ("runs", "track", "rolling_stock")}
    return load_network(name, arguments.feed, arguments.fleet, settings, **files)
