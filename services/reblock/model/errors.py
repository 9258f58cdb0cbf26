"""The errors that a user can put right."""

from collections.abc import Iterable
from difflib import get_close_matches

from pydantic import ValidationError

_MOST_FAULTS_SHOWN = 3


class InputError(ValueError):
    """Bad input. The message names the file or topic, the place in it and the cause."""


def describe(error: ValidationError, within: int = 0) -> str:
    """Puts a validation failure on one line, as `field: cause`. `within` steps of each path are left out."""
    faults = []
    for fault in error.errors(include_url=False, include_input=False)[:_MOST_FAULTS_SHOWN]:
        steps = fault["loc"][within:]
        place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in steps).lstrip(".")
        cause = fault["msg"].removeprefix("Value error, ")
        faults.append(f"{place}: {cause}" if place else cause)
    unshown = error.error_count() - len(faults)
    return "; ".join(faults) + (f"; and {unshown} more" if unshown else "")


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about a name that is not known; empty if none is like it."""
    close = get_close_matches(name, list(known), n=1, cutoff=0.75)
    return f"; did you mean {close[0]}?" if close else ""
