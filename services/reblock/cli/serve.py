"""`reblock serve`: the service on Kafka."""

import argparse
import asyncio
import logging
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import get_args

from reblock.cli import options
from reblock.cli.settings_sources import FILES, declared_networks
from reblock.model.errors import InputError
from reblock.model.settings import Settings
from reblock.outlook.loading import network_name
from reblock.service.coordinator.deployment import NetworkSpec
from reblock.service.observability import logs
from reblock.service.runtime.serve import Role, serve
from reblock.service.runtime.supervision import RoleFailedError
from reblock.solvers.families import require_method

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_feed(parser, optional=True)
    options.add_runs_and_track(parser)
    options.add_rolling_stock(parser)
    options.add_kafka(parser)
    parser.add_argument("--network", metavar="NAME", help="the key of FEED's messages (default: its file name)")
    parser.add_argument("--role", choices=get_args(Role), action="append", help="may be repeated (default: every role)")
    parser.add_argument("--host", help="the address of the HTTP server (default: 127.0.0.1)")
    parser.add_argument("--port", type=int, metavar="N", help="its port (default: 8080, or any free one)")
    parser.add_argument("--clock", choices=("wall", "events"), help="events takes the time from the messages alone")
    parser.add_argument(
        "--trial", action="store_true", default=None, help="no real driver follows it, so `reblock drive` may run on it"
    )


def run(arguments: argparse.Namespace) -> int:
    flags = (
        ("kafka.bootstrap_servers", arguments.kafka),
        ("service.host", arguments.host),
        ("service.port", arguments.port),
        ("service.clock", arguments.clock),
        ("simulation.trial", arguments.trial),
    )
    settings = options.settings_from(arguments, *flags)
    networks = declared_networks(arguments.config, os.environ)
    given = {name: path for name in FILES if (path := getattr(arguments, name))}
    if "feed" in given:
        networks = {arguments.network or network_name(arguments.feed): given}
    elif not networks or arguments.network or given:
        raise InputError("give a FEED, or name each network's feed in a [networks.NAME] table of the settings file")
    specs = [
        _spec(name, files, options.settings_from(arguments, *flags, network=name)) for name, files in networks.items()
    ]
    for spec in specs:
        if not re.fullmatch(r"[^\x00-\x1f\x7f\ud800-\udfff]{1,100}", spec.name):
            raise InputError(f"the network's name {spec.name!r} must have 1 to 100 characters, all printable")
        require_method(spec.settings.solver.method)
    logs.configure("json" if arguments.json else settings.service.log_format, settings.service.log_level)
    try:
        asyncio.run(serve(settings, specs, list(dict.fromkeys(arguments.role or get_args(Role)))))
    except RoleFailedError as error:
        _log.error("%s", error)
        return 1
    return 0


def _spec(name: str, files: Mapping[str, Path], settings: Settings) -> NetworkSpec:
    others = {key: files.get(key) for key in FILES if key != "feed"}
    return NetworkSpec(name, files["feed"], settings=settings, **others)
