"""The network that a command's flags name."""

import argparse

from reblock.domain.settings import Settings
from reblock.planning.network import Network, load_network


def network_from(arguments: argparse.Namespace, name: str, settings: Settings) -> Network:
    """With those of the operator's files that the command takes."""
    files = {flag: getattr(arguments, flag, None) for flag in ("runs", "track", "rolling_stock")}
    return load_network(name, arguments.feed, arguments.fleet, settings, **files)
