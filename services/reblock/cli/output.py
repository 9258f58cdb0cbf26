"""Results on standard output, progress on standard error."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from time import monotonic

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from reblock.model.documents import Model
from reblock.service.observability.logs import printable

_WIDTH_WITHOUT_TERMINAL = 160


def print_json(document: Model | bytes) -> None:
    """JSON is UTF-8, whatever the locale is."""
    sys.stdout.flush()
    sys.stdout.buffer.write((document if isinstance(document, bytes) else document.to_json()) + b"\n")
    sys.stdout.buffer.flush()


def print_line(line: str = "", style: str = "") -> None:
    _console().print(Text(printable(line), style=style), soft_wrap=not sys.stdout.isatty())


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A heading that starts with `>` aligns its column to the right."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in headings:
        table.add_column(heading.lstrip(">"), justify="right" if heading.startswith(">") else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text("" if cell is None else printable(cell)) for cell in row))
    _console().print(table)


def print_note(line: str) -> None:
    print(printable(line), file=sys.stderr, flush=True)


@contextmanager
def progress(doing: str) -> Iterator[Callable[[str], None]]:
    """A spinner on a terminal. Elsewhere, one line afterwards if the work was long.

    It yields a function that says how far the work has come: beside the spinner, or else once a minute.
    """
    console, started = Console(stderr=True), monotonic()
    if console.is_terminal:
        with console.status(Text(printable(doing))) as status:
            yield lambda reached: status.update(Text(printable(f"{doing}: {reached}")))
    else:
        told_at = started

        def tell(reached: str) -> None:
            nonlocal told_at
            if monotonic() - told_at >= 60:
                told_at = monotonic()
                print_note(f"{doing}: {reached}")

        yield tell
        if (seconds := monotonic() - started) > 3:
            print_note(f"{doing}: {seconds:.0f} s")


def _console() -> Console:
    return Console(width=None if sys.stdout.isatty() else _WIDTH_WITHOUT_TERMINAL, highlight=False)
