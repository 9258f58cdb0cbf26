"""`reblock texts`: prints the sentences of notices and alerts, as a table of the settings file."""

import argparse
import json

from reblock.cli import options
from reblock.domain.settings.texts import TextSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "With --config it checks that file, and prints its texts with the defaults for any that it lacks."
    parser.add_argument("--network", metavar="NAME", help="with the texts of this network's own table")
    options.add_settings(parser)


def run(arguments: argparse.Namespace) -> None:
    texts = options.settings_from(arguments, network=arguments.network).texts
    if arguments.json:
        print(texts.model_dump_json())
        return
    print("[texts]")
    for name, text in texts:
        meaning = " ".join((TextSettings.model_fields[name].description or "").split())
        print(f"\n# {meaning}\n{name} = {json.dumps(text, ensure_ascii=False)}")
