"""`reblock bridge`: polls positions at a URL into Kafka."""

import argparse
import asyncio
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from reblock.cli import options
from reblock.model.errors import InputError
from reblock.service.bridge.endpoint import Endpoint
from reblock.service.bridge.service import FORMATS, Polling, run_bridge
from reblock.service.kafka.security import read_secret
from reblock.service.observability import logs

_KEY_FLAGS = {
    "--header": ("'NAME: VALUE'", "a header that is no secret"),
    "--header-env": ("NAME=VARIABLE", "a header whose value is in an environment variable"),
    "--header-file": ("NAME=FILE", "a header whose value is in a file"),
    "--query-env": ("NAME=VARIABLE", "a query parameter whose value is in an environment variable"),
    "--query-file": ("NAME=FILE", "a query parameter whose value is in a file"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group(required=True)
    where.add_argument("url", nargs="?", metavar="URL", help="where the vehicle positions are published")
    where.add_argument("--url-env", metavar="VARIABLE", help="an environment variable that holds the URL")
    parser.add_argument("--network", metavar="NAME", help="needed where the service has several")
    parser.add_argument("--format", choices=FORMATS, default="gtfs-rt", help="default: %(default)s")
    seconds = options.positive_seconds
    parser.add_argument("--interval", type=seconds, default=10, metavar="S", help="between polls (default: 10)")
    parser.add_argument("--timeout", type=seconds, default=20, metavar="S", help="for one answer (default: 20)")
    for flag, (form, meaning) in _KEY_FLAGS.items():
        parser.add_argument(flag, action="append", default=[], metavar=form, help=meaning)
    options.add_kafka(parser)
    parser.add_argument("--host", help="the address of the probes and metrics (default: 127.0.0.1)")
    parser.add_argument("--port", type=int, metavar="N", help="their port (default: any free one)")
    options.add_settings(parser)


def run(arguments: argparse.Namespace) -> None:
    settings = options.settings_from(
        arguments,
        ("kafka.bootstrap_servers", arguments.kafka),
        ("service.host", arguments.host),
        ("service.port", arguments.port),
    )
    # The usual port is left to a service on the same machine.
    service = settings.service.model_copy(update={"port": settings.service.port or 0})
    headers = dict(_pairs("--header", arguments.header, ":"))
    headers |= _secrets("--header", arguments.header_env, arguments.header_file)
    url = _variable("--url-env", arguments.url_env) if arguments.url is None else arguments.url
    endpoint = Endpoint(url, headers, _secrets("--query", arguments.query_env, arguments.query_file))
    polling = Polling(endpoint, arguments.format, arguments.network, arguments.interval, arguments.timeout)
    logs.configure("json" if arguments.json else service.log_format, service.log_level)
    asyncio.run(run_bridge(settings.model_copy(update={"service": service}), polling))


def _secrets(flag: str, from_environment: Sequence[str], from_files: Sequence[str]) -> dict[str, str]:
    found = {
        name: _variable(f"{flag}-env {name}", variable) for name, variable in _pairs(f"{flag}-env", from_environment)
    }
    for name, file in _pairs(f"{flag}-file", from_files):
        found[name] = read_secret(Path(file), f"{flag}-file {name}").strip()
    return found


def _variable(given_as: str, variable: str) -> str:
    if not (value := os.environ.get(variable, "").strip()):
        # Not named: after a slip such as NAME=$VARIABLE, it would be the key itself.
        raise InputError(f"{given_as}: that variable is not set; give its name, without a $")
    return value


def _pairs(flag: str, words: Sequence[str], separator: str = "=") -> Iterator[tuple[str, str]]:
    for word in words:
        name, _, value = (part.strip() for part in word.partition(separator))
        if not name or not value:
            raise InputError(f"{flag}: write it as {_KEY_FLAGS[flag][0]}")
        yield name, value
