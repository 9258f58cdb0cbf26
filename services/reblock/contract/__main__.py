"""Writes the files that are generated from the code: `python -m reblock.contract schemas settings`."""

import argparse
from collections.abc import Callable, Sequence
from pathlib import Path

from reblock.contract.asyncapi import asyncapi_text
from reblock.contract.schemas import SHAPES, file_name, schema_text
from reblock.contract.settings_page import settings_page


def _schemas() -> dict[str, str]:
    files = {f"schemas/{file_name(name)}": schema_text(name) for name in SHAPES}
    return files | {"schemas/asyncapi.yaml": asyncapi_text()}


TARGETS: dict[str, Callable[[], dict[str, str]]] = {
    "schemas": _schemas,
    "settings": lambda: {"docs/settings.md": settings_page()},
}
"""Each gives the text of its files, by their paths in the checkout."""


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m reblock.contract", description=__doc__)
    parser.add_argument("targets", nargs="+", choices=TARGETS)
    parser.add_argument("--root", type=Path, default=Path(), help="the checkout (default: here)")
    arguments = parser.parse_args(argv)
    for target in arguments.targets:
        for name, text in TARGETS[target]().items():
            path = arguments.root / name
            path.parent.mkdir(parents=True, exist_ok=True)
            if not path.exists() or path.read_bytes() != text.encode():
                path.write_bytes(text.encode())
                print(f"Wrote {path}")


if __name__ == "__main__":
    main()
