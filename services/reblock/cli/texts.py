"""`reblock texts`: prints the sentences of notices and alerts, as a table of the settings file."""

import argparse
import json
import sys

from reblock.cli import options
from reblock.model.settings.texts import TextSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "With --config it checks that file, and prints its texts with the defaults for any that it lacks."
    parser.add_argument("--network", metavar="NAME", help="with the texts of this network's own table")
    options.add_settings(parser)


def run(arguments: argparse.Namespace) -> None:
    texts = options.settings_from(arguments, network=arguments.network).texts
    # TOML and JSON are UTF-8, whatever the terminal's code page.
    sys.stdout.buffer.write((texts.model_dump_json() if arguments.json else _as_toml(texts)).encode() + b"\n")


def _as_toml(texts: TextSettings) -> str:
    entries = ["[texts]"]
    for name, text in texts:
        meaning = " ".join((TextSettings.model_fields[name].description or "").split())
        entries.append(f"# {meaning}\n{name} = {json.dumps(text, ensure_ascii=False)}")
    return "\n\n".join(entries)
