"""The formats of positions: one to a file."""

from importlib import import_module
from pkgutil import iter_modules

from reblock.feeds.positions.format import Format

FORMATS: tuple[Format, ...] = tuple(
    sorted(
        (import_module(f"{__name__}.{module.name}").FORMAT for module in iter_modules(__path__)),
        key=lambda each: (each.breadth, each.name),
    )
)
"""In the order in which they are asked whether they recognise something."""
