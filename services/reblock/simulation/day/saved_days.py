"""Days that have been simulated already, so that a long study can be stopped and taken up again."""

from pathlib import Path

from pydantic import ValidationError

from reblock.model.errors import InputError, describe
from reblock.simulation.day.result import DayResult


class KeptDays:
    def __init__(self, path: Path | None, inputs: str) -> None:
        """Days in the file that had other `inputs` stay there, unused. Without a file, nothing is kept."""
        self._path = path
        self._days = {
            (day.policy, day.seed): day for day in (read_results(path) if path else ()) if day.inputs == inputs
        }

    def find(self, policy: str, seed: int) -> DayResult | None:
        return self._days.get((policy, seed))

    def add(self, day: DayResult) -> None:
        if self._path is not None:
            with self._path.open("ab") as file:
                file.write(day.to_json() + b"\n")


def read_results(path: Path) -> list[DayResult]:
    """Makes the file if there is none, so that one which can't be written is refused before any day is run."""
    try:
        with path.open("a+b") as file:
            file.seek(0)
            content = file.read()
            days = [_day(line, number, path) for number, line in enumerate(content.split(b"\n"), 1) if line.strip()]
            file.write(b"\n" if content[-1:] not in (b"", b"\n") else b"")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    return days


def _day(line: bytes, number: int, path: Path) -> DayResult:
    try:
        return DayResult.model_validate_json(line.removeprefix(b"\xef\xbb\xbf"))
    except ValidationError as error:
        raise InputError(f"{path}, line {number}: not a simulated day: {describe(error)}") from None
