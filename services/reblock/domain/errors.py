"""The errors that a user can put right."""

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
